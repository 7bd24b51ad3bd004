//! Concentric discs under a round Gaussian blur, as concentric discs again.
//!
//! A blurred disc of radius r loses intensity with the radius s at the rate (r ÷ σ²) exp(−(s² + r²) ÷ 2σ²) I₁(rs ÷ σ²),
//! and each such loss is a disc.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::optics::motion::quadrature::BLUR_REACH;

/// One disc of a stack, with the factor on its circle's weight.
#[derive(Clone, Copy, Debug)]
pub struct Disc {
    pub r: f64,
    pub factor: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Softening {
    sigma: f64,
    /// Between the new radii.
    spacing: f64,
    /// Whether a factor is of a disc's whole light, and not of its intensity.
    is_flux: bool,
}

/// exp(−x) I₁(x) ÷ x, to 10⁻⁶.
fn bessel(x: f64) -> f64 {
    if x > 20.0 {
        return (1.0 - (0.375 + (0.117_187_5 + 0.102_539 / x) / x) / x) / (x * (TAU * x).sqrt());
    }
    let terms = (1..60).scan(0.5, |term, k| {
        *term *= x * x / 4.0 / f64::from(k * (k + 1));
        Some(*term).filter(|&term| term > 1e-9)
    });
    (0.5 + terms.sum::<f64>()) * libm::exp(-x)
}

impl Softening {
    /// For cells of this shorter side.
    pub fn new(sigma: f64, cell: f64, fineness: f64, is_flux: bool) -> Self {
        // A cell's light has kinks along the radius, whose error goes as the spacing squared.
        Self { sigma, spacing: (0.06 * (sigma * cell).sqrt()).min(sigma / 5.0) / fineness, is_flux }
    }

    /// How far a rim spreads to either side.
    pub fn margin(&self) -> f64 {
        BLUR_REACH * self.sigma
    }

    /// The most discs that one becomes.
    pub fn most(&self) -> usize {
        (2.0 * self.margin() / self.spacing) as usize + 2
    }

    /// The most discs that any number become, if none is larger than this radius.
    pub fn most_within(&self, radius: f64) -> usize {
        (((radius + self.margin()) / self.spacing) as usize).saturating_add(2)
    }

    /// Replaces the discs, largest first. Each keeps its light.
    pub fn apply(&self, discs: &mut Vec<Disc>) {
        let (Self { sigma, spacing, is_flux }, mut factors) = (*self, BTreeMap::new());
        let radius = |index: u64| (index as f64 + 0.5) * spacing;
        for Disc { r, factor } in discs.drain(..) {
            let indices = ((r - self.margin()) / spacing).ceil() as u64..((r + self.margin()) / spacing) as u64;
            let light =
                |s: f64| s.powi(3) * bessel(r / sigma * s / sigma) * libm::exp(-((s - r) / sigma).powi(2) / 2.0);
            let lights: Vec<_> = indices.map(|index| (index, light(radius(index)))).collect();
            let total: f64 = lights.iter().map(|light| light.1).sum();
            for (index, light) in lights {
                let per_light = if is_flux { 1.0 } else { (r / radius(index)).powi(2) };
                *factors.entry(index).or_insert(0.0) += factor * light / total * per_light;
            }
        }
        discs.extend(factors.into_iter().rev().map(|(index, factor)| Disc { r: radius(index), factor }));
    }
}
