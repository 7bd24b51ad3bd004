//! The file of a simulation's samples.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use npyz::{DType, Field, WriterBuilder};

use crate::base::progress::ProgressMeter;
use crate::io::output::{Draft, Output};
use crate::simulate::{Results, Sample, Summary};
use crate::{Error, Result};

/// The bytes of one sample.
const RECORD: usize = 41;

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

    /// Starts the file with the samples of the finished trials, which the one in its place must hold.
    /// With no trial to go it is only checked, and there is no writer.
    pub(super) fn carry_on(path: &Path, results: &Results, meter: &ProgressMeter<'_>) -> Result<Option<Self>> {
        let finished = results.points().iter().map(|point| point.trials).sum();
        let mut writer = (results.remaining() > 0 || finished == 0).then(|| Self::create(path)).transpose()?;
        if finished > 0 {
            read_finished(path, results, finished, |records| {
                meter.check()?;
                writer.as_mut().map_or(Ok(()), |writer| writer.append(records))
            })?;
        }
        Ok(writer)
    }

    /// Appends samples.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn write(&mut self, samples: &[Sample]) -> Result<()> {
        let mut bytes = Vec::with_capacity(RECORD * samples.len());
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
        self.append(&bytes)
    }

    fn append(&mut self, records: &[u8]) -> Result<()> {
        self.count += (records.len() / RECORD) as u64;
        self.draft.write_all(records).map_err(|source| self.draft.failure(source))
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

/// Hands `take` a file's records, and fails unless they are just the finished trials of these results.
fn read_finished(
    path: &Path,
    results: &Results,
    finished: u64,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let refusal = || {
        let cause = format!("{} does not hold the {finished} finished trials", path.display());
        Error::Input(format!("{cause}; carry on without samples, or start afresh"))
    };
    let unread = |source: io::Error| match source.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::UnexpectedEof => refusal(),
        _ => Error::io(format!("cannot read {}", path.display()), source),
    };
    let (mut file, expected) = (BufReader::new(File::open(path).map_err(unread)?), header(finished).map_err(unread)?);
    let mut bytes = vec![0; expected.len()];
    if file.read_exact(&mut bytes).map(|()| bytes != expected).map_err(unread)? {
        return Err(refusal());
    }
    // For each point: the least trial that may come next, and the sums of `collected`, `peak` and `cells`.
    let mut seen = vec![(0, [0.0; 3]); results.points().len()];
    for first in (0..finished).step_by(1 << 16) {
        bytes.resize(RECORD * (finished - first).min(1 << 16) as usize, 0);
        file.read_exact(&mut bytes).map_err(unread)?;
        for (index, record) in bytes.chunks_exact(RECORD).enumerate() {
            let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|k| record[at + k]));
            let (point, trial) = (word(0) as usize, u64::from(word(8)) << 32 | u64::from(word(4)));
            // Each point's trials rise, so none comes twice. A position now and then tells the seed.
            if !results.has_finished(point, trial, (index == 0).then(|| f32::from_bits(word(12))))
                || trial < seen[point].0
            {
                return Err(refusal());
            }
            let values: [f64; 3] = [f32::from_bits(word(20)).into(), f32::from_bits(word(24)).into(), word(28).into()];
            seen[point] = (trial.saturating_add(1), std::array::from_fn(|k| seen[point].1[k] + values[k]));
        }
        take(&bytes)?;
    }
    // The means tell the other settings.
    let agrees = results.points().iter().zip(seen).all(|(point, (_, sums))| {
        point.summaries().into_iter().zip(sums).all(|(Summary { count, mean, min, max, histogram, .. }, sum)| {
            let size = [min, max, &histogram.low, &histogram.high].iter().fold(0.0, |most, end| end.abs().max(most));
            *count == 0 || (sum / *count as f64 - mean).abs() <= 1e-6 * size
        })
    });
    if agrees { Ok(()) } else { Err(refusal()) }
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
