//! The background in an annulus.

use std::cmp::Ordering;
use std::f64::consts::FRAC_PI_2;

use super::Image;
use super::ring::{Ring, Totals};
use crate::base::memory::reserve;
use crate::base::names::names;
use crate::{Result, Values};

/// Values are clipped at so many standard deviations about their median, so many times at most.
const CLIP: f64 = 3.0;
const ROUNDS: usize = 10;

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
    /// Of one cell.
    pub std: f64,
    /// Of the level.
    pub variance: f64,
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
        let estimate = Estimate { level: totals.sum / area, std: spread.sqrt(), variance: variance / area / area };
        Self { estimate: (area > 0.0).then_some(estimate), is_partial: ring.is_cut(&image.grid) || totals.has_left_out }
    }

    /// `values` is room to work in.
    pub fn median(image: &Image<'_>, ring: &Ring, values: &mut Vec<f64>) -> Result<Self> {
        let has_left_out = gather(image, ring, values)?;
        let is_partial = has_left_out || ring.is_cut(&image.grid);
        let estimate = clipped(values).map(|(level, std)| {
            let spread = if image.errors.is_some() { mean_variance(image, ring, values) } else { std * std };
            // The median of whole counts is itself rounded.
            let rounding =
                if std > 0.0 && values.iter().all(|&value| value == (value as i64) as f64) { 1.0 / 12.0 } else { 0.0 };
            Estimate { level, std, variance: FRAC_PI_2 * spread / values.len() as f64 + rounding }
        });
        Ok(Self { estimate, is_partial })
    }
}

/// Sets the values of a ring's usable cells, and tells whether it has others.
fn gather(image: &Image<'_>, ring: &Ring, values: &mut Vec<f64>) -> Result<bool> {
    // With the runs known first, the loads of all rows wait for memory together.
    let runs: Vec<_> = runs(image, ring).collect();
    let cells = runs.iter().map(ExactSizeIterator::len).sum();
    values.clear();
    reserve(values, cells)?;
    for run in runs {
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
    rows.around(centre[1], outer).flat_map(move |row| {
        let down = (rows.first + row as f64 * rows.pitch - centre[1]).powi(2);
        // The cells nearer than a radius: a few too many by its chord, less those that fail the test itself.
        let within = |radius: f64| {
            let is_out =
                |col: usize| (cols.first + col as f64 * cols.pitch - centre[0]).powi(2) + down >= radius * radius;
            let mut run =
                if down < radius * radius { cols.around(centre[0], (radius * radius - down).sqrt()) } else { 0..0 };
            while !run.is_empty() && is_out(run.start) {
                run.start += 1;
            }
            while !run.is_empty() && is_out(run.end - 1) {
                run.end -= 1;
            }
            row * cols.count + run.start..row * cols.count + run.end
        };
        match (within(outer), within(inner)) {
            (all, hole) if hole.is_empty() => [all, hole],
            (all, hole) => [all.start..hole.start, hole.end..all.end],
        }
    })
}

/// Folds in four interleaved parts, which do not wait for one another.
#[inline(always)]
fn fold_apart(values: &[f64], start: f64, step: impl Fn(f64, f64) -> f64) -> [f64; 4] {
    let ((whole, rest), mut parts) = (values.as_chunks::<4>(), [start; 4]);
    for chunk in whole {
        parts = std::array::from_fn(|k| step(parts[k], chunk[k]));
    }
    parts[0] = rest.iter().fold(parts[0], |part, &value| step(part, value));
    parts
}

/// Clips the values, and gives the median and the standard deviation of those that are left.
fn clipped(values: &mut Vec<f64>) -> Option<(f64, f64)> {
    let greater = |a: f64, b: f64| if b > a { b } else { a };
    for round in 0.. {
        let count = values.len();
        let order = |a: &f64, b: &f64| if a < b { Ordering::Less } else { a.partial_cmp(b).unwrap_or(Ordering::Equal) };
        let (lower, &mut upper, _) =
            values.get_mut(..count).filter(|_| count > 0)?.select_nth_unstable_by(count / 2, order);
        let below =
            count.is_multiple_of(2).then(|| fold_apart(lower, f64::MIN, greater).into_iter().fold(f64::MIN, greater));
        let median = below.unwrap_or(upper).midpoint(upper);
        let first: f64 = fold_apart(values, 0.0, |sum, value| sum + (value - median)).iter().sum();
        let second: f64 = fold_apart(values, 0.0, |sum, value| sum + (value - median).powi(2)).iter().sum();
        let std = (second / count as f64 - (first / count as f64).powi(2)).max(0.0).sqrt();
        let is_kept = |value: &f64| (median - CLIP * std <= *value) & (*value <= median + CLIP * std);
        if round == ROUNDS || values.iter().fold(true, |all, value| all & is_kept(value)) {
            return Some((median, std));
        }
        values.retain(is_kept);
    }
    None
}
