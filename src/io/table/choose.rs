//! Decides which columns mean what. It never picks between equals.

use super::header::{Header, excerpt};
use super::reading::{Reading, UsedColumn};
use super::roles::{degrees_in, simplify};
use super::{RaUnit, Role, TableOptions};
use crate::Quantity;
use crate::optics::Shape;

/// Failures are causes, which the caller gives a place.
type Chosen<T> = Result<T, String>;

struct Chooser<'a> {
    header: &'a Header,
    simple: Vec<String>,
    /// The columns that the user named.
    named: Vec<UsedColumn>,
    /// What the columns of a table without names hold.
    order: [Role; 4],
}

pub(super) fn choose(header: &Header, options: &TableOptions) -> Chosen<Reading> {
    let psf = &options.psf;
    let mut reading = Reading {
        columns: Vec::new(),
        quantity: options.quantity.unwrap_or(if psf.is_smooth() { Quantity::Flux } else { Quantity::Coverage }),
        radius: options.radius.or(psf.own_radius()).unwrap_or_default(),
        grid: options.grid,
        camera: options.camera,
        doubts_degrees: false,
        lacks_brightness: false,
        takes_holes: matches!(psf.shape, Shape::Disc),
        zero_point: options.zero_point,
        skip_invalid: options.skip_invalid,
    };
    if header.names.is_empty() {
        return Ok(reading);
    }
    let chooser = Chooser::new(header, options)?;
    if options.camera.is_some() {
        let [ra, dec] = chooser.pair([Role::Ra, Role::Dec], "")?;
        let given =
            options.ra_unit.map(|unit| if unit == RaUnit::Hour { 15.0 } else { 1.0 }).or(chooser.degrees_in(ra.index));
        reading.doubts_degrees = given.is_none();
        let dec = UsedColumn { degrees: chooser.degrees_in(dec.index).unwrap_or(1.0), ..dec };
        reading.columns = vec![UsedColumn { degrees: given.unwrap_or(1.0), ..ra }, dec];
    } else {
        reading.columns = chooser.plane_position(!options.is_weightless)?.to_vec();
    }

    let (sizes, otherwise): (&[Role], _) = match psf.shape {
        Shape::Disc | Shape::Annulus(_) => (&[Role::Radius, Role::Diameter, Role::Area], " or give --radius"),
        Shape::Gaussian => (&[Role::Fwhm, Role::Sigma], " or give --fwhm"),
        _ => (&[Role::Fwhm], " or give --fwhm"),
    };
    match (options.radius, psf.own_radius()) {
        (Some(_), _) => {}
        _ if matches!(psf.shape, Shape::Image(_)) => {}
        (None, Some(_)) => reading.columns.extend(chooser.first_of(sizes)?),
        (None, None) => reading.columns.push(chooser.need(sizes, otherwise)?),
    }

    let weight = chooser.first_of(match options.quantity {
        _ if options.is_weightless => &[],
        None | Some(Quantity::Flux) => &[Role::Flux, Role::Mag, Role::Weight],
        Some(_) => &[Role::Weight],
    })?;
    if options.quantity.is_none() && weight.is_some_and(|column| column.role != Role::Weight) {
        reading.quantity = Quantity::Flux;
    }
    reading.lacks_brightness = weight.is_none() && options.camera.is_some() && !options.is_weightless;
    reading.columns.extend(weight);
    if options.is_sequence {
        reading.columns.push(chooser.need(&[Role::Frame], "")?);
    }
    let given = [psf.ellipse.axis_ratio != 1.0, psf.ellipse.angle != 0.0];
    for (role, is_given) in [Role::AxisRatio, Role::Angle].into_iter().zip(given) {
        let Some(column) = chooser.first_of(&[role])? else { continue };
        psf.check_takes_ellipses().map_err(|cause| cause.to_string())?;
        if is_given {
            return Err(format!("{role} is given for every row and as a column; give one"));
        }
        reading.columns.push(UsedColumn { degrees: chooser.degrees_in(column.index).unwrap_or(1.0), ..column });
    }
    Ok(reading)
}

impl<'a> Chooser<'a> {
    fn new(header: &'a Header, options: &TableOptions) -> Chosen<Self> {
        let size = if options.psf.is_smooth() { Role::Fwhm } else { Role::Radius };
        let order = if options.camera.is_some() {
            [Role::Ra, Role::Dec, Role::Mag, size]
        } else {
            [Role::X, Role::Y, size, Role::Weight]
        };
        let mut chooser =
            Self { order, header, simple: header.names.iter().map(|name| simplify(name)).collect(), named: Vec::new() };
        for (role, name) in &options.columns {
            chooser.named.push(UsedColumn { role: *role, index: chooser.by_name(*role, name)?, degrees: 1.0 });
        }
        Ok(chooser)
    }

