//! Whole scenes that mix every option: each is either refused by name, or right on `cpu` and `gpu`.
//!
//! [`subject`] draws a scene from a seed and renders it, [`oracle`] says what its pixels should hold, and
//! [`invariants`] holds frames against each other. `SCENES=FIRST..END` runs other seeds than the usual ones.

mod invariants;
mod oracle;
mod subject;

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use discgrid::{Backend, Error, Frame, Grid, Psf, Renderer, wgpu};

use self::oracle::{Oracle, Pixel};
use self::subject::{Route, Scene, Shape, Target, generate};
use crate::common::{cramped, fast, own_device, reference};

const USUAL_SEEDS: Range<u64> = 0..600;
/// The oracle integrates about so many cells for a scene. That is every pixel of a still one, and a sample of others.
const ORACLE_WORK: usize = 20_000;
/// It works out at least so many pixels, however long they take.
const MIN_PIXELS: usize = 5;
/// `reference` and `verify` take only the scenes that the oracle works out whole within this.
const REFERENCE_WORK: usize = 3_000;

/// A blurred frame's tolerance is of its brightest pixel, or of this fraction of the brightest on any star's path.
const MIN_SEEN: f64 = 0.1;

enum Fault {
    Refused(Error),
    Wrong(String),
}

type Outcome = Result<(), Fault>;

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// The renderers that the scenes take in turn.
struct Targets {
    /// One for each SIMD level.
    cpus: Vec<Target>,
    /// One for each graphics API, and one with small limits.
    gpus: Vec<Target>,
    /// A GPU whose textures can be read.
    with_device: Target,
    reference: Target,
}

impl Targets {
    fn new() -> Self {
        let on = |backend: Backend| fast().iter().filter(move |renderer| renderer.backend() == backend).cloned();
        let (device, queue) = own_device(wgpu::Limits::default());
        let renderer = Renderer::builder().device(&device, &queue).build().unwrap();
        Self {
            cpus: on(Backend::Cpu).map(Target::from).collect(),
            gpus: on(Backend::Gpu).chain([cramped()]).map(Target::from).collect(),
            with_device: Target { renderer, device: Some((device, queue)) },
            reference: reference().into(),
        }
    }

    /// A CPU and a GPU.
    fn for_scene(&self, scene: &Scene, dice: &mut fastrand::Rng) -> [&Target; 2] {
        // The small limits, which come last, leave no room for wide tables or tall stacks of discs.
        let is_small =
            scene.jitter == 0.0 && matches!(scene.shape, Shape::Disc | Shape::Annulus { .. } | Shape::Gaussian);
        let choices = self.gpus.len() - usize::from(!is_small);
        let gpu = if scene.route == Route::Texture { &self.with_device } else { &self.gpus[dice.usize(..choices)] };
        [&self.cpus[dice.usize(..self.cpus.len())], gpu]
    }
}

fn pixels(grid: &Grid) -> impl Iterator<Item = Pixel> + use<> {
    let width = grid.width();
    (0..width * grid.height()).map(move |index| Pixel { row: index / width, col: index % width })
}

fn at(frame: &Frame<'_>, Pixel { row, col }: Pixel) -> f64 {
    frame.get(row, col).unwrap()
}

