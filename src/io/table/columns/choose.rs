//! Decides which columns mean what. It never picks between equals.

use super::programs::simple_names;
use super::projection::Projection;
use super::roles::simplify;
use super::sources::{RoleColumn, SourceRoles};
use crate::Quantity;
use crate::io::input::excerpt;
use crate::io::table::formats::header::Header;
use crate::io::table::{RaUnit, Role, TableOptions};
use crate::io::units;
use crate::optics::Shape;

/// Failures are causes, which the caller gives a place.
type Chosen<T> = Result<T, String>;

struct Chooser<'a> {
    header: &'a Header,
    simple: Vec<String>,
    /// The columns that the user named.
    named: Vec<RoleColumn>,
    /// What the columns of a table without names hold.
    order: [Role; 4],
}

pub(crate) fn choose(header: &Header, options: &TableOptions) -> Chosen<SourceRoles> {
    let psf = &options.psf;
    let mut chosen = SourceRoles {
        columns: Vec::new(),
        quantity: options.quantity.unwrap_or(if psf.is_smooth() { Quantity::Flux } else { Quantity::Coverage }),
        radius: options.radius.or(psf.own_radius()).unwrap_or_default(),
        grid: options.grid,
        projection: None,
        sizes_are_angles: false,
        doubts_degrees: false,
        lacks_brightness: false,
        takes_holes: matches!(psf.shape, Shape::Disc),
        zero_point: options.zero_point,
    };
    if header.names.is_empty() {
        return Ok(chosen);
    }
    let mut chooser = Chooser::new(header, options)?;
    let is_on_sky =
        !header.is_placed && (options.camera.is_some() || (options.image.is_some() && chooser.prefers_sky()));
    if is_on_sky {
        chooser.order = [Role::Ra, Role::Dec, Role::Mag, chooser.order[2]];
        let [ra, dec] = chooser.pair([Role::Ra, Role::Dec], "")?;
        let projection =
            Projection::new(options, None).map_err(|cause| format!("the positions are on the sky, and {cause}"))?;
        chosen.projection = Some(projection);
        let given =
            options.ra_unit.map(|unit| if unit == RaUnit::Hour { 15.0 } else { 1.0 }).or(chooser.degrees_in(ra.index));
        chosen.doubts_degrees = given.is_none();
        let dec = RoleColumn { scale: chooser.degrees_in(dec.index).unwrap_or(1.0), ..dec };
        chosen.columns = vec![RoleColumn { scale: given.unwrap_or(1.0), ..ra }, dec];
    } else {
        chosen.columns = chooser.plane_position(options)?.to_vec();
    }

    let (sizes, otherwise): (&[Role], _) = match psf.shape {
        Shape::Disc | Shape::Annulus(_) => (&[Role::Radius, Role::Diameter, Role::Area], " or give --radius"),
        Shape::Gaussian => (&[Role::Fwhm, Role::Sigma], " or give --fwhm"),
        _ => (&[Role::Fwhm], " or give --fwhm"),
    };
    match (options.radius, psf.own_radius()) {
        (Some(_), _) => {}
        _ if matches!(psf.shape, Shape::Image(_)) => {}
        (None, Some(_)) => chosen.columns.extend(chooser.first_of(sizes)?),
        (None, None) => chosen.columns.push(chooser.need(sizes, otherwise)?),
    }

    if let Some(size) = chosen.columns.get_mut(2).filter(|_| is_on_sky) {
        let degrees = header.units(size.index).find_map(if size.role == Role::Area {
            units::degrees_in_side
        } else {
            units::degrees_in
        });
        (size.scale, chosen.sizes_are_angles) = (degrees.unwrap_or(1.0), degrees.is_some());
    }

    let weight = chooser.first_of(match options.quantity {
        _ if options.is_weightless => &[],
        None | Some(Quantity::Flux) => &[Role::Flux, Role::Mag, Role::Weight],
        Some(_) => &[Role::Weight],
    })?;
    if options.quantity.is_none() && weight.is_some_and(|column| column.role != Role::Weight) {
        chosen.quantity = Quantity::Flux;
    }
    chosen.lacks_brightness = weight.is_none() && is_on_sky && !options.is_weightless;
    let magnitudes = |column: &RoleColumn| header.units(column.index).find_map(units::magnitudes_in).unwrap_or(1.0);
    chosen.columns.extend(weight.map(|column| RoleColumn { scale: magnitudes(&column), ..column }));
    if options.is_sequence {
        chosen.columns.push(chooser.need(&[Role::Frame], "")?);
    } else if options.takes_frames {
        chosen.columns.extend(chooser.first_of(&[Role::Frame])?);
    }
    let given = [psf.ellipse.axis_ratio != 1.0, psf.ellipse.angle != 0.0];
    for (role, is_given) in [Role::AxisRatio, Role::Angle].into_iter().zip(given) {
        let Some(column) = chooser.first_of(&[role])? else { continue };
        psf.check_takes_ellipses().map_err(|cause| cause.to_string())?;
        if is_given {
            return Err(format!("{role} is given for every row and as a column; give one"));
        }
        chosen.columns.push(RoleColumn { scale: chooser.degrees_in(column.index).unwrap_or(1.0), ..column });
    }
    for role in [Role::Dx, Role::Dy] {
        let Some(column) = chooser.first_of(&[role])? else { continue };
        if psf.motion != [0.0; 2] {
            return Err(format!("the motion is given for every row, and {role} as a column; give one"));
        }
        chosen.columns.push(column);
    }
    Ok(chosen)
}

