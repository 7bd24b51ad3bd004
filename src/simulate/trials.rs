//! One point's trials as every backend sees them.

use std::f64::consts::PI;
use std::sync::Arc;

use super::estimator::{Estimator, Iteration};
use super::inverse::{Bell64, InverseTable, KeptInverses};
use super::path::{check_time_samples, time_samples};
use super::pipeline::{Estimating, Light, Pipeline};
use super::planes::MEASURES;
use super::study::{Choice, MAX_WINDOW, Settings};
use crate::backend::Engine;
use crate::base::error::require;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Form, Lattice, SmoothPsf, TINY};
use crate::optics::{Disc, Outline, Outlines, Shape, Stack};
use crate::random::{philox, words};
use crate::{Error, Psf, Quantity, Result};

/// A smaller sum is no signal.
pub(super) const NO_SIGNAL: f64 = 1e-30;
/// Nor is one under this share of its terms' magnitudes: rounding leaves that much of a true 0.
pub(super) const RESIDUE: f64 = 1e-6;
/// In pitches. Counting a spot's cells takes a step for each row.
const MAX_REACH: f64 = 1000.0;

/// About what a smooth spot's cell takes in f64, in overlaps.
const SMOOTH_TURNS: usize = 32;
const USUAL_STEPS: usize = 8;

/// One disc of the spot.
#[derive(Clone, Copy)]
pub(super) struct Layer {
    pub r: f64,
    /// The light per square unit.
    pub density: f64,
}

/// How a share of the light becomes electrons.
#[derive(Clone, Copy)]
pub(super) struct Counting {
    pub photons: f64,
    pub background: f64,
    /// In electrons before any multiplication, as the signal is.
    pub read_noise: f64,
    pub is_multiplied: bool,
}

/// Lengths are in the lattice's units.
pub(super) struct Trials {
    pub lattice: Lattice,
    pub key: [u32; 2],
    /// Largest first; none unless the fast backends draw the spot as discs.
    pub discs: Vec<Layer>,
    pub hole: f64,
    /// Unless the spot is a disc, an annulus or a point.
    pub smooth: Option<(Outlines, Outline)>,
    /// A smooth spot that is not drawn as discs, once it is [prepared](Self::prepare).
    pub spot: Option<(SmoothPsf, Form)>,
    /// The x and y in pitches, and the share, of each still of a spot that moves or jitters; else none.
    pub path: Vec<[f64; 3]>,
    /// Half the sides of the box around a still spot.
    pub extent: [f64; 2],
    pub window: usize,
    /// The cells that are worked out on either side of the middle one, in x and y.
    pub half: [usize; 2],
    pub counting: Option<Counting>,
    pub threshold: f64,
    /// Unless the estimator is the centre of gravity.
    pub iteration: Option<Iteration>,
    /// Whether `corrected` can work at all.
    pub has_inverse: bool,
    /// Once prepared: the smooth spot as an estimator moves it about the window, and a short cut for `corrected`.
    pub model: Option<(SmoothPsf, Form)>,
    pub inverse: Option<[Arc<InverseTable>; 2]>,
}

