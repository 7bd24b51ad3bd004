//! The files of a simulation's results.

use std::io::{self, Write};
use std::path::Path;

use crate::io::input::Input;
use crate::io::output::Output;
use crate::simulate::Results;
use crate::{Error, Result};

/// The largest sweep takes under half of this.
const MAX_BYTES: usize = 512 << 20;
const MEASURES: [&str; 5] = ["collected", "peak", "cells", "error_x", "error_y"];

/// A file for a simulation's results. The name's ending chooses what it holds.
///
/// | ending | holds |
/// |---|---|
/// | `.json` | everything, in the form that [`read`](Self::read) takes back |
/// | `.csv` | one row of statistics for each point |
/// | `.png` | charts |
#[derive(Clone, Debug)]
pub struct ResultsFile {
    pub(super) path: std::path::PathBuf,
    write: fn(&Results, &mut dyn Write) -> io::Result<()>,
}

impl ResultsFile {
    /// Names the file. Nothing is written yet.
    ///
    /// # Errors
    /// The ending is not known.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref().to_owned();
        let write: fn(&Results, &mut dyn Write) -> io::Result<()> = match crate::io::output::ending(&path).as_str() {
            "json" => |results, out| out.write_all(results.to_json().as_bytes()),
            "csv" => write_csv,
            "png" => super::plot::write_png,
            _ => return Err(Error::Invalid(format!("{} must end in .json, .csv or .png", path.display()))),
        };
        Ok(Self { path, write })
    }

    /// Writes the file, ready to [commit](Output::commit).
    ///
    /// # Errors
    /// It cannot be written.
    pub fn write(&self, results: &Results) -> Result<Output> {
        Output::write(&self.path, |out| (self.write)(results, out))
    }

    /// Reads results from JSON.
    ///
    /// # Errors
    /// The file cannot be read, or those of [`Results::from_json`].
    pub fn read(path: impl AsRef<Path>) -> Result<Results> {
        let (mut input, mut bytes) = (Input::open(path.as_ref())?, Vec::new());
        if input.file.as_ref().is_some_and(|file| file.1 > MAX_BYTES as u64) {
            return Err(input.past_limit(format!("it is past the limit of {MAX_BYTES} bytes for results")));
        }
        // What is no JSON object shows at once, so an endless stream is not read far.
        let is_object =
            String::from_utf8_lossy(input.peek(64)?).trim_start_matches('\u{feff}').trim_start().starts_with('{');
        input.append(&mut bytes, if is_object { MAX_BYTES } else { 64 })?;
        Results::from_json(&String::from_utf8_lossy(&bytes)).map_err(|error| input.fault(error))
    }
}

fn write_csv(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let names = MEASURES
        .map(|measure| ["mean", "std", "stderr", "min", "max"].map(|statistic| format!("{measure}_{statistic}")));
    let more =
        "estimator,photons,bound_x,bound_y,abs_error_x_median,abs_error_x_p95,abs_error_y_median,abs_error_y_p95";
    writeln!(out, "radius,fwhm,fill_factor,window,trials,missed,{},{more}", names.as_flattened().join(","))?;
    let field = |value: f64| if value.is_nan() { String::new() } else { format!("{value:?}") };
    for point in results.points() {
        let statistics = point
            .summaries()
            .map(|summary| [summary.mean, summary.std, summary.stderr, summary.min, summary.max].map(field));
        let spot = [point.radius, point.fwhm.unwrap_or(f64::NAN), point.fill_factor].map(field).join(",");
        let [x, y] = [&point.abs_error_x, &point.abs_error_y].map(Option::as_ref);
        let more = [
            point.photons,
            point.bound_x,
            point.bound_y,
            x.map(|x| x.median),
            x.map(|x| x.p95),
            y.map(|y| y.median),
            y.map(|y| y.p95),
        ];
        writeln!(
            out,
            "{spot},{},{},{},{},{},{}",
            point.window,
            point.trials,
            point.missed,
            statistics.as_flattened().join(","),
            point.estimator,
            more.map(|value| field(value.unwrap_or(f64::NAN))).join(",")
        )?;
    }
    Ok(())
}
