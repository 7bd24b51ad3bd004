//! What ImageJ writes into a TIFF's description, as lines of `key=value`.

/// The value of a key. Our own descriptions have this form too.
pub(super) fn property<T: std::str::FromStr>(description: &str, key: &str) -> Option<T> {
    description.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='))?.trim().parse().ok()
}

/// The polynomial from stored to calibrated values. ImageJ stores 16 bits with a sign by one.
#[derive(Debug)]
pub(super) struct Calibration {
    coefficients: Vec<f64>,
    least: f64,
}

impl Calibration {
    /// The error is a warning about a function that is not applied.
    ///
    /// By ImageJ's `Calibration` and `FileOpener`: `cf` 0 to 3 are polynomials of degree 1 to 4 in `c0`,
    /// `c1` and so on, 20 is none, and the others are curves that are not linear.
    pub fn new(description: &str) -> Result<Option<Self>, String> {
        let function = match property::<usize>(description, "cf").filter(|_| description.starts_with("ImageJ")) {
            None | Some(20) => return Ok(None),
            Some(function) => function,
        };
        let coefficients = (function <= 3).then(|| {
            let coefficient = |power| property(description, &format!("c{power}")).filter(|c: &f64| c.is_finite());
            (0..function + 2).map(coefficient).collect::<Option<_>>()
        });
        let coefficients = coefficients.flatten().ok_or_else(|| {
            format!("ImageJ's calibration function {function} is not applied; the values are the stored ones")
        })?;
        let least = if property(description, "zeroclip") == Some(true) { 0.0 } else { f64::NEG_INFINITY };
        Ok(Some(Self { coefficients, least }))
    }

    pub fn apply(&self, stored: f64) -> f64 {
        self.coefficients.iter().rev().fold(0.0, |value, coefficient| value * stored + coefficient).max(self.least)
    }
}