/// The light of one copy of the stars.
fn per_copy(scene: &Scene, frame: Frame<'_>) -> discgrid::Result<Frame<'static>> {
    Frame::new(frame.width(), frame.height(), frame.iter().map(|value| value / scene.copies as f64).collect::<Vec<_>>())
}

fn compare(against: &str, pixel: Pixel, value: f64, expected: f64, tolerance: f64) -> Outcome {
    let error = (value - expected).abs();
    if error <= tolerance {
        return Ok(());
    }
    Err(Fault::Wrong(format!(
        "against {against}, {pixel:?} holds {value:e} for {expected:e}: {:.2} times the tolerance",
        error / tolerance
    )))
}

/// The pixels in the order in which the oracle takes them: the brightest, each star's own, and then the others at
/// random, with the well-lit ones first.
fn pixels_by_interest(scene: &Scene, oracle: &Oracle<'_>, frame: &Frame<'_>, dice: &mut fastrand::Rng) -> Vec<Pixel> {
    let brightness = |pixel: &Pixel| at(frame, *pixel).abs();
    let mut all: Vec<_> = pixels(&scene.grid).collect();
    let brightest = *all.iter().max_by(|a, b| brightness(a).total_cmp(&brightness(b))).unwrap();
    let first: Vec<_> = oracle.star_pixels().chain([brightest]).collect();
    dice.shuffle(&mut all);
    all.sort_by_key(|pixel| (!first.contains(pixel), brightness(pixel) <= 2e-3 * brightness(&brightest)));
    all
}

/// Holds a scene's frames against the oracle, and then against one of the invariants.
fn check(seed: u64, scene: &Scene, targets: &Targets) -> Outcome {
    let dice = &mut fastrand::Rng::with_seed(!seed);
    let psf = scene.psf()?;
    let fast_targets = targets.for_scene(scene, dice);
    let mut frames = Vec::new();
    for target in fast_targets {
        frames.push((target, per_copy(scene, scene.render(&psf, target)?)?));
    }

    let oracle = Oracle::new(scene);
    let mut expected = Vec::new();
    for pixel in pixels_by_interest(scene, &oracle, &frames[0].1, dice) {
        if expected.len() < MIN_PIXELS || oracle.work.get() < ORACLE_WORK || !oracle.is_reached(pixel) {
            expected.push((pixel, oracle.value(pixel)));
        }
    }
    let is_cheap = oracle.work.get() < REFERENCE_WORK;
    if is_cheap && dice.u32(..4) == 0 {
        frames.push((&targets.reference, Scene { copies: 1, ..scene.clone() }.render(&psf, &targets.reference)?));
    }
    let brightest = expected.iter().map(|(_, value)| value.abs()).fold(0.0, f64::max);
    let brightest = brightest.max(MIN_SEEN * oracle.brightest_on_path());
    for (target, frame) in &frames {
        let against = format!("the oracle, on {}", target.renderer);
        for &(pixel, value) in &expected {
            compare(&against, pixel, at(frame, pixel), value, oracle.tolerance(pixel, brightest))?;
        }
    }

    let mut invariants: Vec<fn(&Scene, &Psf, &Target) -> Outcome> =
        vec![invariants::stars_add_up, invariants::a_shift_shifts_the_frame, invariants::flux_is_kept];
    if scene.tracker().is_some() {
        invariants.push(invariants::a_still_camera_is_no_camera);
    }
    if is_cheap {
        invariants.push(invariants::verify_passes);
    }
    invariants[dice.usize(..invariants.len())](scene, &psf, fast_targets[usize::from(dice.u32(..4) == 0)])
}

/// Whether an error is a documented limit, and names the setting that is past it.
fn is_refusal_by_name(scene: &Scene, error: &Error) -> bool {
    matches!(error, Error::Limit(message) if scene.jitter > 0.0 && message.contains("jitter"))
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("SCENES") else { return USUAL_SEEDS };
    let (first, end) = text.split_once("..").expect("SCENES is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn every_scene_is_refused_by_name_or_within_its_tolerance() {
    let targets = Targets::new();
    let seeds = seeds();
    let next_seed = AtomicU64::new(seeds.start);
    let refusals = AtomicU64::new(0);
    let faults = Mutex::new(Vec::new());
    let work = || {
        for seed in
            std::iter::repeat_with(|| next_seed.fetch_add(1, Ordering::Relaxed)).take_while(|seed| *seed < seeds.end)
        {
            let scene = generate(seed);
            let fault = match check(seed, &scene, &targets) {
                Ok(()) => continue,
                Err(Fault::Refused(error)) if is_refusal_by_name(&scene, &error) => {
                    refusals.fetch_add(1, Ordering::Relaxed);
                    continue;
                }
                Err(Fault::Refused(error)) => format!("refused: {error}"),
                Err(Fault::Wrong(fault)) => fault,
            };
            println!("seed {seed} ({scene}): {fault}");
            faults.lock().unwrap().push((seed, fault));
        }
    };
    std::thread::scope(|scope| (0..rayon::current_num_threads()).for_each(|_| drop(scope.spawn(work))));

    let count = seeds.end - seeds.start;
    let refusals = refusals.into_inner();
    let faults = faults.into_inner().unwrap();
    println!("{count} scenes: {refusals} refused by name, {} wrong", faults.len());
    if let Some((seed, fault)) = faults.iter().min() {
        panic!("seed {seed}: {fault}\n{:?}", generate(*seed));
    }
    assert!(refusals <= count / 50, "the scenes say little if so many are refused");
}
