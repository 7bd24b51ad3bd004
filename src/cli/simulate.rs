//! `discgrid simulate` and `discgrid merge`.

use std::path::{Path, PathBuf};

use clap::Args;
use discgrid::io::{Output, ResultsFile, StudyFiles};
use discgrid::simulate::{Estimator, Results, Study};
use discgrid::{Error, Result, Workload};

use super::options::{BackendOptions, Cells, count, maybe, number, one_of};
use super::outputs::{STANDARD_OUTPUT, check_outputs, named_output};
use super::spot::PsfOptions;
use super::study_table::show;
use super::terminal::Terminal;

pub const EXAMPLES: &str = "Examples:
  discgrid simulate --radius 1 --fill-factor 0.64 --trials 1e8 -o result.json
  discgrid simulate --radius 0.5:3:11 --fill-factor 1,0.8,0.64 \\
      --trials 1e6 --plot sweep.png
  discgrid simulate --psf gaussian --fwhm 1.5 --photons 2000 \\
      --read-noise 5 --window 5 --trials 1e6
  discgrid simulate --psf gaussian --fwhm 0.8:2.4:9 --photons 2000 \\
      --window 3,5 --estimator gravity,fit --plot fit.png

Ctrl-C keeps the finished trials, and the same command with --resume carries on.";

/// The most values in one list; the library's limit on all points is as large.
const MAX_VALUES: u64 = 10_000;

#[derive(Clone)]
struct Sweep(Vec<f64>);

/// Values and ranges `first:last:count`, with commas between them.
fn sweep(text: &str) -> Result<Sweep, String> {
    let mut values = Vec::new();
    for part in text.split(',') {
        match part.split(':').collect::<Vec<_>>()[..] {
            [value] => values.push(number(value)?),
            [first, last, steps] => {
                let (first, last, steps) = (number(first)?, number(last)?, count(steps)?);
                if steps == 0 || steps.saturating_add(values.len() as u64) > MAX_VALUES || (steps == 1 && first != last)
                {
                    return Err(format!("a range's count must be from 2 to the limit of {MAX_VALUES}"));
                }
                // Fifteen digits give 0.3 where the arithmetic gives 0.30000000000000004.
                let value = |step: u64| first + (last - first) * step as f64 / (steps - 1).max(1) as f64;
                values.extend((0..steps).map(value).map(|value| format!("{value:.14e}").parse().unwrap_or(value)));
            }
            _ => return Err("a range is FIRST:LAST:COUNT".into()),
        }
    }
    Ok(Sweep(values))
}

fn whole_sweep(text: &str) -> Result<Sweep, String> {
    let values = sweep(&text.replace('_', ""))?;
    values.0.iter().try_for_each(|value| count(&value.to_string()).map(drop)).map(|()| values)
}

fn shard(text: &str) -> Result<[u64; 2], String> {
    let (k, n) = text.split_once('/').ok_or("it needs the form K/N, as in 3/8")?;
    Ok([count(k)?, count(n)?])
}

#[derive(Args)]
pub struct Files {
    /// A file for the results: .json or .csv. May be repeated
    #[arg(short, long = "output", value_name = "OUT", value_parser = named_output())]
    outputs: Vec<PathBuf>,
    /// Draw charts into this .png file
    #[arg(long, value_name = "FILE", value_parser = named_output())]
    plot: Option<PathBuf>,
}

impl Files {
    fn check(&self, others: Option<&PathBuf>, inputs: &[&Path]) -> Result<Vec<ResultsFile>> {
        if let Some(plot) = self.plot.as_ref().filter(|plot| !ends_in(plot, "png")) {
            return Err(Error::Invalid(format!("the plot {} must end in .png", plot.display())));
        }
        let paths = self.outputs.iter().chain(&self.plot);
        let files = paths.clone().map(ResultsFile::new).collect::<Result<_>>()?;
        // The table that is printed is an output too. Text may follow it there, and binary samples may not.
        let printed = PathBuf::from(STANDARD_OUTPUT);
        check_outputs([&printed].into_iter().chain(others), inputs)?;
        check_outputs(paths.chain(others), inputs).map(|()| files)
    }

    fn json(&self) -> Option<&PathBuf> {
        self.outputs.iter().find(|path| ends_in(path, "json"))
    }
}

fn ends_in(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending))
}

