//! The background in an annulus.

use std::f64::consts::FRAC_PI_2;

use super::Image;
use super::clipping::{Clipped, Median, clipped, sum_of};
use super::discrete::{self, LevelVariance};
use super::ring::{Ring, Totals};
use crate::base::memory::reserve;
use crate::base::names::names;
use crate::{Result, Values};

/// Pixels that vary this many times more than their given errors allow are not noise.
const MAX_EXCESS_VARIANCE: f64 = 10.0;

/// How an annulus's cells give the background.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Statistic {
    /// Their mean, weighted by coverage. One bright neighbour spoils it.
    #[default]
    Mean,
    /// The median of the cells whose centres lie from the inner radius to under the outer one, after up to
    /// ten rounds of clipping at 3 standard deviations about it, as in astropy's `sigma_clipped_stats`.
    Median,
}

names!(Statistic, "statistic", { Mean => "mean", Median => "median" });

#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub level: f64,
    /// The standard deviation of the pixels that gave the level.
    pub std: f64,
    /// The sky's mean. A median of few counts lies apart from it.
    pub mean: f64,
    /// The variance of a pixel of sky. Clipping can leave `std` far under its root.
    pub pixel_variance: f64,
    pub variance: LevelVariance,
    /// Whether the pixels that gave the variance may not show the noise: too few differ from the level, or those that
    /// do were clipped.
    pub misses_noise: bool,
}

