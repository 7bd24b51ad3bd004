//! The coefficients of a quintic spline through an image's samples.

/// A B-spline's values at whole samples, and halfway between them.
const AT_SAMPLES: [f64; 5] = [1.0 / 120.0, 26.0 / 120.0, 66.0 / 120.0, 26.0 / 120.0, 1.0 / 120.0];
const BETWEEN: [f64; 6] =
    [1.0 / 3840.0, 237.0 / 3840.0, 1682.0 / 3840.0, 1682.0 / 3840.0, 237.0 / 3840.0, 1.0 / 3840.0];
/// The share of its light by which a positive image's spline may dip under 0. Cells are held at 0
/// there, which adds at most that much.
const MOST_RINGING: f64 = 1e-3;

/// The spline through rows of `width` samples. If they are too coarse for it to stay positive where
/// they all are, it is the nearest one that does.
pub fn coefficients(samples: &[f64], width: usize) -> Vec<f64> {
    let mut through = samples.to_vec();
    through.chunks_mut(width).for_each(|row| solve(row, 1));
    solve(&mut through, width);
    let ringing = || -filter(&through, width, &BETWEEN).iter().map(|value| value.min(0.0)).sum::<f64>();
    if samples.iter().any(|&sample| sample < 0.0) || ringing() <= MOST_RINGING * samples.iter().sum::<f64>() {
        return through;
    }
    // Richardson and Lucy's steps keep every coefficient positive. A large image takes fewer, to bound the wait.
    let mut positive = samples.to_vec();
    for _ in 0..((1 << 24) / samples.len()).clamp(2, 100) {
        let mut ratios = filter(&positive, width, &AT_SAMPLES);
        ratios.iter_mut().zip(samples).for_each(|(value, sample)| *value = sample / value.max(f64::MIN_POSITIVE));
        positive.iter_mut().zip(filter(&ratios, width, &AT_SAMPLES)).for_each(|(value, factor)| *value *= factor);
    }
    positive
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