impl<'a> Chooser<'a> {
    fn new(header: &'a Header, options: &TableOptions) -> Chosen<Self> {
        let size = if options.psf.is_smooth() { Role::Fwhm } else { Role::Radius };
        let order = [Role::X, Role::Y, size, Role::Weight];
        let mut chooser = Self { order, header, simple: simple_names(&header.names), named: Vec::new() };
        for (role, name) in &options.columns {
            chooser.named.push(RoleColumn { role: *role, index: chooser.by_name(*role, name)?, scale: 1.0 });
        }
        Ok(chooser)
    }

    /// Two coordinates. Of several systems, the second comes from that of the first.
    fn pair(&self, roles: [Role; 2], otherwise: &str) -> Chosen<[RoleColumn; 2]> {
        let first = self.need(&roles[..1], otherwise)?;
        let name = self.header.names[first.index].to_lowercase();
        let swaps = [("x", "y"), ("ra", "de"), ("ra", "dec"), ("alpha", "delta")];
        let twins = swaps.map(|(from, to)| name.replacen(from, to, 1));
        let is_twin = |&index: &usize| {
            self.rank(roles[1], index).is_some() && twins.contains(&self.header.names[index].to_lowercase())
        };
        let is_open = !self.header.is_bare && self.named.iter().all(|column| column.role != roles[1]);
        match (0..self.simple.len()).filter(is_twin).collect::<Vec<_>>()[..] {
            [index] if is_open => Ok([first, RoleColumn { role: roles[1], index, ..first }]),
            _ => Ok([first, self.need(&roles[1..], otherwise)?]),
        }
    }

    /// Whether the user named a right ascension, or else there is one and no x.
    fn prefers_sky(&self) -> bool {
        let has = |role| self.first_of(&[role]).map_or(true, |column| column.is_some());
        self.named.iter().any(|column| matches!(column.role, Role::Ra | Role::Dec)) || (has(Role::Ra) && !has(Role::X))
    }

    /// x and y, unless the table may as well be one of the sky.
    fn plane_position(&self, options: &TableOptions) -> Chosen<[RoleColumn; 2]> {
        let sky = self.pair([Role::Ra, Role::Dec], "").ok();
        let labels = |pair: [RoleColumn; 2]| pair.map(|column| self.header.label(column.index)).join(" and ");
        let naming = |pair: [RoleColumn; 2]| {
            let [first, second] =
                pair.map(|column| format!("{}={}", column.role, excerpt(&self.header.names[column.index])));
            format!("--columns {first},{second}")
        };
        let way = match sky {
            Some(sky) if options.image.is_some() => Some(naming(sky)),
            _ => (!options.is_weightless).then(|| "--center and --fov".into()),
        };
        let otherwise =
            sky.zip(way.as_ref()).map(|(sky, way)| format!(" or project columns {} with {way}", labels(sky)));
        let plane = self.pair([Role::X, Role::Y], &otherwise.unwrap_or_default())?;
        // A name such as X_IMAGE says that it is on the grid. A plain x may be anything.
        match sky.filter(|_| self.rank(Role::X, plane[0].index) == Some(0)) {
            Some(sky) => Err(format!(
                "the positions could be columns {} on the grid, or columns {} on the sky; give {} for the first{}",
                labels(plane),
                labels(sky),
                naming(plane),
                way.map(|way| format!(", or {way} for the second")).unwrap_or_default(),
            )),
            None => Ok(plane),
        }
    }

    /// Whether a column has the name of a size, but is the r band, VizieR's distance `_r`, or a star's true size.
    fn is_false_size(&self, role: Role, index: usize) -> bool {
        let has = |band: &str| self.simple.iter().any(|name| name == band);
        matches!(role, Role::Radius | Role::Diameter | Role::Area | Role::Fwhm | Role::Sigma)
            && (self.header.names[index] == "_r"
                || (self.simple[index] == "r" && has("g") && has("i"))
                || (self.order[0] == Role::Ra && self.header.units(index).any(units::is_never_on_a_grid)))
    }

    /// The degrees in the unit that the file states for a column.
    fn degrees_in(&self, index: usize) -> Option<f64> {
        self.header.units(index).find_map(units::degrees_in).or(self.simple[index].ends_with("deg").then_some(1.0))
    }

    /// The column that the user means: by its number, else by its exact name, else loosely.
    fn by_name(&self, role: Role, name: &str) -> Chosen<usize> {
        let (names, simple) = (&self.header.names, simplify(name));
        let tests: [&dyn Fn(usize) -> bool; 4] = [
            &|index| name.parse() == Ok(index + 1),
            &|index| names[index] == name,
            &|index| names[index].to_lowercase() == name.to_lowercase(),
            &|index| !simple.is_empty() && simplify(&names[index]) == simple && !name.contains(['[', '(']),
        ];
        let found = tests
            .iter()
            .map(|test| (0..names.len()).filter(|&index| test(index)).collect::<Vec<_>>())
            .find(|found| !found.is_empty());
        self.only(
            role,
            &found.ok_or_else(|| format!("there is no column '{name}' for {role}; {}", self.header.listing()))?,
        )
    }

    /// The column of the first of these roles that has one; one that the user named comes first.
    fn first_of(&self, roles: &[Role]) -> Chosen<Option<RoleColumn>> {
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
                return Ok(Some(RoleColumn { role, index: self.only(role, &equals)?, scale: 1.0 }));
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

    fn need(&self, roles: &[Role], otherwise: &str) -> Chosen<RoleColumn> {
        let role = roles[0];
        let name = if self.header.is_bare { "NUMBER" } else { "NAME" };
        let missing = || {
            format!(
                "there is no column for {role}; name one with --columns {role}={name}{otherwise}; {}",
                self.header.listing()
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
}
