//! Decides which columns mean what. It never picks between equals.

use super::reading::{Column, Reading};
use super::roles::simplify;
use super::{Header, Role, TableOptions, excerpt};
use crate::Quantity;

/// Failures are causes, which the caller gives a place.
type Chosen<T> = Result<T, String>;

struct Chooser<'a> {
    header: &'a Header,
    simple: Vec<String>,
    /// The columns that the user named.
    named: Vec<Column>,
}

pub(super) fn choose(header: &Header, options: &TableOptions) -> Chosen<Reading> {
    let mut reading = Reading {
        columns: Vec::new(),
        quantity: options.quantity.unwrap_or_default(),
        radius: options.radius.unwrap_or_default(),
        grid: options.grid,
        skip_invalid: options.skip_invalid,
    };
    if header.names.is_empty() {
        return Ok(reading);
    }
    let chooser = Chooser::new(header, options)?;
    reading.columns = vec![chooser.need(&[Role::X], "")?, chooser.need(&[Role::Y], "")?];
    if options.radius.is_none() {
        reading.columns.push(chooser.need(&[Role::Radius, Role::Diameter, Role::Area], " or give --radius")?);
    }
    let brightness: &[Role] = match options.quantity {
        _ if options.is_weightless => &[],
        None | Some(Quantity::Flux) => &[Role::Flux, Role::Weight],
        Some(_) => &[Role::Weight],
    };
    let weight = chooser.first_of(brightness)?;
    if options.quantity.is_none() && weight.is_some_and(|column| column.role != Role::Weight) {
        reading.quantity = Quantity::Flux;
    }
    reading.columns.extend(weight);
    Ok(reading)
}

impl<'a> Chooser<'a> {
    fn new(header: &'a Header, options: &TableOptions) -> Chosen<Self> {
        let mut chooser =
            Self { header, simple: header.names.iter().map(|name| simplify(name)).collect(), named: Vec::new() };
        for (role, name) in &options.columns {
            chooser.named.push(Column { role: *role, index: chooser.by_name(*role, name)? });
        }
        Ok(chooser)
    }

    /// The column that the user means: by its exact name, else loosely, else by its number.
    fn by_name(&self, role: Role, name: &str) -> Chosen<usize> {
        let (names, simple) = (&self.header.names, simplify(name));
        let tests: [&dyn Fn(usize) -> bool; 4] = [
            &|index| names[index] == name,
            &|index| names[index].to_lowercase() == name.to_lowercase(),
            &|index| !simple.is_empty() && self.simple[index] == simple && !name.contains(['[', '(']),
            &|index| name.parse() == Ok(index + 1),
        ];
        let found = tests
            .iter()
            .map(|test| (0..names.len()).filter(|&index| test(index)).collect::<Vec<_>>())
            .find(|found| !found.is_empty());
        self.only(role, &found.ok_or_else(|| format!("there is no column '{name}' for {role}; {}", self.listing()))?)
    }

    /// The column of the first of these roles that has one; one that the user named comes first.
    fn first_of(&self, roles: &[Role]) -> Chosen<Option<Column>> {
        match self.named.iter().filter(|column| roles.contains(&column.role)).collect::<Vec<_>>()[..] {
            [column] => return Ok(Some(*column)),
            [first, second, ..] => {
                return Err(format!("--columns names both {} and {}; give one", first.role, second.role));
            }
            [] => {}
        }
        for &role in roles {
            let ranks: Vec<_> =
                (0..self.simple.len()).filter_map(|index| Some((self.rank(role, index)?, index))).collect();
            if let Some(best) = ranks.iter().map(|rank| rank.0).min() {
                let equals: Vec<_> = ranks.iter().filter(|rank| rank.0 == best).map(|rank| rank.1).collect();
                return Ok(Some(Column { role, index: self.only(role, &equals)? }));
            }
        }
        Ok(None)
    }

    fn rank(&self, role: Role, index: usize) -> Option<usize> {
        if self.named.iter().any(|column| column.index == index) {
            return None;
        }
        if self.header.is_bare {
            let order = [Role::X, Role::Y, Role::Radius, Role::Weight];
            return (self.simple.len() <= order.len() && order[index] == role).then_some(0);
        }
        role.rank(&self.simple[index])
    }

    fn need(&self, roles: &[Role], otherwise: &str) -> Chosen<Column> {
        let role = roles[0];
        let name = if self.header.is_bare { "NUMBER" } else { "NAME" };
        let missing = || {
            format!(
                "there is no column for {role}; name one with --columns {role}={name}{otherwise}; {}",
                self.listing()
            )
        };
        self.first_of(roles)?.ok_or_else(missing)
    }

    fn only(&self, role: Role, equals: &[usize]) -> Chosen<usize> {
        match *equals {
            [first, second, ..] => Err(format!(
                "{role} could be column {} or column {}; choose by name or number with --columns {role}={}",
                self.header.label(first),
                self.header.label(second),
                first + 1
            )),
            _ => Ok(equals[0]),
        }
    }

    fn listing(&self) -> String {
        let names = &self.header.names;
        if self.header.is_bare {
            return format!("the table has {} columns and no header", names.len());
        }
        let shown: Vec<_> = names.iter().take(24).map(|name| excerpt(name)).collect();
        format!("the columns are: {}{}", shown.join(", "), if names.len() > shown.len() { ", …" } else { "" })
    }
}
