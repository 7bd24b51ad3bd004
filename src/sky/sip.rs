//! A distortion as the polynomials of the SIP convention, which run the other way than OpenCV's.

/// In cells. A higher order is tried until the error is under this.
const GOOD: f64 = 2e-3;
/// Beyond it, powers are too much alike for f64.
const MAX_ORDER: i32 = 15;

/// A camera's distortion for a FITS header whose `CTYPE`s end in `-SIP`; see [`Camera::sip`](super::Camera::sip).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sip {
    /// The orders and the coefficients of `A`, `B`, `AP` and `BP`, under their keys.
    pub cards: Vec<(String, f64)>,
    /// In cells, the most that they are off within the frame. It is infinite if the lens folds back there.
    pub error: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn subtract(from: &mut [f64], factor: f64, values: &[f64]) {
    from.iter_mut().zip(values).for_each(|(own, value)| *own -= factor * value);
}

impl Sip {
    /// Fits pairs of a place and its undistorted one, in cells from the reference.
    pub(super) fn new(pairs: &[[[f64; 2]; 2]], is_whole: bool) -> Self {
        let mut sip = Self { cards: Vec::new(), error: if is_whole { 0.0 } else { f64::INFINITY } };
        sip.fit(["A", "B"], pairs);
        sip.fit(["AP", "BP"], &pairs.iter().map(|&[seen, ideal]| [ideal, seen]).collect::<Vec<_>>());
        sip
    }

    /// Least squares by Gram and Schmidt, an order at a time.
    fn fit(&mut self, names: [&str; 2], pairs: &[[[f64; 2]; 2]]) {
        let unit = [0, 1].map(|axis| pairs.iter().fold(1.0, |most, pair| pair[0][axis].abs().max(most)));
        let mut rests = [0, 1].map(|axis| pairs.iter().map(|[from, to]| to[axis] - from[axis]).collect::<Vec<_>>());
        // Each orthonormal column, with its coefficients in the powers so far.
        let (mut powers, mut basis, mut found) = (Vec::new(), Vec::<[Vec<f64>; 2]>::new(), [Vec::new(), Vec::new()]);
        let (mut order, mut error) = (1, f64::MAX);
        while error > GOOD && order < MAX_ORDER {
            order += 1;
            for [p, q] in (0..=order).map(|p| [p, order - p]) {
                let mut column: Vec<_> =
                    pairs.iter().map(|[[u, v], _]| (u / unit[0]).powi(p) * (v / unit[1]).powi(q)).collect();
                let mut own: Vec<_> = powers.iter().map(|_| 0.0).chain([1.0]).collect();
                for [earlier, coefficients] in &basis {
                    let share = dot(earlier, &column);
                    subtract(&mut column, share, earlier);
                    subtract(&mut own, share, coefficients);
                }
                let length = dot(&column, &column).sqrt();
                if length > 1e-7 {
                    column.iter_mut().chain(&mut own).for_each(|value| *value /= length);
                    for (rest, found) in rests.iter_mut().zip(&mut found) {
                        let share = dot(&column, rest);
                        found.push(0.0);
                        subtract(rest, share, &column);
                        subtract(found, -share, &own);
                    }
                    powers.push([p, q]);
                    basis.push([column, own]);
                }
            }
            error = rests[0].iter().zip(&rests[1]).fold(0.0, |most, (x, y)| x.hypot(*y).max(most));
        }
        for (name, found) in names.iter().zip(found) {
            self.cards.push((format!("{name}_ORDER"), order.into()));
            let term = |(&[p, q], value): (&[i32; 2], f64)| {
                (format!("{name}_{p}_{q}"), value / unit[0].powi(p) / unit[1].powi(q))
            };
            self.cards.extend(powers.iter().zip(found).map(term));
        }
        self.error = self.error.max(error);
    }
}
