//! The discs that stand for one circle.

use std::f64::consts::PI;
use std::sync::Arc;

use super::psf::Smooth;
use super::rings::{Rings, Sampling, class_of};
use super::{Psf, Shape};
use crate::{Grid, Quantity};

/// A point-spread function made ready for one grid and a range of radii.
pub struct Stack {
    psf: Psf,
    max_radius: f64,
    kind: Kind,
    /// The most discs that a circle takes.
    pub most: usize,
}

enum Kind {
    /// The hole's share of the radius, and the factors on the weight of the disc and the hole.
    Annulus(f64, [f64; 2]),
    Smooth {
        smooth: Arc<Smooth>,
        pitch: f64,
        first_class: i32,
        rings: Vec<Arc<Rings>>,
    },
}

impl Stack {
    /// `None` for plain discs. `radii` gives the least and the greatest, and is called only if
    /// they matter.
    pub fn new(psf: &Psf, grid: &Grid, quantity: Quantity, radii: impl FnOnce() -> [f64; 2]) -> Option<Self> {
        if let Shape::Annulus(inner) = psf.shape {
            let hole = inner * inner;
            let factors =
                if quantity == Quantity::Flux { [1.0 / (1.0 - hole), -hole / (1.0 - hole)] } else { [1.0, -1.0] };
            return Some(Self {
                psf: psf.clone(),
                max_radius: grid.max_radius(),
                kind: Kind::Annulus(inner, factors),
                most: 2,
            });
        }
        let (smooth, extent) = (Arc::clone(psf.smooth.as_ref()?), psf.extent());
        let ([px, py], [sx, sy], [least, greatest]) = (grid.pitch(), grid.cell_size(), radii());
        let (pitch, cell) = (px.max(py), (sx.min(sy) / px.max(py)).to_bits());
        let first_class = class_of(2.0 * least / pitch);
        let classes = first_class..=class_of(2.0 * greatest.max(least) / pitch);
        let rings: Vec<_> = classes.map(|class| smooth.rings(Sampling { class, cell })).collect();
        let reach = extent.map_or(smooth.profile.default_extent, |extent| extent / (2.0 * least));
        let most = rings.iter().map(|rings| rings.outer.partition_point(|&outer| outer < reach) + 1).max().unwrap_or(1);
        Some(Self {
            psf: psf.clone(),
            max_radius: grid.max_radius(),
            kind: Kind::Smooth { smooth, pitch, first_class, rings },
            most,
        })
    }

    /// The radius of a circle's largest disc.
    pub fn reach(&self, r: f64) -> f64 {
        self.psf.reach(r).min(self.max_radius)
    }

    /// The radius of the hole in a circle's light.
    pub fn hole(&self, r: f64) -> f64 {
        if let Kind::Annulus(inner, _) = self.kind { inner * r } else { 0.0 }
    }

    /// Replaces `discs` by the radius and the factor on the weight of each disc, largest first.
    pub fn discs(&self, r: f64, discs: &mut Vec<[f64; 2]>) {
        discs.clear();
        match &self.kind {
            _ if r == 0.0 => discs.push([0.0, 1.0]),
            Kind::Annulus(inner, factors) => discs.extend([[r, factors[0]], [r * inner, factors[1]]]),
            Kind::Smooth { smooth, pitch, first_class, rings } => {
                let (width, reach) = (2.0 * r, self.reach(r));
                let rings = &rings[((class_of(width / pitch) - first_class).max(0) as usize).min(rings.len() - 1)];
                // The last ring is cut at the extent, and keeps just the light within it. One that
                // would be a mere sliver joins the ring before.
                let cut = (reach / width).min(smooth.profile.end());
                let whole = rings.outer.partition_point(|&outer| outer < cut * (1.0 - 1e-6));
                let (inner, within) =
                    whole.checked_sub(1).map_or((0.0, 0.0), |ring| (rings.outer[ring], rings.enclosed[ring]));
                let light = smooth.profile.enclosed_by(cut) - within;
                let mut outside = if light > 0.0 { light / (PI * (cut - inner) * (cut + inner)) } else { 0.0 };
                discs.push([reach, outside * PI * cut * cut]);
                for ring in (0..whole).rev() {
                    let (outer, intensity) = (rings.outer[ring], rings.intensity[ring]);
                    discs.push([outer * width, (intensity - outside) * PI * outer * outer]);
                    outside = intensity;
                }
            }
        }
    }
}
