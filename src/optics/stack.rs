//! The discs that stand for one circle.

use std::f64::consts::PI;
use std::sync::Arc;

use super::psf::Smooth;
use super::terraces::{Sampling, Terraces, class_of};
use super::{Psf, Shape};
use crate::{Grid, Quantity};

/// One disc of a stack, with the factor on its circle's weight.
#[derive(Clone, Copy, Debug)]
pub struct Disc {
    pub r: f64,
    pub factor: f64,
}

/// A point-spread function made ready for one grid and a range of radii.
pub struct Stack {
    psf: Psf,
    max_radius: f64,
    layers: Layers,
    /// The most discs that a circle takes.
    pub most: usize,
}

enum Layers {
    /// The hole's share of the radius, and the factors on the weight of the disc and the hole.
    Annulus(f64, [f64; 2]),
    Smooth {
        smooth: Arc<Smooth>,
        pitch: f64,
        first_class: i32,
        terraces: Vec<Arc<Terraces>>,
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
                layers: Layers::Annulus(inner, factors),
                most: 2,
            });
        }
        let (smooth, extent) = (Arc::clone(psf.smooth.as_ref()?), psf.extent());
        let ([px, py], [sx, sy], [least, greatest]) = (grid.pitch(), grid.cell_size(), radii());
        let (pitch, cell) = (px.max(py), (sx.min(sy) / px.max(py)).to_bits());
        let first_class = class_of(2.0 * least / pitch);
        let classes = first_class..=class_of(2.0 * greatest.max(least) / pitch);
        let terraces: Vec<_> = classes.map(|class| smooth.terraces(Sampling { class, cell })).collect();
        let cut = extent.map_or(smooth.profile.default_extent, |extent| extent / (2.0 * least));
        let most =
            terraces.iter().map(|terraces| terraces.outer.partition_point(|&outer| outer < cut) + 1).max().unwrap_or(1);
        Some(Self {
            psf: psf.clone(),
            max_radius: grid.max_radius(),
            layers: Layers::Smooth { smooth, pitch, first_class, terraces },
            most,
        })
    }

    /// The radius of a circle's largest disc.
    pub fn reach(&self, r: f64) -> f64 {
        self.psf.reach(r).min(self.max_radius)
    }

    /// The radius of the hole in a circle's light.
    pub fn hole(&self, r: f64) -> f64 {
        if let Layers::Annulus(inner, _) = self.layers { inner * r } else { 0.0 }
    }

    /// Replaces `discs` by a circle's, largest first.
    pub fn discs(&self, r: f64, discs: &mut Vec<Disc>) {
        discs.clear();
        match &self.layers {
            _ if r == 0.0 => discs.push(Disc { r, factor: 1.0 }),
            Layers::Annulus(inner, [whole, hole]) => {
                discs.extend([Disc { r, factor: *whole }, Disc { r: r * inner, factor: *hole }])
            }
            Layers::Smooth { smooth, pitch, first_class, terraces } => {
                let (width, reach) = (2.0 * r, self.reach(r));
                let terraces =
                    &terraces[((class_of(width / pitch) - first_class).max(0) as usize).min(terraces.len() - 1)];
                // The last terrace is cut at the extent, and keeps just the light within it. One that
                // would be a mere sliver joins the terrace before.
                let cut = (reach / width).min(smooth.profile.end());
                let whole = terraces.outer.partition_point(|&outer| outer < cut * (1.0 - 1e-6));
                let (inner, within) = whole
                    .checked_sub(1)
                    .map_or((0.0, 0.0), |terrace| (terraces.outer[terrace], terraces.enclosed[terrace]));
                let light = smooth.profile.enclosed_by(cut) - within;
                let mut outside = if light > 0.0 { light / (PI * (cut - inner) * (cut + inner)) } else { 0.0 };
                discs.push(Disc { r: reach, factor: outside * PI * cut * cut });
                for terrace in (0..whole).rev() {
                    let (outer, intensity) = (terraces.outer[terrace], terraces.intensity[terrace]);
                    discs.push(Disc { r: outer * width, factor: (intensity - outside) * PI * outer * outer });
                    outside = intensity;
                }
            }
        }
    }
}
