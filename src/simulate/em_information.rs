//! The Fisher information of a pixel behind an electron-multiplying register.
//!
//! A pixel with a mean of μ electrons counts n ~ Poisson(μ). The register turns those into a gamma number of shape
//! n, in units of its gain, and the read-out adds normal noise of standard deviation σ. Let p(y) be the density of the
//! result, and q(y) its density given one electron more. Then ∂p/∂μ = q − p, and the information about μ is
//!
//! I(μ) = ∫ (q − p)² ÷ p dy.
//!
//! In bright light 1 ÷ I tends to the variance, 2μ + σ². In dim light and at a high gain it tends to μ: a pixel then
//! mostly holds one electron or none, and those can be told apart whatever the register made of them.

use std::collections::HashMap;
use std::f64::consts::PI;

/// From this variance on, the series in [`EmInformation::effective_variance`] is right to 2×10⁻⁴.
const MIN_SERIES_VARIANCE: f64 = 200.0;
/// The table has this many nodes to each doubling of the mean, and starts at this many electrons.
const NODES_PER_OCTAVE: f64 = 3.0;
const MIN_MEAN: f64 = 1e-12;
/// The read noise is integrated out to this many standard deviations.
const NOISE_REACH: f64 = 10.0;
/// The gamma number is integrated up to (√μ + this)², where its density has fallen by about e⁻⁶⁴.
const ROOT_REACH: f64 = 8.0;

/// The information of pixels with one read noise. It tabulates itself as it is asked, and is right to 10⁻³.
pub(super) struct EmInformation {
    /// The read noise in electrons before multiplication.
    read_noise: f64,
    /// ln(1 ÷ I) at the nodes that have been needed.
    table: HashMap<i32, f64>,
}

impl EmInformation {
    pub fn new(read_noise: f64) -> Self {
        Self { read_noise, table: HashMap::new() }
    }

    /// 1 ÷ I(μ): the variance of the best estimate of a pixel's mean electrons.
    pub fn effective_variance(&mut self, mean: f64) -> f64 {
        let variance = 2.0 * mean + self.read_noise * self.read_noise;
        if variance >= MIN_SERIES_VARIANCE {
            // The information in the first two moments. The variance grows by 2 with μ, and the third cumulant is 6μ.
            let from_spread = (2.0 - 6.0 * mean / variance).powi(2) / (2.0 * variance);
            return variance / (1.0 + from_spread);
        }
        if mean < MIN_MEAN {
            // Only what the read noise adds is left of the table's first value.
            return mean + (self.effective_variance(MIN_MEAN) - MIN_MEAN).max(0.0);
        }
        // Lagrange's cubic through the four nearest nodes.
        let position = libm::log2(mean) * NODES_PER_OCTAVE;
        let t = position - position.floor();
        let weights = [
            -t * (t - 1.0) * (t - 2.0) / 6.0,
            (t + 1.0) * (t - 1.0) * (t - 2.0) / 2.0,
            -(t + 1.0) * t * (t - 2.0) / 2.0,
            (t + 1.0) * t * (t - 1.0) / 6.0,
        ];
        let nodes = position.floor() as i32 - 1..;
        libm::exp(weights.into_iter().zip(nodes).map(|(weight, node)| weight * self.at_node(node)).sum())
    }

    fn at_node(&mut self, node: i32) -> f64 {
        let compute = || -libm::log(information(libm::exp2(f64::from(node) / NODES_PER_OCTAVE), self.read_noise));
        *self.table.entry(node).or_insert_with(compute)
    }
}

/// The densities p and q at one value.
#[derive(Clone, Copy, Default)]
struct Densities {
    plain: f64,
    one_more: f64,
}

impl Densities {
    /// Before the read noise, and without the atom that a count of 0 puts at 0. These are the power series of
    /// p = e^(−μ−x) √(μ ÷ x) I₁(2√(μx)) and q = e^(−μ−x) I₀(2√(μx)).
    fn multiplied(mean: f64, x: f64) -> Self {
        let mut sums = Self::default();
        let mut term = libm::exp(-mean - x);
        let mut count = 1.0;
        while term > 1e-12 * sums.one_more {
            sums.one_more += term;
            term *= mean / count;
            sums.plain += term;
            term *= x / count;
            count += 1.0;
        }
        sums
    }

    /// After the read noise, by convolution.
    fn read_out(mean: f64, read_noise: f64, y: f64) -> Self {
        let normal = |x: f64| libm::exp(-((y - x) / read_noise).powi(2) / 2.0) / (read_noise * (2.0 * PI).sqrt());
        let mut sums = Self { plain: libm::exp(-mean) * normal(0.0), one_more: 0.0 };
        let from = (y - NOISE_REACH * read_noise).max(0.0);
        let to = (y + NOISE_REACH * read_noise).min(max_multiplied(mean));
        for (x, weight) in simpson_in_root(from, to, 64) {
            let before = Self::multiplied(mean, x);
            let weight = weight * normal(x);
            sums.plain += weight * before.plain;
            sums.one_more += weight * before.one_more;
        }
        sums
    }

    fn information(self) -> f64 {
        if self.plain > 0.0 { (self.one_more - self.plain).powi(2) / self.plain } else { 0.0 }
    }
}

fn max_multiplied(mean: f64) -> f64 {
    (mean.sqrt() + ROOT_REACH).powi(2)
}

/// I(μ) by quadrature.
fn information(mean: f64, read_noise: f64) -> f64 {
    // Noise this weak hides under 10⁻⁶ of the single electrons.
    if read_noise < 1e-7 {
        let at = |(x, weight): (f64, f64)| weight * Densities::multiplied(mean, x).information();
        // At the atom q is 0, so the integrand is p itself.
        return libm::exp(-mean) + simpson_in_root(0.0, max_multiplied(mean), 256).map(at).sum::<f64>();
    }
    // The peak of empty pixels may be far narrower than the rest, so it has nodes of its own.
    let edge = NOISE_REACH * read_noise;
    let nodes = simpson(-edge, edge, 160).chain(simpson_in_root(edge, max_multiplied(mean) + edge, 96));
    nodes.map(|(y, weight)| weight * Densities::read_out(mean, read_noise, y).information()).sum()
}

/// The nodes and weights of Simpson's rule with an even number of intervals; none for an empty range.
fn simpson(from: f64, to: f64, intervals: usize) -> impl Iterator<Item = (f64, f64)> {
    let step = (to - from) / intervals as f64;
    (0..=intervals).filter(move |_| step > 0.0).map(move |node| {
        let factor = if node == 0 || node == intervals { 1 } else { 2 + 2 * (node % 2) };
        (from + node as f64 * step, factor as f64 * step / 3.0)
    })
}

/// Simpson's rule in √x, in which the multiplied signal's peak has the same width for every mean.
fn simpson_in_root(from: f64, to: f64, intervals: usize) -> impl Iterator<Item = (f64, f64)> {
    simpson(from.sqrt(), to.max(from).sqrt(), intervals).map(|(root, weight)| (root * root, 2.0 * root * weight))
}
