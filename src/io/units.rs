//! Units as files spell them.

/// A unit's factor and its name in lower case, as in `0.1arcmin` or `10-3 mag`.
fn split(unit: &str) -> Option<(f64, String)> {
    let unit = unit.trim_matches(|c: char| c.is_whitespace() || "()[]{}\"'".contains(c));
    let is_name = |&(at, c): &(usize, char)| {
        let is_exponent =
            at > 0 && "eE".contains(c) && unit[at + 1..].starts_with(|c: char| "+-".contains(c) || c.is_ascii_digit());
        (c.is_alphabetic() || c == '°') && !is_exponent
    };
    let (factor, name) = unit.split_at(unit.char_indices().find(is_name)?.0);
    let factor = factor.replace(['*', '^', '(', ')', ' '], "");
    let factor = match factor.trim_end_matches('.') {
        "" => 1.0,
        plain => plain.parse().ok().or_else(|| Some(10f64.powi(plain.strip_prefix("10")?.parse().ok()?)))?,
    };
    (factor > 0.0 && f64::is_finite(factor)).then(|| (factor, name.to_lowercase()))
}

/// A unit in the notation of the CDS, where brackets stand for the logarithm.
pub fn of_cds(unit: &str) -> String {
    if unit.starts_with('[') { format!("log{unit}") } else { unit.into() }
}

/// The number before a unit's name.
pub fn factor(unit: &str) -> f64 {
    split(unit).map_or(1.0, |(factor, _)| factor)
}

fn degrees_named(name: &str) -> Option<f64> {
    match name {
        "deg" | "degree" | "degrees" | "°" => Some(1.0),
        "h" | "hr" | "hrs" | "hour" | "hours" | "hourangle" => Some(15.0),
        "rad" | "radian" | "radians" => Some(1f64.to_degrees()),
        "mrad" => Some(1e-3f64.to_degrees()),
        "arcmin" | "arcm" | "amin" | "arcminute" | "arcminutes" => Some(1.0 / 60.0),
        "arcsec" | "arcs" | "asec" | "arcsecond" | "arcseconds" => Some(1.0 / 3600.0),
        "mas" => Some(1.0 / 3.6e6),
        "uas" | "µas" => Some(1.0 / 3.6e9),
        _ => None,
    }
}

/// The degrees in a unit of angle.
pub fn degrees_in(unit: &str) -> Option<f64> {
    match bare(unit) {
        "'" | "′" => degrees_named("arcmin"),
        "\"" | "''" | "″" => degrees_named("arcsec"),
        _ => split(unit).and_then(|(factor, name)| Some(factor * degrees_named(name.trim_end_matches('.'))?)),
    }
}

/// The degrees in the side of a unit of solid angle.
pub fn degrees_in_side(unit: &str) -> Option<f64> {
    let (factor, name) = split(unit)?;
    let side = if name == "sr" { "rad" } else { name.strip_suffix(['2', '²'])?.trim_end_matches(['*', '^', '+']) };
    Some(factor.sqrt() * degrees_named(side)?)
}

/// A unit without the brackets and spaces around it.
pub fn bare(unit: &str) -> &str {
    unit.trim_matches(|c: char| c.is_whitespace() || "()[]{}".contains(c))
}

/// The seconds in a unit of time. Without any unit, a time is in seconds.
pub fn seconds_in(unit: &str) -> Option<f64> {
    match bare(unit) {
        "" | "s" | "sec" | "second" | "seconds" => Some(1.0),
        "ms" => Some(1e-3),
        "us" | "µs" => Some(1e-6),
        "ns" => Some(1e-9),
        "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    }
}

/// The magnitudes in a unit such as `mmag`.
pub fn magnitudes_in(unit: &str) -> Option<f64> {
    let (factor, name) = split(unit)?;
    [("mag", 1.0), ("cmag", 0.01), ("mmag", 0.001)].iter().find(|known| known.0 == name).map(|known| factor * known.1)
}

/// Whether a unit is that of a magnitude, a logarithm or a body's true size, which no circle on a grid has.
pub fn is_never_on_a_grid(unit: &str) -> bool {
    let names = "mag solrad rsun r_sun juprad jupiterrad rjup earthrad rearth rgeo km au pc kpc mpc";
    split(unit).is_some_and(|(_, name)| name.starts_with("log") || names.split(' ').any(|known| known == name))
}

/// Whether two stated units differ.
pub fn differ(first: &str, second: &str) -> bool {
    let plain = |unit: &str| {
        let (factor, name) = split(unit)?;
        let groups = [&["pix", "pixel", "pixels", "px"][..], &["um", "µm", "μm", "micron", "microns"]];
        Some((factor, groups.iter().find(|group| group.contains(&&name[..])).map_or(name, |group| group[0].into())))
    };
    plain(first).zip(plain(second)).is_some_and(|(first, second)| first != second)
}