impl Trials {
    pub fn new(settings: &Settings, psf: &Psf, choice: &Choice) -> Result<Self> {
        let Choice { radius, ref grid, window, photons, estimator } = *choice;
        let lattice = Lattice::new(grid);
        let flux = photons.unwrap_or(1.0);
        let (radius, ellipse, path) = time_samples(psf, grid, radius, flux)?;
        // The floor is the whole spot's, so each still ends where it would.
        let psf = &psf.still();
        let is_point =
            radius * lattice.per_length <= TINY && !matches!(psf.shape, Shape::Image(_)) && psf.jitter == 0.0;
        let outlines = Outlines::new(psf, grid).filter(|_| !is_point);
        let outline = outlines.as_ref().map(|outlines| outlines.of(radius, flux, ellipse));
        require!(
            outline.is_none_or(|outline| outline.reach > 0.0),
            "the floor lies above the spot's brightest cell; it is in electrons with photons, else a share of the light"
        );
        let smooth = outlines.zip(outline).filter(|_| psf.jitter == 0.0);
        let (mut discs, mut hole) = (Vec::new(), 0.0);
        match Stack::new(psf, grid, Quantity::Flux, 1.0, || [radius; 2]).filter(|_| !is_point) {
            Some(stack) => {
                stack.discs(radius, stack.reach(radius, flux), &mut discs);
                hole = stack.hole(radius) * lattice.per_length;
            }
            None if smooth.is_none() => discs.push(Disc { r: radius, factor: 1.0 }),
            None => {}
        }
        let layer = |disc: &Disc| {
            let r = (disc.r * lattice.per_length).max(TINY);
            Layer { r, density: disc.factor / (PI * r * r) }
        };
        let discs: Vec<_> = discs.iter().map(layer).collect();
        check_time_samples(path.len().saturating_mul(discs.len().max(1)))?;
        let mut trials = Self {
            lattice,
            path,
            key: words(settings.seed),
            extent: match &smooth {
                Some((_, outline)) if discs.is_empty() => outline.extent.map(|extent| extent * lattice.per_length),
                _ => [discs[0].r; 2],
            },
            discs,
            hole,
            smooth,
            spot: None,
            window: 0,
            half: [0; 2],
            counting: photons.map(|photons| Counting {
                photons,
                background: settings.background,
                read_noise: settings.read_noise / settings.em_gain.unwrap_or(1.0),
                is_multiplied: settings.em_gain.is_some(),
            }),
            threshold: settings.threshold.unwrap_or(f64::MIN).clamp(f32::MIN.into(), f32::MAX.into()),
            iteration: None,
            has_inverse: true,
            model: None,
            inverse: None,
        };
        trials.fit_window(window, matches!(estimator, Estimator::Corrected | Estimator::Fit))?;
        // An image has its own width, in pitches.
        let own = psf.own_radius().filter(|_| matches!(psf.shape, Shape::Image(_)));
        let width = grid.pitch().map(|pitch| 2.0 * own.unwrap_or(radius / pitch));
        let noise = trials.counting.map(|counting| [counting.photons, counting.dark_variance() / counting.excess()]);
        trials.iteration = (estimator != Estimator::Gravity).then(|| Iteration::new(estimator, width, noise));
        Ok(trials)
    }

    fn fit_window(&mut self, window: Option<usize>, moves: bool) -> Result<()> {
        let (pitch, size) = (self.lattice.pitch, self.lattice.size);
        let sway = self.sway();
        let pitches = self.extent[0].max(self.extent[1]) / pitch[0].min(pitch[1]) + sway[0].max(sway[1]);
        if pitches > MAX_REACH {
            return Err(Error::Limit(format!(
                "a spot that reaches {pitches:.4e} pitches is past the limit of {MAX_REACH}"
            )));
        }
        let spot = self.lit_beside();
        self.window = window.unwrap_or(2 * spot[0].max(spot[1]) + 1);
        if self.window > MAX_WINDOW {
            let cause =
                format!("the whole spot needs a window of {} cells, past the limit of {MAX_WINDOW}", self.window);
            return Err(Error::Limit(format!(
                "{cause}; set a window, or a smaller radius or extent, or a higher floor"
            )));
        }
        // Without noise, cells that no light reaches add nothing.
        self.half = spot.map(|spot| if self.counting.is_some() { self.window / 2 } else { spot.min(self.window / 2) });

        // Discs that cover all those cells act as one, also if an estimator moves them to the window's edge.
        let [x, y] = [0, 1].map(|axis| {
            (if moves { 2 * self.half[axis] } else { self.half[axis] } as f64 + 0.5) * pitch[axis] + size[axis] / 2.0
        });
        let covering = self.discs.iter().take_while(|disc| disc.r > 1.001 * libm::hypot(x, y)).count();
        if covering > 1 && self.path.is_empty() {
            self.discs[covering - 1].density = self.discs[..covering].iter().map(|disc| disc.density).sum();
            self.discs.drain(..covering - 1);
        }
        Ok(())
    }