impl Estimate {
    /// For noise that has no visible steps.
    fn continuous(level: f64, std: f64, variance: LevelVariance) -> Self {
        Self { level, std, mean: level, pixel_variance: std * std, variance, misses_noise: false }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Background {
    /// `None` if no cell can be used.
    pub estimate: Option<Estimate>,
    pub is_partial: bool,
}

impl Background {
    pub fn mean(image: &Image<'_>, ring: &Ring, totals: &Totals) -> Self {
        let (area, spread) = (totals.area, totals.details.scatter / totals.area);
        let variance = if image.errors.is_some() { totals.variance } else { spread * totals.details.squares };
        let variance = LevelVariance::rounded(variance / area / area, 0.0);
        let estimate = Estimate::continuous(totals.sum / area, spread.sqrt(), variance);
        Self { estimate: (area > 0.0).then_some(estimate), is_partial: ring.is_cut(&image.grid) || totals.has_left_out }
    }

    /// `values` is room to work in.
    pub fn median(image: &Image<'_>, ring: &Ring, values: &mut Vec<f64>) -> Result<Self> {
        let has_left_out = gather(image, ring, values)?;
        let is_partial = has_left_out || ring.is_cut(&image.grid);
        let count = values.len();
        let Some(found) = clipped(values) else { return Ok(Self { estimate: None, is_partial }) };
        let outliers = count - values.len();
        let mut estimate = median_estimate(image, ring, found, values)?;
        if outliers >= discrete::MIN_LONE_OUTLIERS {
            gather(image, ring, values)?;
            estimate.misses_noise |= discrete::hides_counts(values, estimate.level, estimate.pixel_variance);
        }
        Ok(Self { estimate: Some(estimate), is_partial })
    }
}

/// Gives a clipped median its errors. `values` holds what clipping kept, and is then room to work in.
fn median_estimate(image: &Image<'_>, ring: &Ring, found: Clipped, values: &mut Vec<f64>) -> Result<Estimate> {
    let Clipped { median: Median { value: median, upper, ties }, std } = found;
    let kept = values.len();
    let given_variance = image.errors.is_some().then(|| mean_variance(image, ring, values));
    // The median of values that come in steps is itself rounded.
    let smooth_variance = |pixel_variance: f64, count: usize, step: f64| {
        LevelVariance::rounded(FRAC_PI_2 * given_variance.unwrap_or(pixel_variance) / count as f64, step)
    };
    let continuous = |step: f64| Estimate::continuous(median, std, smooth_variance(std * std, kept, step));

    if ties < discrete::MIN_TIES {
        let are_integers = std > 0.0 && values.iter().all(|&value| value == (value as i64) as f64);
        return Ok(continuous(f64::from(are_integers)));
    }
    let Some(step) = discrete::step_at(values, upper) else {
        // Clipping left one value: the sky is free of noise, or its counts are sparse.
        gather(image, ring, values)?;
        let mut estimate =
            Estimate { misses_noise: values.len() < kept + discrete::MIN_LONE_OUTLIERS, ..continuous(0.0) };
        if let Some(step) = discrete::sparse_step(values, median) {
            discrete::retain_sky(values, median, 0.0, step);
            let counted = counted_estimate(values, found, step, smooth_variance);
            // A hot pixel on a noise-free sky looks like a count, but given errors tell them apart.
            if given_variance.is_none_or(|given| counted.pixel_variance <= MAX_EXCESS_VARIANCE * given) {
                estimate = Estimate { misses_noise: values.len() <= kept + 1, ..counted };
            }
        }
        return Ok(estimate);
    };
    if discrete::spoils_clipping(std, step) {
        gather(image, ring, values)?;
        discrete::retain_sky(values, median, std, step);
        return Ok(counted_estimate(values, found, step, smooth_variance));
    }
    if discrete::is_sticky(std * std, kept, step) {
        return Ok(Estimate::continuous(median, std, LevelVariance::of_jumps(values, median, step)));
    }
    Ok(continuous(step))
}

/// The errors of a median of few counts, from all the `sky` values rather than those that clipping kept.
fn counted_estimate(
    sky: &[f64],
    found: Clipped,
    step: f64,
    smooth_variance: impl Fn(f64, usize, f64) -> LevelVariance,
) -> Estimate {
    let level = found.median.value;
    let mean = level + sum_of(sky, |value| value - level) / sky.len() as f64;
    let pixel_variance = sum_of(sky, |value| (value - mean).powi(2)) / sky.len() as f64;
    let variance = match discrete::is_sticky(pixel_variance, sky.len(), step) {
        true => LevelVariance::of_jumps(sky, level, step),
        false => smooth_variance(pixel_variance, sky.len(), step),
    };
    Estimate { level, std: found.std, mean, pixel_variance, variance, misses_noise: false }
}

/// Sets the values of a ring's usable cells, and tells whether it has others.
fn gather(image: &Image<'_>, ring: &Ring, values: &mut Vec<f64>) -> Result<bool> {
    // With the runs known first, the loads of all rows wait for memory together.
    let mut rows = Vec::with_capacity(64);
    runs(image, ring).for_each(|run| rows.push(run));
    let cells = rows.iter().map(ExactSizeIterator::len).sum();
    values.clear();
    reserve(values, cells)?;
    for run in rows {
        match image.values {
            _ if image.errors.is_some() || image.mask.is_some() => {
                values.extend(run.filter_map(|index| Some(image.cell(index)?[0])))
            }
            Values::F32(all) => values.extend(all[run].iter().copied().map(f64::from)),
            Values::F64(all) => values.extend(&all[run]),
        }
    }
    if !values.iter().fold(true, |all, value| all & value.is_finite()) {
        values.retain(|value| value.is_finite());
    }
    Ok(values.len() < cells)
}

/// Over the cells whose values were `kept`, so that a clipped neighbour's errors do not count.
fn mean_variance(image: &Image<'_>, ring: &Ring, kept: &[f64]) -> f64 {
    let [least, most] =
        kept.iter().fold([f64::MAX, f64::MIN], |[least, most], &value| [least.min(value), most.max(value)]);
    let cells = runs(image, ring).flatten().filter_map(|index| image.cell(index));
    cells.filter(|[value, _]| (least..=most).contains(value)).map(|[_, error]| error * error).sum::<f64>()
        / kept.len() as f64
}

/// The indices of the cells whose centres lie within a ring, as up to two runs in each row.
fn runs(image: &Image<'_>, ring: &Ring) -> impl Iterator<Item = std::ops::Range<usize>> {
    let ([cols, rows], Ring { centre, inner, outer }) = (image.grid.axes(), *ring);
    let per_pitch = 1.0 / cols.pitch;
    rows.around(centre[1], outer).flat_map(move |row| {
        let down = (rows.first + f64::from(row as i32) * rows.pitch - centre[1]).powi(2);
        // The cells nearer than a radius: those of its chord. Where rounding could tip an end, the test itself settles it.
        let within = |radius: f64| {
            let is_in =
                |col: usize| (cols.first + col as f64 * cols.pitch - centre[0]).powi(2) + down < radius * radius;
            if down >= radius * radius {
                return 0..0;
            }
            let half = (radius * radius - down).sqrt();
            let ends = [-half, half].map(|side| (centre[0] + side - cols.first) * per_pitch + 1.0);
            let [start, end] = ends.map(|at| (at as i32).clamp(0, cols.count as i32));
            let is_sure =
                |at: f64, whole: i32| (at - f64::from(whole) - 0.5).abs() < 0.4999 - 1e-7 * radius * per_pitch;
            let mut run = start as usize..end as usize;
            if !(is_sure(ends[0], start) & is_sure(ends[1], end)) {
                run = run.start.saturating_sub(1)..cols.count.min(run.end + 1);
                while !run.is_empty() && !is_in(run.start) {
                    run.start += 1;
                }
                while !run.is_empty() && !is_in(run.end - 1) {
                    run.end -= 1;
                }
            }
            row * cols.count + run.start..row * cols.count + run.end
        };
        match (within(outer), within(inner)) {
            (all, hole) if hole.is_empty() => [all, hole],
            (all, hole) => [all.start..hole.start, hole.end..all.end],
        }
    })
}
