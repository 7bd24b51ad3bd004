//! The quintic spline through the samples of a PSF image.
//!
//! Where the samples are coarse, the spline *rings*: it dips under 0 between samples that are all positive, as it does
//! in the dark rings of an Airy pattern at the Nyquist rate. Light cannot be negative, and raising the dips to 0 would
//! add flux. So the spline is restated on finer knots, and each dip is filled from the light beside it. That keeps the
//! flux, hardly moves the centroid, and leaves the rest of the spline as it is.

/// A B-spline's values at whole samples, and halfway between them.
const AT_SAMPLES: [f64; 5] = [1.0 / 120.0, 26.0 / 120.0, 66.0 / 120.0, 26.0 / 120.0, 1.0 / 120.0];
const BETWEEN: [f64; 6] =
    [1.0 / 3840.0, 237.0 / 3840.0, 1682.0 / 3840.0, 1682.0 / 3840.0, 237.0 / 3840.0, 1.0 / 3840.0];
/// A quintic B-spline is the sum of seven of half its width, which take these binomial fractions of its light.
const TWO_SCALE: [f64; 7] = [1.0 / 64.0, 6.0 / 64.0, 15.0 / 64.0, 20.0 / 64.0, 15.0 / 64.0, 6.0 / 64.0, 1.0 / 64.0];
/// The fraction of its light by which a positive image's spline may dip under 0 and still be left alone. Pixels are
/// held at 0 there, which adds at most that much.
const MAX_RINGING: f64 = 1e-3;
/// For filling dips, knots are split until a pitch has this many, a sample has four, or there would be too many. Finer
/// detail than that hardly shows in a pixel, and would only make the PSF's table dear.
const ENOUGH_KNOTS_PER_PITCH: usize = 8;
const MAX_KNOTS_PER_SAMPLE: usize = 4;
const MAX_KNOTS: usize = 1 << 25;
/// How often a dip is handed on to its neighbours. By then it has spread over about four knots.
const FILLING_ROUNDS: usize = 32;

/// A sum of quintic B-splines on a square lattice of knots, which is centred on the image.
pub struct Spline {
    /// The light of each knot's B-spline, row after row.
    pub coefficients: Vec<f64>,
    /// Columns and rows of knots.
    pub size: [usize; 2],
    pub knots_per_sample: usize,
}

impl Spline {
    /// The spline through rows of `width` samples, with its dips filled if no sample is negative.
    pub fn through(samples: &[f64], width: usize, oversample: usize) -> Self {
        let mut coefficients = samples.to_vec();
        coefficients.chunks_mut(width).for_each(|row| solve(row, 1));
        solve(&mut coefficients, width);
        let mut spline = Self { coefficients, size: [width, samples.len() / width], knots_per_sample: 1 };

        let is_positive = samples.iter().all(|&sample| sample >= 0.0);
        if is_positive && spline.ringing() > MAX_RINGING * samples.iter().sum::<f64>() {
            while spline.knots_per_sample * oversample < ENOUGH_KNOTS_PER_PITCH
                && spline.knots_per_sample < MAX_KNOTS_PER_SAMPLE
                && 4 * spline.coefficients.len() <= MAX_KNOTS
            {
                spline = spline.subdivided();
            }
            spline.fill_dips();
        }
        spline
    }

    /// About the light by which it dips under 0, from its values in the middle of every four knots.
    fn ringing(&self) -> f64 {
        -filter(&self.coefficients, self.size[0], &BETWEEN).iter().map(|value| value.min(0.0)).sum::<f64>()
    }

