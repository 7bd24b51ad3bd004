//! The files of a simulation.

use std::io::{self, Seek, Write};
use std::path::Path;

use npyz::{DType, Field, WriterBuilder};

use crate::io::input::Input;
use crate::io::output::{Draft, Output};
use crate::simulate::{Results, Sample};
use crate::{Error, Result};

/// The largest sweep takes under half of this.
const MAX_BYTES: usize = 256 << 20;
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
    path: std::path::PathBuf,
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
    writeln!(out, "radius,fwhm,fill_factor,window,trials,missed,{}", names.as_flattened().join(","))?;
    let field = |value: f64| if value.is_nan() { String::new() } else { format!("{value:?}") };
    for point in results.points() {
        let statistics = point
            .summaries()
            .map(|summary| [summary.mean, summary.std, summary.stderr, summary.min, summary.max].map(field));
        let spot = [point.radius, point.fwhm.unwrap_or(f64::NAN), point.fill_factor].map(field).join(",");
        writeln!(
            out,
            "{spot},{},{},{},{}",
            point.window,
            point.trials,
            point.missed,
            statistics.as_flattened().join(",")
        )?;
    }
    Ok(())
}

/// Streams trials into a structured .npy array with the fields `point`, `trial`, `x`, `y`,
/// `collected`, `peak`, `cells`, `error_x`, `error_y` and `missed`. A missed trial's errors are 0.
#[derive(Debug)]
pub struct SampleWriter {
    draft: Draft,
    count: u64,
}

impl SampleWriter {
    /// Starts the file.
    ///
    /// # Errors
    /// Its name does not end in `.npy`, or it cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        crate::base::error::require!(crate::io::output::ending(path) == "npy", "{} must end in .npy", path.display());
        let mut draft = Draft::create(path)?;
        header(0).and_then(|header| draft.write_all(&header)).map_err(|source| draft.failure(source))?;
        Ok(Self { draft, count: 0 })
    }

    /// Appends samples.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn write(&mut self, samples: &[Sample]) -> Result<()> {
        let mut bytes = Vec::with_capacity(41 * samples.len());
        for sample in samples {
            let floats = |bytes: &mut Vec<u8>, values: &[f64]| {
                bytes.extend(values.iter().flat_map(|&value| (value as f32).to_le_bytes()))
            };
            bytes.extend((sample.point as u32).to_le_bytes());
            bytes.extend(sample.trial.to_le_bytes());
            floats(&mut bytes, &[sample.position[0], sample.position[1], sample.collected, sample.peak]);
            bytes.extend(sample.cells.to_le_bytes());
            floats(&mut bytes, &sample.error.unwrap_or_default());
            bytes.push(sample.error.is_none().into());
        }
        self.count += samples.len() as u64;
        self.draft.write_all(&bytes).map_err(|source| self.draft.failure(source))
    }

    /// The complete file, ready to [commit](Output::commit).
    ///
    /// # Errors
    /// It cannot be written.
    pub fn finish(mut self) -> Result<Output> {
        let counted =
            header(self.count).and_then(|header| self.draft.rewind().and_then(|()| self.draft.write_all(&header)));
        counted.map_err(|source| self.draft.failure(source))?;
        self.draft.finish()
    }
}

/// The header for so many samples. It has one length for any count, so it can be rewritten.
fn header(count: u64) -> io::Result<Vec<u8>> {
    const ROOM: u64 = 1_111_111_111_111_111_111;
    let fields = "point <u4 trial <u8 x <f4 y <f4 collected <f4 peak <f4 cells <u4 error_x <f4 error_y <f4 missed |b1";
    let words: Vec<_> = fields.split(' ').collect();
    let field = |pair: &[&str]| {
        Ok(Field { name: pair[0].into(), dtype: DType::Plain(pair[1].parse().map_err(io::Error::other)?) })
    };
    let dtype = DType::Record(words.chunks(2).map(field).collect::<io::Result<_>>()?);
    let mut bytes =
        npyz::WriteOptions::new_header_only().dtype(dtype).shape(&[ROOM]).writer(Vec::new()).write_header_only()?;
    let digits = ROOM.to_string();
    let at = memchr::memmem::find(&bytes, digits.as_bytes()).ok_or(io::ErrorKind::InvalidData)?;
    bytes[at..at + digits.len()].copy_from_slice(format!("{count:<0$}", digits.len()).as_bytes());
    Ok(bytes)
}
