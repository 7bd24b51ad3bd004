//! Makes a [`PhaseTable`]: each strip gets the cheapest interpolation level that is found to keep the tolerance.
//!
//! A level must pass two trials. [`Maker::keeps`] takes a few scattered phases, which rejects most levels cheaply and
//! holds the faint wings to their own tight tolerance. [`Maker::keeps_on_lattice`] covers all phases, at several times
//! the cost of the strip itself. So it is kept for the bright strips of a PSF that is sharp enough to slip between the few.

use fearless_simd::{Level, dispatch, prelude::*};
use rayon::prelude::*;

use super::phases::{InterpolationLevel, PhaseTable, STRIP, Strip, Zone};
use crate::base::memory::zeros;
use crate::base::progress::ProgressMeter;
use crate::kernel::simd::{counting_from, float, splat};
use crate::kernel::{CellList, Form, Method, Nodes};
use crate::optics::{Outline, Outlines, Sampled, Shape};
use crate::{Error, Result};

/// The share of the bound that a table may take. Strips are tried halfway between their phases, and
/// where the cut leaves a kink the worst error is up to twice what is found there.
const SHARE_OF_BOUND: f64 = 0.3;
/// In the wings the error is also at most this share of the light there, or a stretched picture would
/// show it; down to so faint a wing.
const WING_TOLERANCE: f64 = 0.03;
const FAINTEST_WING: f64 = 1e-8;
/// Working out a strip takes about as long as reading it this often (measured).
const READS_PER_STRIP: usize = 100;
const MAX_PHASES: usize = 128;
/// The fewest phases at which an interpolation level is tried in a strip that is cut.
const CUT_TRIES: usize = 64;
/// In pitches. An upright PSF of this FWHM or more changes so little within a pitch that a few phases speak for all.
const MIN_SMOOTH_FWHM: f64 = 2.0;
/// Any other closed form is tried on a lattice of phases, with at least this many to its FWHM along each axis.
const TRIES_PER_FWHM: f64 = 6.0;

/// What a table is made for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TableKey {
    pub outline: Outline,
    pub half_cell: [f64; 2],
    /// The cells that are needed on either side of the centre's.
    pub window: [i32; 2],
    /// About how often it is read.
    pub stars: usize,
    pub most_bytes: usize,
}

