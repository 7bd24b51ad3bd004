//! A spot that moves or jitters during the exposure, as a sum of still ones.

use std::collections::HashMap;
use std::f64::consts::LN_2;

use super::quadrature::{BLUR_REACH, SIGMA, blur_nodes, streak_count, streak_node};
use crate::optics::{Ellipse, Outlines, Psf, Shape};
use crate::{Circle, Error, Grid, Result};

/// The most time samples of one spot's jitter.
const MAX_JITTER_OFFSETS: usize = 1 << 16;
/// The reference's time samples lie this much closer.
pub const FINER: f64 = 3.0;
/// The time samples of a streak beside the frame lie this much closer. The frame shows only its flank, and at a tenth
/// of a Gaussian's peak a single sample errs 3.6 times as much, for the light there, as at the centre.
const CLOSER_BESIDE: f64 = 1.35;

/// The time samples of one function on one grid. Lengths are in the pitch's unit.
#[derive(Clone)]
pub struct Blur {
    psf: Psf,
    outlines: Option<Outlines>,
    /// The shorter side of a cell, and the shorter pitch.
    cell: f64,
    pitch: f64,
    /// The frame's outer edges along each axis.
    edges: [[f64; 2]; 2],
    fineness: f64,
    /// By the leading bits of the least width, and of the cut.
    steps: HashMap<[u64; 2], f64>,
    /// What [`still`](Self::still) is for, if anything.
    given: Option<(f64, f64, Ellipse)>,
    pub still: Still,
    /// Its last streak that was not cut, as most circles of a call move alike.
    last: Option<VisiblePath>,
}

/// One circle's still spot.
#[derive(Clone, Debug, Default)]
pub struct Still {
    /// A Gaussian takes its jitter into these.
    pub r: f64,
    pub ellipse: Ellipse,
    /// The x, y and share of each copy that its jitter takes. Discs have theirs in their stack.
    pub jitter_offsets: Vec<[f64; 3]>,
    /// Half the sides of the box around all that light.
    pub reach: [f64; 2],
    /// Its step, and about the width of what a cell sees of it.
    pub step: f64,
    pub width: f64,
}

/// The part of a circle's path whose light may reach the frame.
#[derive(Clone, Copy, Debug)]
pub struct VisiblePath {
    pub middle: [f64; 2],
    pub motion: [f64; 2],
    pub share: f64,
    pub count: usize,
}

impl VisiblePath {
    /// The x, y and share of a still.
    #[inline]
    pub fn node(&self, index: usize) -> [f64; 3] {
        let [at, share] = streak_node(self.count, index);
        [self.middle[0] + at * self.motion[0], self.middle[1] + at * self.motion[1], share * self.share]
    }
}

impl Blur {
    /// The `fineness` is 1, or [`FINER`].
    pub fn new(psf: &Psf, grid: &Grid, fineness: f64) -> Self {
        let [cell, pitch] = [grid.cell_size(), grid.pitch()].map(|[x, y]| x.min(y));
        Self {
            psf: psf.clone(),
            outlines: Outlines::new(psf, grid),
            cell,
            pitch,
            edges: grid.axes().map(|axis| [-1.0, 1.0].map(|side| axis.middle() + side * axis.half_length())),
            fineness,
            steps: HashMap::new(),
            given: None,
            last: None,
            still: Still::default(),
        }
    }

    /// Sets [`still`](Self::still) to that of a circle.
    #[inline(always)]
    pub fn take(&mut self, r: f64, flux: f64, ellipse: Ellipse) -> Result<()> {
        let given = Some((r, if self.psf.floor.is_some() { flux } else { 1.0 }, ellipse));
        if self.given != given {
            (self.given, self.last) = (None, None);
            self.change(r, flux, ellipse)?;
            self.given = given;
        }
        Ok(())
    }

    fn change(&mut self, mut r: f64, flux: f64, mut ellipse: Ellipse) -> Result<()> {
        let mut jitter = self.psf.jitter;
        if jitter > 0.0 && self.psf.absorbs_jitter() {
            let [major, minor] = [r, r * ellipse.axis_ratio].map(|half| half.hypot(jitter * (2.0 * LN_2).sqrt()));
            (r, ellipse.axis_ratio, jitter) = (major, minor / major, 0.0);
        }
        let width = match self.psf.shape {
            Shape::Annulus(inner) => (1.0 - inner) * r,
            Shape::Image(_) => self.pitch,
            _ => 2.0 * r * ellipse.axis_ratio,
        };
        let own = self.own_step(width, r) / self.fineness;
        self.still.jitter_offsets.clear();
        if jitter == 0.0 || self.psf.is_discs() {
            self.still.jitter_offsets.push([0.0, 0.0, 1.0]);
        } else {
            let nodes = blur_nodes(jitter / own, MAX_JITTER_OFFSETS * (self.fineness * self.fineness) as usize).ok_or_else(|| {
                Error::Limit(format!("a jitter of {jitter} is past the limit for so sharp a spot; a gaussian without an extent takes any"))
            })?;
            self.still.jitter_offsets.extend(nodes.into_iter().map(|[x, y, share]| [x * jitter, y * jitter, share]));
        }
        let extent = self.outlines.as_ref().map_or([r; 2], |outlines| outlines.of(r, flux, ellipse).extent);
        let still = &mut self.still;
        (still.r, still.ellipse, still.reach) = (r, ellipse, extent.map(|extent| extent + BLUR_REACH * jitter));
        (still.step, still.width) = (own.max(jitter / SIGMA / self.fineness), width.max(self.cell).max(jitter));
        Ok(())
    }