    /// Makes a smooth spot ready for a fast backend. How depends on the whole study's `trials`, so that
    /// its shards agree.
    pub fn prepare(&mut self, engine: Engine<'_>, trials: u64, meter: &ProgressMeter<'_>) -> Result<()> {
        if let (Some((outlines, outline)), Some(psf_context), []) =
            (&self.smooth, engine.psf_context(), &self.discs[..])
        {
            let make = |half| {
                let spot =
                    SmoothPsf::for_trials((outlines, outline), &self.lattice.grid, half, trials, psf_context, meter)?;
                let form = spot.form(outline);
                Ok::<_, Error>((spot, form))
            };
            let moved = [0, 1].map(|axis| 2 * (self.half[axis] + self.sway()[axis].ceil() as usize) + 3);
            let (own, wide) =
                if self.path.is_empty() { (self.half, self.half.map(|half| 2 * half + 1)) } else { (moved, moved) };
            let wide = self.has_model().then_some(wide);
            // With noise all estimators must get the same light to the bit. Without, it is best the model's own.
            self.spot = Some(make(wide.filter(|_| self.counting.is_none()).unwrap_or(own))?);
            self.model = wide.map(make).transpose()?;
        }
        if let (Engine::Cpu(cpu), Some(bells), true) =
            (engine, self.plain_gaussian(), self.is_corrected() && !self.has_threshold())
        {
            let mut kept = cpu.pool.take::<KeptInverses>();
            self.inverse = Some([0, 1].map(|axis| kept.table(bells[axis], self.count()[axis])));
        }
        Ok(())
    }

    pub fn is_corrected(&self) -> bool {
        self.iteration.is_some_and(|iteration| iteration.estimator == Estimator::Corrected)
    }

    /// Whether the estimator needs the spot's light.
    pub fn has_model(&self) -> bool {
        self.iteration.is_some_and(|iteration| iteration.estimator != Estimator::Weighted)
    }

    pub fn has_threshold(&self) -> bool {
        self.threshold > f32::MIN.into()
    }

    /// The spot's photons, or 1 where signals are shares of the light.
    pub fn photons(&self) -> f64 {
        self.counting.map_or(1.0, |counting| counting.photons)
    }

    /// The spot along x and along y, if it is one upright Gaussian that ends only where it is faint.
    pub fn plain_gaussian(&self) -> Option<[Bell64; 2]> {
        self.still_gaussian().filter(|_| self.path.is_empty())
    }

    /// The same for each of its time samples.
    pub fn still_gaussian(&self) -> Option<[Bell64; 2]> {
        let (outlines, outline) = self.smooth.as_ref()?;
        let is_plain = matches!(outlines.psf.shape, Shape::Gaussian)
            && outline.shear == 0.0
            && outline.has_faint_cut
            && outlines.psf.floor.is_none()
            // Else even a faint cut decides whether a neighbour has any light.
            && outline.half[0].min(outline.half[1]) >= 1.0;
        is_plain.then(|| [0, 1].map(|axis| Bell64::new(outline.scale[axis], outlines.half_cell[axis])))
    }

    /// The window's cells on each side that are worked out.
    pub fn count(&self) -> [usize; 2] {
        self.side().map(|side| side.min(self.window))
    }

    /// The middle of those cells along an axis. An even number lie about the edge nearest the centre.
    pub fn middle(&self, axis: usize, position: f64) -> f64 {
        if self.count()[axis].is_multiple_of(2) { 0.5f64.copysign(position) } else { 0.0 }
    }

    /// Which shader then estimates the centre on a GPU, if any.
    pub fn estimating(&self) -> Option<Estimating> {
        self.iteration.map(|_| match &self.model {
            _ if !self.has_model() => Estimating::Weights,
            Some((_, form)) => Estimating::Model(Light::Smooth(form.method)),
            None => Estimating::Model(Light::Discs),
        })
    }

    /// What a cell takes in one of its steps.
    pub fn model_turns(&self) -> usize {
        match &self.model {
            _ if !self.has_model() => 1,
            Some((spot, form)) => 5 * spot.turns(form) * self.path.len().max(1),
            None => 2 * self.turns(),
        }
    }

    /// Which shader works out the trials on a GPU.
    pub fn pipeline(&self) -> Pipeline {
        let is_multiplied = self.counting.is_some_and(|counting| counting.is_multiplied);
        let is_plain = self.path.is_empty() && self.iteration.is_none() && !is_multiplied;
        let has_noise = self.counting.is_some();
        match &self.spot {
            Some((_, form)) => Pipeline::new(Light::Smooth(form.method), has_noise, is_plain),
            None => {
                let is_one_disc = matches!(&self.discs[..], [only] if only.r == self.extent[0]);
                Pipeline::new(Light::Discs, has_noise, is_plain && is_one_disc)
            }
        }
    }