    /// The very same function, on knots that lie twice as close.
    fn subdivided(&self) -> Self {
        let size = self.size.map(|count| 2 * (count - 1) + TWO_SCALE.len());
        let mut coefficients = vec![0.0; size[0] * size[1]];
        let mut fine_row = vec![0.0; size[0]];
        for (row, coarse_row) in self.coefficients.chunks(self.size[0]).enumerate() {
            fine_row.fill(0.0);
            for (col, light) in coarse_row.iter().enumerate() {
                fine_row[2 * col..].iter_mut().zip(TWO_SCALE).for_each(|(sum, fraction)| *sum += fraction * light);
            }
            for (sums, fraction) in coefficients[2 * row * size[0]..].chunks_mut(size[0]).zip(TWO_SCALE) {
                sums.iter_mut().zip(&fine_row).for_each(|(sum, light)| *sum += fraction * light);
            }
        }
        Self { coefficients, size, knots_per_sample: 2 * self.knots_per_sample }
    }

    /// Makes every coefficient positive. The negative ones diffuse, until they meet positive ones and cancel.
    fn fill_dips(&mut self) {
        const DIFFUSION: [f64; 3] = [0.25, 0.5, 0.25];
        let [width, height] = self.size;
        // At the edge, what would leave the lattice stays where it is.
        let neighbours = |index: usize, count: usize| [index.saturating_sub(1), index, (index + 1).min(count - 1)];
        let mut dips = Vec::new();
        for _ in 0..FILLING_ROUNDS {
            // All dips are lifted before any is handed on, so that no direction is favoured.
            for (index, coefficient) in self.coefficients.iter_mut().enumerate().filter(|knot| *knot.1 < 0.0) {
                dips.push((index, std::mem::take(coefficient)));
            }
            for (index, dip) in dips.drain(..) {
                let cols = neighbours(index % width, width);
                for (row, down) in neighbours(index / width, height).into_iter().zip(DIFFUSION) {
                    for (col, across) in cols.into_iter().zip(DIFFUSION) {
                        self.coefficients[row * width + col] += dip * down * across;
                    }
                }
            }
        }
        // What is left lies far from any light. The caller scales the spline to unit light.
        self.coefficients.iter_mut().for_each(|coefficient| *coefficient = coefficient.max(0.0));
    }
}

/// Weighs each value's neighbours along both axes, from the second before it on.
fn filter(values: &[f64], width: usize, weights: &[f64]) -> Vec<f64> {
    let along = |values: &[f64], step: usize, len: usize| {
        let mut sums = vec![0.0; values.len()];
        for (sums, values) in sums.chunks_mut(len).zip(values.chunks(len)) {
            for (k, weight) in weights.iter().enumerate() {
                let pairs = sums
                    .iter_mut()
                    .skip(2usize.saturating_sub(k) * step)
                    .zip(values.iter().skip(k.saturating_sub(2) * step));
                pairs.for_each(|(sum, value)| *sum += weight * value);
            }
        }
        sums
    };
    along(&along(values, 1, width), width, values.len())
}

/// Turns rows of `width` samples into the coefficients of the splines through each column. The
/// banded system is solved as L D Lᵀ.
fn solve(values: &mut [f64], width: usize) {
    let ([far, next, centre, ..], rows) = (AT_SAMPLES, values.len() / width);
    // For each row: D, and L's entries one and two rows below it. Two blank rows come first.
    let mut factors = vec![(1.0, 0.0, 0.0); 2];
    for row in 0..rows {
        let ((d2, _, two_back), (d1, one_back, across)) = (factors[row], factors[row + 1]);
        let d = centre - one_back * one_back * d1 - two_back * two_back * d2;
        factors.push((d, (next - across * one_back * d1) / d, far / d));
    }
    let mut subtract = |row: usize, other: usize, factor: f64| {
        (0..width).for_each(|col| values[row * width + col] -= factor * values[other * width + col]);
    };
    for (row, &(_, one_on, two_on)) in factors[2..].iter().enumerate() {
        (row + 1..rows).zip([one_on, two_on]).for_each(|(later, factor)| subtract(later, row, factor));
    }
    for (row, &(d, one_on, two_on)) in factors[2..].iter().enumerate().rev() {
        subtract(row, row, 1.0 - 1.0 / d);
        (row + 1..rows).zip([one_on, two_on]).for_each(|(later, factor)| subtract(row, later, factor));
    }
}