    /// The step without jitter, for this least width.
    fn own_step(&mut self, width: f64, r: f64) -> f64 {
        // An edge of this height makes a kink in a cell's light, whose error goes as the step squared.
        let kinked = |jump: f64, width: f64| 0.045 * (width * self.cell / jump).sqrt();
        let Some(spectrum) = self.psf.spectrum().filter(|_| width > 0.0) else { return kinked(1.0, width) };
        let cut = if matches!(self.psf.shape, Shape::Image(_)) { f64::MAX } else { self.psf.cut_in_widths(r) };
        let [width, cut] = [width, cut].map(|value| f64::from_bits(value.to_bits() >> 46 << 46));
        *self.steps.entry([width, cut].map(f64::to_bits)).or_insert_with(|| {
            let jump = spectrum.jump + self.psf.envelope_at(cut) / self.psf.envelope_at(0.0);
            (width * spectrum.step(self.cell / width)).min(kinked(jump, width))
        })
    }

    /// The whole streak of the last circle, about the origin.
    #[inline]
    pub fn whole(&self, motion: [f64; 2]) -> VisiblePath {
        self.sampled(motion, 1.0)
    }

    /// A streak about the origin, with time samples that lie this many times closer than usual.
    #[inline]
    fn sampled(&self, motion: [f64; 2], closeness: f64) -> VisiblePath {
        let (length, Still { step, width, .. }) = ((motion[0] * motion[0] + motion[1] * motion[1]).sqrt(), &self.still);
        // A kink weighs more in a streak that is shorter than its spot. A point has jumps, and the least step serves for those.
        let step = step * ((length + 2.0 * step * self.fineness) / width).min(1.0).sqrt();
        let least = 4e-4 * length.min(self.cell) / self.fineness;
        VisiblePath {
            middle: [0.0; 2],
            motion,
            share: 1.0,
            count: if length > 0.0 { streak_count(closeness * length / step.max(least)) } else { 1 },
        }
    }

    /// The part of its streak that counts; `None` if no light of it comes near the frame.
    #[inline(always)]
    pub fn visible(&mut self, circle: &Circle, motion: [f64; 2]) -> Option<VisiblePath> {
        let middle = [circle.x, circle.y];
        if !self.is_near(middle, motion.map(|part| -part.abs() / 2.0)) {
            return self.cut(circle, motion);
        }
        if self.is_beside(middle) {
            return Some(VisiblePath { middle, ..self.sampled(motion, CLOSER_BESIDE) });
        }
        let whole = self.last.filter(|last| last.motion == motion).unwrap_or_else(|| self.whole(motion));
        self.last = Some(whole);
        Some(VisiblePath { middle, ..whole })
    }

    /// Writes the time samples of the last circle's streak from one of them on.
    #[inline(always)]
    pub fn write(&self, streak: &VisiblePath, weight: f64, first: usize, time_samples: &mut [Circle]) {
        let Still { r, jitter_offsets, .. } = &self.still;
        let (mut node, mut jitter_offset) =
            if first == 0 { (0, 0) } else { (first / jitter_offsets.len(), first % jitter_offsets.len()) };
        for still in time_samples {
            let ([x, y, share], [dx, dy, part]) = (streak.node(node), jitter_offsets[jitter_offset]);
            *still = Circle { x: x + dx, y: y + dy, r: *r, weight: weight * share * part };
            (node, jitter_offset) =
                if jitter_offset + 1 == jitter_offsets.len() { (node + 1, 0) } else { (node, jitter_offset + 1) };
        }
    }

    fn cut(&self, circle: &Circle, motion: [f64; 2]) -> Option<VisiblePath> {
        let (centre, mut from, mut to) = ([circle.x, circle.y], -0.5f64, 0.5f64);
        for axis in 0..2 {
            let ([low, high], reach) = (self.edges[axis].map(|edge| edge - centre[axis]), self.still.reach[axis]);
            let (low, high, half) = (low - reach, high + reach, motion[axis].abs() / 2.0);
            (low <= half && high >= -half).then_some(())?;
            if low > -half || high < half {
                let [first, second] = [low, high].map(|edge| edge / motion[axis]);
                (from, to) = (from.max(first.min(second)), to.min(first.max(second)));
            }
        }
        let middle = [0, 1].map(|axis| centre[axis] + (from + to) / 2.0 * motion[axis]);
        let closeness = if self.is_beside(middle) { CLOSER_BESIDE } else { 1.0 };
        (from < to).then(|| VisiblePath {
            middle,
            share: to - from,
            ..self.sampled(motion.map(|part| part * (to - from)), closeness)
        })
    }

    /// Whether a position lies outside the frame.
    #[inline(always)]
    fn is_beside(&self, position: [f64; 2]) -> bool {
        self.edges.iter().zip(position).any(|(&[low, high], at)| at < low || at > high)
    }

    /// Whether a rectangle about a place comes within the last circle's reach of the frame.
    #[inline(always)]
    pub fn is_near(&self, place: [f64; 2], half: [f64; 2]) -> bool {
        (0..2).all(|axis| {
            let [low, high] = self.edges[axis];
            (low - place[axis]).max(place[axis] - high) <= half[axis] + self.still.reach[axis]
        })
    }

    /// How far a path may stray from a straight one, at an error of about 2 × 10⁻⁴ of its brightest cell.
    pub fn tolerance(&self) -> f64 {
        6e-4 * self.still.step.max((2.0 * self.still.r).clamp(self.cell / 10.0, self.cell))
    }
}