/// `None` if working out each star's cells is cheaper, or no table of that size keeps the bound. An
/// image has no other method, so its wings get coarser within the bound, and after that it is refused.
pub fn tabulate(
    outlines: &Outlines,
    key: &TableKey,
    level: Level,
    meter: &ProgressMeter<'_>,
) -> Result<Option<PhaseTable>> {
    let image = if let Shape::Image(image) = &outlines.psf.shape { Some(&**image) } else { None };
    let maker = Maker { outlines, key, level, image, form: Form::new(&key.outline, Method::Nodes, 1.0) };
    let places = maker.places();
    let mut interpolations = maker.interpolations();
    // A closed form's table is given up if it takes more work than all its stars, so no strip may take that alone.
    interpolations.retain(|interpolation| {
        image.is_some() || interpolation.side().pow(2) <= key.stars.saturating_mul(places.len())
    });
    // Even the coarsest interpolation level has four phases.
    let most_strips = key.most_bytes / size_of::<Strip>() / if image.is_some() { 1 } else { 2 };
    let too_large = |strips: usize| {
        let size = format!("{} bytes, past the limit of {}", strips * size_of::<Strip>(), key.most_bytes);
        Err(Error::Limit(format!("the table of the spot's image takes {size}; crop or smooth the image")))
    };
    if 4 * places.len() > most_strips {
        return if image.is_some() { too_large(4 * places.len()) } else { Ok(None) };
    }
    let peak = outlines.peak(&key.outline);
    // An image has no other method to be drawn. If its table fails, first the wings' tolerance gives way, by the factor
    // `slack`, and then the lattice, which an image that is too sharp for its samples may never pass.
    let mut slack = 1.0;
    let mut takes_lattice = true;
    let chosen = loop {
        let choose = |list: &mut CellList, &place: &[i32; 2]| {
            let tolerance = maker.tolerance(place, peak, slack) as f32;
            let lattice = maker.lattice_of_tries(place, peak).filter(|_| takes_lattice);
            // The lattice finds nearly the worst error, so it needs no margin for what lies between the tries.
            let lattice_tolerance = (2.0 * SHARE_OF_BOUND * outlines.bound(&key.outline) * peak) as f32;
            interpolations.iter().copied().find(|&interpolation| {
                !meter.is_cancelled()
                    && maker.keeps(list, interpolation, place, tolerance)
                    && lattice.is_none_or(|tries| {
                        maker.keeps_on_lattice(list, interpolation, place, tries, lattice_tolerance)
                    })
            })
        };
        let chosen: Option<Vec<_>> = places.par_iter().map_init(CellList::default, choose).collect();
        meter.check()?;
        let strips = chosen
            .as_ref()
            .map_or(usize::MAX, |chosen| chosen.iter().map(|interpolation| interpolation.side().pow(2)).sum());
        match chosen {
            Some(chosen)
                if strips <= most_strips && (image.is_some() || strips <= key.stars.saturating_mul(places.len())) =>
            {
                break chosen;
            }
            _ if image.is_none() => return Ok(None),
            _ if slack * WING_TOLERANCE * FAINTEST_WING < outlines.bound(&key.outline) => slack *= 32.0,
            _ if takes_lattice => takes_lattice = false,
            Some(_) => return too_large(strips),
            None => {
                return Err(Error::Limit(format!(
                    "the spot's image has detail past the limit of about 1/{} of a pitch; smooth it, or check its oversampling",
                    MAX_PHASES / 4
                )));
            }
        }
    };

    let mut zones = Vec::new();
    for interpolation in interpolations {
        let places: Vec<_> =
            places.iter().zip(&chosen).filter(|(_, own)| **own == interpolation).map(|(place, _)| *place).collect();
        if !places.is_empty() {
            zones.push(maker.zone(interpolation, places, meter)?);
        }
    }
    Ok(Some(PhaseTable::new(zones)))
}

struct Maker<'a> {
    outlines: &'a Outlines,
    key: &'a TableKey,
    level: Level,
    image: Option<&'a Sampled>,
    form: Form,
}