#[derive(Args)]
pub struct Simulate {
    /// The spot's radius: a value, a list 1,2,3 or a range FIRST:LAST:COUNT
    #[arg(long, value_name = "R", value_parser = sweep, allow_hyphen_values = true, conflicts_with = "fwhm")]
    radius: Option<Sweep>,
    /// A smooth spot's full width at half maximum, in the same forms
    #[arg(long, value_name = "W", value_parser = sweep, allow_hyphen_values = true)]
    fwhm: Option<Sweep>,
    /// The share of the area that the cells take, in the same forms [default: 1]
    #[arg(long, value_name = "F", value_parser = sweep, allow_hyphen_values = true)]
    fill_factor: Option<Sweep>,
    /// The trials at each point of the sweep
    #[arg(long, value_name = "N", default_value = "1e6", value_parser = count, allow_negative_numbers = true)]
    trials: u64,
    /// The seed of the positions and the noise
    #[arg(long, value_name = "S", default_value = "0", value_parser = count)]
    seed: u64,
    #[command(flatten)]
    files: Files,
    /// Stream every trial's values into this .npy file
    #[arg(long, value_name = "FILE", value_parser = named_output())]
    samples: Option<PathBuf>,
    /// Run only the Kth of N equal parts of the trials, counting from 1
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<[u64; 2]>,
    /// Carry on from the results in FILE, or in the .json output if that exists. Without such an output
    /// they go back into FILE
    #[arg(long, value_name = "FILE")]
    resume: Option<Option<PathBuf>>,
    /// How the centre is found; all of a list see the same trials with the same noise
    #[arg(
        long,
        help_heading = "Measurement",
        value_name = "NAME[,NAME...]",
        default_value = "gravity",
        value_delimiter = ','
    )]
    #[arg(value_parser = one_of::<Estimator>(&["gravity", "corrected", "weighted", "fit"]))]
    estimator: Vec<Estimator>,
    /// The spot's mean photons, in the forms of --radius; each cell then gets Poisson noise
    #[arg(long, help_heading = "Measurement", value_name = "N", value_parser = sweep, allow_hyphen_values = true)]
    photons: Option<Sweep>,
    /// Mean electrons of background in each cell, subtracted after the noise
    #[arg(long, help_heading = "Measurement", value_name = "B", default_value = "0", value_parser = number, allow_negative_numbers = true)]
    background: f64,
    /// Gaussian noise in each cell, in electrons
    #[arg(long, help_heading = "Measurement", value_name = "E", default_value = "0", value_parser = number, allow_negative_numbers = true)]
    read_noise: f64,
    /// Multiply each cell's count by this on average before the read noise, as an EMCCD does
    #[arg(long, help_heading = "Measurement", value_name = "G", value_parser = number, allow_negative_numbers = true)]
    em_gain: Option<f64>,
    /// Measure in K×K cells about the true centre, up to 255, in the forms of --radius [default: the whole spot]
    #[arg(long, help_heading = "Measurement", value_name = "K", value_parser = whole_sweep, allow_hyphen_values = true)]
    window: Option<Sweep>,
    /// Count cells under this as 0: electrons with --photons, else a share of the light
    #[arg(long, help_heading = "Measurement", value_name = "T", value_parser = number, allow_negative_numbers = true)]
    threshold: Option<f64>,
    #[command(flatten)]
    psf: PsfOptions,
    #[command(flatten)]
    cells: Cells,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Simulate {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let mut files = self.files.check(self.samples.as_ref(), self.psf.file().as_slice())?;
        if let Some(Some(earlier)) = &self.resume {
            // Only the JSON may take the place of the results that it carries on from.
            let others = self.files.outputs.iter().filter(|path| !ends_in(path, "json"));
            check_outputs(others.chain(&self.files.plot).chain(&self.samples), &[earlier])?;
        }
        let (mut results, mut json) = (self.start(terminal)?, self.files.json());
        if let (None, Some(Some(path))) = (json, &self.resume) {
            if ends_in(path, "json") && path.is_file() && Output::check(path).is_ok() {
                terminal.note(format_args!("the results go back into {}", path.display()));
                files.extend((results.remaining() > 0).then(|| ResultsFile::new(path)).transpose()?);
                json = Some(path);
            } else {
                terminal.warn("no later run can carry on from this one, unless it has an output that ends in .json");
            }
        }
        let files = maybe(StudyFiles::new(&files), self.samples.as_ref(), StudyFiles::samples);
        let renderer = self.backend.start(Workload::of_study(&results), terminal)?;

        terminal.expect(results.remaining());
        let error = match terminal.watch_gently("trials", || files.run(&mut results, &renderer)) {
            Ok(()) => return show(&results, terminal),
            Err(error @ (Error::Cancelled | Error::Device(_)))
                if results.points().iter().any(|point| point.trials > 0) =>
            {
                error
            }
            Err(error) => return Err(error),
        };
        // After a hang-up there is no terminal to show it on.
        drop(show(&results, terminal));
        let advice = json.map(|path| format!("; {} holds the finished ones, and --resume carries on", path.display()));
        terminal.error(&format_args!(
            "{error} with {} trials to go{}",
            results.remaining(),
            advice.unwrap_or_default()
        ));
        Err(error)
    }

    /// New results, or the earlier ones to carry on from.
    fn start(&self, terminal: &Terminal) -> Result<Results> {
        let earlier = match &self.resume {
            None => None,
            Some(Some(path)) => Some(path),
            Some(None) => Some(
                self.files
                    .json()
                    .ok_or(Error::Invalid("--resume needs a file, or an output that ends in .json".into()))?,
            ),
        };
        let study = self.study()?;
        // A first run may say --resume too, so that a job can be queued again as it stands.
        let Some(path) = earlier.filter(|path| self.resume != Some(None) || path.exists()) else {
            return Results::new(&study);
        };
        let results = ResultsFile::read(path)?;
        results
            .check_same(&study)
            .map_err(|error| Error::Input(format!("cannot resume {}: {error}", path.display())))?;
        // When the same command runs again, its own output is ahead of the file that it first started from.
        let own = self.files.json().filter(|own| *own != path && own.is_file());
        let ahead = own.and_then(|own| Some((own, ResultsFile::read(own).ok()?)));
        let (path, results) = ahead
            .filter(|(_, own)| own.check_same(&study).is_ok() && own.remaining() < results.remaining())
            .unwrap_or((path, results));
        terminal.note(format_args!("resuming {} with {} trials to go", path.display(), results.remaining()));
        Ok(results)
    }

    fn study(&self) -> Result<Study> {
        let psf = self.psf.psf()?;
        PsfOptions::check_size(&psf, self.radius.is_some(), self.fwhm.is_some())?;
        let radii = match (&self.radius, &self.fwhm, self.psf.own_radius(&psf, self.cells.pitch[0])) {
            (Some(Sweep(radii)), ..) => radii.clone(),
            (_, Some(Sweep(widths)), _) => widths.iter().map(|width| width / 2.0).collect(),
            (.., Some(radius)) => vec![radius],
            _ => {
                return Err(Error::Invalid(format!(
                    "the spot needs {}",
                    if psf.is_smooth() { "--fwhm" } else { "--radius" }
                )));
            }
        };
        let ([px, py], [k, n]) = (self.cells.pitch, self.shard.unwrap_or([1, 1]));
        let mut study = Study::new(&radii, self.trials).seed(self.seed).psf(&psf).pitch(px, py).shard(k, n);
        study = maybe(study, self.fill_factor.as_ref(), |study, fills| study.fill_factors(&fills.0));
        study = maybe(study, self.cells.cell_size, |study, [x, y]| study.cell_size(x, y));
        let windows: Vec<_> = self.window.iter().flat_map(|sizes| &sizes.0).map(|&size| size as usize).collect();
        study = maybe(study, self.photons.as_ref(), |study, photons| study.photon_counts(&photons.0));
        study = maybe(study.windows(&windows).estimators(&self.estimator), self.threshold, Study::threshold);
        Ok(maybe(study, self.em_gain, Study::em_gain).background(self.background).read_noise(self.read_noise))
    }
}

#[derive(Args)]
pub struct Merge {
    /// The shards' .json files
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    files: Files,
}

impl Merge {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let shards: Vec<_> = self.shards.into_iter().flat_map(expand).collect();
        let files = self.files.check(None, &shards.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
        let mut all = ResultsFile::read(&shards[0])?;
        for path in &shards[1..] {
            let refused =
                |error| Error::Input(format!("cannot merge {} with the files before it: {error}", path.display()));
            all.merge(&ResultsFile::read(path)?).map_err(refused)?;
        }
        all.describe_missing().inspect(|missing| terminal.warn(missing));
        if all.remaining() > 0 {
            terminal.warn(format_args!("{} trials are missing from shards that did not finish", all.remaining()));
        }
        Output::commit_all(files.iter().map(|file| file.write(&all)).collect::<Result<Vec<_>>>()?)?;
        show(&all, terminal)
    }
}

/// The files that a pattern stands for, as the shells of Windows leave it to the program; else the path itself.
fn expand(path: PathBuf) -> Vec<PathBuf> {
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !path.exists());
    let found: Vec<_> = pattern.and_then(|pattern| glob::glob(pattern).ok()).into_iter().flatten().flatten().collect();
    if found.is_empty() { vec![path] } else { found }
}