    /// What a cell's light takes: overlaps, or turns of a loop that cost as much.
    pub fn turns(&self) -> usize {
        self.path.len().max(1)
            * self
                .spot
                .as_ref()
                .map_or(if self.discs.is_empty() { SMOOTH_TURNS } else { self.discs.len() }, |(spot, form)| {
                    spot.turns(form)
                })
    }

    /// The cells on either side of the middle one that the spot can light, in x and y.
    pub fn lit_beside(&self) -> [usize; 2] {
        let sway = self.sway();
        [0, 1].map(|axis| self.cells_beside(axis, self.extent[axis] + sway[axis] * self.lattice.pitch[axis]))
    }

    /// How far a still lies from the spot's centre at most, in pitches.
    pub fn sway(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.path.iter().fold(0.0, |most, node| node[axis].abs().max(most)))
    }

    /// Each still's place and share, with the spot's centre at a position.
    pub fn time_samples_at(&self, [x, y]: [f64; 2]) -> impl Iterator<Item = ([f64; 2], f64)> {
        let alone = self.path.is_empty().then_some(([x, y], 1.0));
        self.path.iter().map(move |[dx, dy, share]| ([x + dx, y + dy], *share)).chain(alone)
    }

    /// The cells on one side of the middle one that a disc can reach, wherever it lies.
    pub fn cells_beside(&self, axis: usize, r: f64) -> usize {
        ((r + self.lattice.size[axis] / 2.0) / self.lattice.pitch[axis] - 0.5).ceil() as usize
    }

    /// The cells that are worked out on each side.
    pub fn side(&self) -> [usize; 2] {
        self.half.map(|half| 2 * half + 1)
    }

    /// About how many overlaps one trial costs; a cell's noise counts as many.
    pub fn work(&self) -> u64 {
        let [width, height] = self.side();
        let per_cell = self.turns()
            + if self.counting.is_some() { 32 } else { 0 }
            + self.iteration.map_or(0, |_| USUAL_STEPS * self.model_turns());
        ((width + 1) * (height + 1) * per_cell) as u64 + 2 * self.lit_beside()[1] as u64 + 16
    }

    #[inline(always)]
    pub fn position(&self, trial: u64) -> [f32; 2] {
        position(trial, self.key)
    }

    /// The counter for the noise of a cell, counted along the rows.
    #[inline(always)]
    pub fn noise_counter(trial: u64, cell: usize) -> [u32; 4] {
        [trial as u32, (trial >> 32) as u32, cell as u32 + 1, 0]
    }

    /// What a value of each measure is multiplied by for the user.
    pub fn units(&self) -> [f64; MEASURES] {
        let [x, y] = self.lattice.grid.pitch();
        [1.0, 1.0, 1.0, x, y]
    }
}

/// A trial's centre, in pitches from the middle cell's: an odd number of 2⁻²⁴, which f32 holds.
#[inline(always)]
pub(super) fn position(trial: u64, key: [u32; 2]) -> [f32; 2] {
    let [low, high] = words(trial);
    let [x, y, ..] = philox([low, high, 0, 0], key);
    [x, y].map(|word| ((word >> 8 | 1) as i32 - (1 << 23)) as f32 / (1 << 24) as f32)
}

impl Counting {
    /// The factor on the variance of the shot noise.
    pub fn excess(&self) -> f64 {
        if self.is_multiplied { 2.0 } else { 1.0 }
    }

    /// The variance of a cell without light.
    pub fn dark_variance(&self) -> f64 {
        self.excess() * self.background + self.read_noise * self.read_noise
    }

    /// The electrons that a cell reports for a share of the light, less the mean background.
    #[inline(always)]
    pub fn signal(&self, share: f64, noise: &crate::random::Noise) -> f64 {
        let count = noise.poisson(share * self.photons + self.background);
        let counted = if self.is_multiplied { noise.gamma(count) } else { count } - self.background;
        if self.read_noise > 0.0 { counted + self.read_noise * noise.normal() } else { counted }
    }
}