impl Maker<'_> {
    /// The cells that any phase lights, as strips that are centred on each row's. A closed form is
    /// symmetric about its centre, so its rows before the middle one follow from those after.
    fn places(&self) -> Vec<[i32; 2]> {
        let (TableKey { outline, window, .. }, [a, b]) = (self.key, self.key.half_cell.map(|half| half + 0.5));
        let beside = |axis: usize, half: f64| ((outline.half[axis] + half).ceil() as i32 - 1).min(window[axis]);
        let (cols, rows) = (beside(0, a), beside(1, b));
        let strips = |row: i32| {
            let is_lit = |col: &i32| {
                outline
                    .meets([(*col, a), (row, b)].map(|(at, half)| [f64::from(at) - half, f64::from(at) + half]), 1e-6)
            };
            let (first, last) = ((-cols..=cols).find(is_lit).unwrap_or(0), (-cols..=cols).rfind(is_lit).unwrap_or(0));
            let count = (last - first) / STRIP as i32 + 1;
            let start = (first + last + 1 - count * STRIP as i32).div_euclid(2);
            (0..count).map(move |strip| [start + strip * STRIP as i32, row])
        };
        (if self.image.is_some() { -rows } else { 0 }..=rows).flat_map(strips).collect()
    }

    /// Every interpolation level, from the cheapest to make and read.
    fn interpolations(&self) -> Vec<InterpolationLevel> {
        let phases = (0..=MAX_PHASES.ilog2()).map(|bits| 1 << bits);
        let mut interpolations: Vec<_> =
            phases.flat_map(|phases| [2, 4].map(|taps| InterpolationLevel { phases, taps })).collect();
        // However many the stars, a strip that has left the cache is read no faster than it is made.
        let stars = self.key.stars.min(1 << 14);
        interpolations.sort_by_key(|interpolation| {
            interpolation.side().pow(2) * READS_PER_STRIP + stars * interpolation.taps.pow(2)
        });
        interpolations
    }

    /// At least the light that any pixel of a strip gets, at any phase.
    fn max_light(&self, [col, row]: [i32; 2]) -> f64 {
        let outline = &self.key.outline;
        let [a, b] = self.key.half_cell;
        let [x, y] = [col, row].map(f64::from);
        let nearest = outline.nearest([[x - a - 0.5, x + a + STRIP as f64 - 0.5], [y - b - 0.5, y + b + 0.5]]).sqrt();
        self.outlines.psf.envelope_at(nearest.min(outline.cut)) * 4.0 * a * b * outline.scale[0] * outline.scale[1]
    }

    fn tolerance(&self, place: [i32; 2], peak: f64, slack: f64) -> f64 {
        (SHARE_OF_BOUND * self.outlines.bound(&self.key.outline) * peak)
            .min(slack * WING_TOLERANCE * self.max_light(place).max(FAINTEST_WING * peak))
    }

    /// How many phases along x and y a strip must be tried at, or `None` if those of [`keeps`](Self::keeps) suffice.
    ///
    /// A sharp or slanted PSF may light a pixel at a few phases only, which lie between those tries.
    fn lattice_of_tries(&self, place: [i32; 2], peak: f64) -> Option<[usize; 2]> {
        let outline = &self.key.outline;
        let fwhms_per_pitch = [outline.scale[0], outline.along_y().0];
        let is_smooth = self.image.is_none()
            && outline.shear == 0.0
            && fwhms_per_pitch.iter().all(|&fwhms| fwhms * MIN_SMOOTH_FWHM <= 1.0);
        let is_too_faint_to_matter = self.max_light(place) <= SHARE_OF_BOUND * self.outlines.bound(outline) * peak;
        if is_smooth || is_too_faint_to_matter {
            return None;
        }
        let wanted = match self.image {
            Some(image) => [image.knots_per_pitch; 2],
            None => fwhms_per_pitch.map(|fwhms| (TRIES_PER_FWHM * fwhms).ceil() as usize),
        };
        Some(wanted.map(|tries| tries.clamp(4, MAX_PHASES).next_power_of_two()))
    }

    /// Tries a level all over the square of phases, at about so many along x and y, which are powers of two.
    fn keeps_on_lattice(
        &self,
        list: &mut CellList,
        interpolation: InterpolationLevel,
        place: [i32; 2],
        tries: [usize; 2],
        tolerance: f32,
    ) -> bool {
        let side = interpolation.side();
        let offsets: Vec<_> = (0..side).map(|index| interpolation.offset(index)).collect();
        let mut tabulated = vec![Strip::default(); side * side];
        for (strips, &y) in tabulated.chunks_mut(side).zip(&offsets) {
            self.sample(list, place, &offsets, y, strips);
        }
        let [xs, ys] = tries.map(|tries| phases_to_try(interpolation, tries));
        let mut exact = vec![Strip::default(); xs.len()];
        ys.into_iter().all(|y| {
            self.sample(list, place, &xs, y, &mut exact);
            let (top, down) = interpolation.weights(y);
            xs.iter().zip(&exact).all(|(&x, &Strip(mut errors))| {
                let (left, across) = interpolation.weights(x);
                for (row, row_weight) in (top..).zip(down).take(interpolation.taps) {
                    subtract_taps(
                        &mut errors,
                        &tabulated[row * side + left..][..interpolation.taps],
                        row_weight,
                        across,
                    );
                }
                errors.iter().all(|error| error.abs() <= tolerance)
            })
        })
    }

    /// Whether the cut comes near a strip, and is bright enough to matter.
    fn is_cut(&self, [col, row]: [i32; 2], tolerance: f32) -> bool {
        let (outline, [a, b], y) = (&self.key.outline, self.key.half_cell, f64::from(row));
        let is_beyond = |x: f64| [y - 1.0, y + 1.0].iter().any(|&y| outline.square(x, y) > outline.cut.powi(2));
        let step = self.outlines.psf.envelope_at(outline.cut) * 4.0 * a * b * outline.scale[0] * outline.scale[1];
        step > tolerance.into() && [col - 1, col + STRIP as i32].map(f64::from).into_iter().any(is_beyond)
    }

    /// Tries an interpolation level in each step of either axis: along the diagonal, and scattered off it.
    fn keeps(&self, list: &mut CellList, interpolation: InterpolationLevel, place: [i32; 2], tolerance: f32) -> bool {
        let at = |step: usize, within: f32| {
            ((step % interpolation.phases) as f32 + within) / interpolation.phases as f32 - 0.5
        };
        // The steps are taken out of order, so that a level which fails does so early. Any odd stride visits them all.
        let steps = (0..interpolation.phases).map(|k| k * 37 + interpolation.phases / 2);
        let tries = steps.flat_map(|k| [[at(k, 0.5), at(k, 0.5)], [at(k, 0.6), at(5 * k + 3, 0.35)]]);
        // A cut may enter a cell at a few phases only, which so few steps can miss.
        let more = if self.is_cut(place, tolerance) { CUT_TRIES.saturating_sub(2 * interpolation.phases) } else { 0 };
        // Multiples of the plastic number's reciprocal and its square spread evenly over a square.
        let scattered = (0..more).map(|k| [0.754_877_7, 0.569_840_3].map(|step| (k as f32 * step).fract() - 0.5));
        tries.chain(scattered).all(|[x, y]| {
            let ((left, across), (top, down)) = (interpolation.weights(x), interpolation.weights(y));
            let (xs, mut strips) = ([0, 1, 2, 3].map(|tap| interpolation.offset(left + tap)), [Strip::default(); 4]);
            self.sample(list, place, &[x], y, &mut strips);
            let [Strip(mut errors), ..] = strips;
            for (tap, row_weight) in down.into_iter().enumerate().take(interpolation.taps) {
                self.sample(list, place, &xs[..interpolation.taps], interpolation.offset(top + tap), &mut strips);
                subtract_taps(&mut errors, &strips[..interpolation.taps], row_weight, across);
            }
            errors.iter().all(|error| error.abs() <= tolerance)
        })
    }

    /// Works out the strips of an interpolation level, given those of its `own` that do not follow from others.
    fn zone(&self, interpolation: InterpolationLevel, own: Vec<[i32; 2]>, meter: &ProgressMeter<'_>) -> Result<Zone> {
        let mirrored = own.iter().rev().filter(|place| self.image.is_none() && place[1] > 0).copied().map(opposite);
        let places: Vec<_> = mirrored.chain(own.iter().copied()).collect();
        let (len, first_own, side) = (places.len(), places.len() - own.len(), interpolation.side());
        let (offsets, mut strips): (Vec<_>, _) =
            ((0..side).map(|index| interpolation.offset(index)).collect(), zeros::<Strip>(side * side * len)?);
        strips.par_chunks_mut(side * len).zip(&offsets).try_for_each(|(strips, &y)| {
            let (mut sampled, mut list) = (vec![Strip::default(); side], CellList::default());
            (first_own..).zip(&own).try_for_each(|(index, &place)| {
                self.sample(&mut list, place, &offsets, y, &mut sampled);
                strips[index..].iter_mut().step_by(len).zip(&sampled).for_each(|(strip, light)| *strip = *light);
                meter.check()
            })
        })?;
        // Turning the spot by half a turn reverses the phases, the strips and their cells.
        for at in (0..side * side).flat_map(|phase| phase * len..phase * len + first_own) {
            strips[at] = strips[strips.len() - 1 - at];
            strips[at].0.reverse();
        }
        let least = if self.image.is_some_and(|image| image.has_negative) { f32::MIN } else { 0.0 };
        Ok(Zone { interpolation, places, strips, least })
    }

    /// Works out a strip for a centre at each of some rising offsets in x, and one in y.
    fn sample(&self, list: &mut CellList, [col, row]: [i32; 2], xs: &[f32], y: f32, strips: &mut [Strip]) {
        let Some(image) = self.image else {
            let nodes =
                Nodes::new(self.outlines.psf.cubics(), &self.exact_form(), self.key.half_cell.map(|half| half as f32));
            return dispatch!(self.level, simd => by_nodes(simd, &nodes, list, col, xs, row as f32 - y, strips));
        };
        let cell = |cell: usize, x: f32| {
            self.outlines.cell([f64::from(col) + cell as f64 - f64::from(x), f64::from(row) - f64::from(y)])
        };
        let ([leftmost, rows], [rightmost, _]) = (cell(0, xs[xs.len() - 1]), cell(STRIP, xs[0]));
        let cols = image.between(0, [leftmost[0], rightmost[1]]);
        let (mut sums, mut weights) = (vec![0.0; cols.len()], Vec::new());
        image.sum_rows(rows, cols.start, &mut sums);
        for (strip, &x) in strips.iter_mut().zip(xs) {
            // Every cell of the strip lies alike among the samples.
            let [edges, _] = cell(0, x);
            weights.clear();
            weights.extend(image.weights(0, edges));
            let sums = &sums[(image.between(0, edges).start - cols.start) as usize..];
            let light = |cell: usize| {
                sums[cell * image.knots_per_pitch..].iter().zip(&weights).map(|(sum, weight)| sum * weight).sum::<f64>()
            };
            *strip = Strip(std::array::from_fn(|cell| light(cell) as f32));
        }
    }

    /// A rough cut would leave steps that no interpolation follows.
    fn exact_form(&self) -> Form {
        Form { has_faint_cut: false, ..self.form }
    }
}