    /// Two coordinates. Of several systems, the second comes from that of the first.
    fn pair(&self, roles: [Role; 2], otherwise: &str) -> Chosen<[UsedColumn; 2]> {
        let first = self.need(&roles[..1], otherwise)?;
        let name = self.header.names[first.index].to_lowercase();
        let swaps = [("x", "y"), ("ra", "de"), ("ra", "dec"), ("alpha", "delta")];
        let twins = swaps.map(|(from, to)| name.replacen(from, to, 1));
        let is_twin = |&index: &usize| {
            self.rank(roles[1], index).is_some() && twins.contains(&self.header.names[index].to_lowercase())
        };
        let is_open = !self.header.is_bare && self.named.iter().all(|column| column.role != roles[1]);
        match (0..self.simple.len()).filter(is_twin).collect::<Vec<_>>()[..] {
            [index] if is_open => Ok([first, UsedColumn { role: roles[1], index, ..first }]),
            _ => Ok([first, self.need(&roles[1..], otherwise)?]),
        }
    }

    /// x and y, unless the table may as well be one of the sky. Only rendering `can_project` it.
    fn plane_position(&self, can_project: bool) -> Chosen<[UsedColumn; 2]> {
        let sky = self
            .pair([Role::Ra, Role::Dec], "")
            .ok()
            .map(|pair| pair.map(|column| self.header.label(column.index)).join(" and "));
        let otherwise = sky
            .as_ref()
            .filter(|_| can_project)
            .map(|sky| format!(" or project columns {sky} with --center and --fov"));
        let [x, y] = self.pair([Role::X, Role::Y], &otherwise.unwrap_or_default())?;
        // A name such as X_IMAGE says that it is on the grid. A plain x may be anything.
        match sky.filter(|_| self.rank(Role::X, x.index) == Some(0)) {
            Some(sky) => Err(format!(
                "the positions could be columns {} and {} on the grid, or columns {sky} on the sky; \
                 give --columns x={},y={} for the first{}",
                self.header.label(x.index),
                self.header.label(y.index),
                excerpt(&self.header.names[x.index]),
                excerpt(&self.header.names[y.index]),
                if can_project { ", or --center and --fov for the second" } else { "" },
            )),
            None => Ok([x, y]),
        }
    }

    /// Whether a column has the name of a size, but is an angle, the r band, or VizieR's distance `_r`.
    fn is_false_size(&self, role: Role, index: usize) -> bool {
        let (name, has) = (&self.header.names[index], |band: &str| self.simple.iter().any(|name| name == band));
        let unit =
            name.split_once(['[', '(', '{']).map(|(_, unit)| unit).or(self.header.units.get(index).map(String::as_str));
        matches!(role, Role::Radius | Role::Diameter | Role::Area | Role::Fwhm | Role::Sigma)
            && (name == "_r"
                || (self.simple[index] == "r" && has("g") && has("i"))
                || (self.order[0] == Role::Ra && unit.and_then(degrees_in).is_some()))
    }

    /// The degrees in the unit that the file states for a column.
    fn degrees_in(&self, index: usize) -> Option<f64> {
        let in_name = self.header.names[index].split_once(['[', '(', '{']).and_then(|(_, unit)| degrees_in(unit));
        let by_name = self.simple[index].ends_with("deg").then_some(1.0);
        in_name.or_else(|| degrees_in(self.header.units.get(index)?)).or(by_name)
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
    fn first_of(&self, roles: &[Role]) -> Chosen<Option<UsedColumn>> {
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
                return Ok(Some(UsedColumn { role, index: self.only(role, &equals)?, degrees: 1.0 }));
            }
        }
        Ok(None)
    }

    fn rank(&self, role: Role, index: usize) -> Option<usize> {
        if self.named.iter().any(|column| column.index == index) {
            return None;
        }
        if self.header.is_bare {
            let blank = &self.header.blank;
            let is_next = || self.order.get(index - blank.partition_point(|&column| column < index)) == Some(&role);
            return (self.simple.len() - blank.len() <= self.order.len()
                && blank.binary_search(&index).is_err()
                && is_next())
            .then_some(0);
        }
        role.rank(&self.simple[index]).filter(|_| !self.is_false_size(role, index))
    }

    fn need(&self, roles: &[Role], otherwise: &str) -> Chosen<UsedColumn> {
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
        let shown: Vec<_> = names.iter().filter(|name| !name.is_empty()).take(25).map(|name| excerpt(name)).collect();
        format!(
            "the columns are: {}{}",
            shown[..shown.len().min(24)].join(", "),
            if shown.len() > 24 { ", …" } else { "" }
        )
    }
}