/// Subtracts one row of an interpolation's taps from a strip's exact light.
fn subtract_taps(errors: &mut [f32; STRIP], taps: &[Strip], row_weight: f32, weights: [f32; 4]) {
    for (strip, weight) in taps.iter().zip(weights) {
        errors.iter_mut().zip(strip.0).for_each(|(error, light)| *error -= row_weight * weight * light);
    }
}

/// Rising phases from −½ to ½ along one axis, no farther apart than about 1 ÷ `tries`.
///
/// They include tabulated phases as well as those halfway between. The errors along x and along y may cancel in the
/// middle of a square, and show only on its sides.
fn phases_to_try(interpolation: InterpolationLevel, tries: usize) -> Vec<f32> {
    if interpolation.phases < tries {
        return (0..=tries).map(|index| index as f32 / tries as f32 - 0.5).collect();
    }
    let steps = (0..interpolation.phases - 1).step_by(interpolation.phases / tries).chain([interpolation.phases - 1]);
    let in_steps = steps.flat_map(|step| [step as f32, step as f32 + 0.5]).chain([interpolation.phases as f32]);
    in_steps.map(|steps| steps / interpolation.phases as f32 - 0.5).collect()
}

#[inline(always)]
fn by_nodes<S: Simd>(
    simd: S,
    nodes: &Nodes<'_>,
    list: &mut CellList,
    col: i32,
    xs: &[f32],
    y: f32,
    strips: &mut [Strip],
) {
    list.clear();
    for &x in xs {
        for at in (col..col + STRIP as i32).step_by(S::f32s::LEN) {
            list.push::<S>(float::<S>(counting_from(simd, at)) - x, splat(simd, y), S::f32s::LEN);
        }
    }
    let cells = xs.len() * STRIP;
    bytemuck::cast_slice_mut(strips)[..cells].copy_from_slice(&nodes.lights(simd, list)[..cells]);
}

/// The strip that holds the same cells on the other side of the centre.
fn opposite([col, row]: [i32; 2]) -> [i32; 2] {
    [1 - STRIP as i32 - col, -row]
}
