//! The discs that stand for one annulus or profile: shapes with corners suit the exact circle.

use std::cell::LazyCell;
use std::f64::consts::PI;
use std::sync::Arc;

use super::softened::{Disc, Softening};
use super::terraces::{Sampling, Terraces, class_of};
use crate::optics::psf::Radial;
use crate::optics::{Ellipse, Outlines, Psf, Shape};
use crate::{Grid, Quantity};

/// A point-spread function made ready for one grid and a range of radii.
pub struct Stack {
    max_radius: f64,
    layers: Layers,
    softening: Option<Softening>,
    /// The most discs that a circle takes.
    pub most: usize,
}

enum Layers {
    One,
    /// The hole's share of the radius, and the factors on the weight of the disc and the hole.
    Annulus(f64, [f64; 2]),
    Profile {
        radial: Arc<Radial>,
        outlines: Box<Outlines>,
        pitch: f64,
        first_class: i32,
        terraces: Vec<Arc<Terraces>>,
    },
}

impl Stack {
    /// `None` unless it is an annulus, a profile or a disc with jitter. `radii` gives the least and the greatest, and is
    /// called only if they matter. The `fineness` is that of a [`Blur`](crate::optics::Blur).
    pub fn new(
        psf: &Psf,
        grid: &Grid,
        quantity: Quantity,
        fineness: f64,
        radii: impl FnOnce() -> [f64; 2],
    ) -> Option<Self> {
        let radii = LazyCell::new(radii);
        let sharp = Self::sharp(psf, grid, quantity, || *radii);
        if psf.jitter == 0.0 || !psf.is_discs() {
            return sharp;
        }
        let stack =
            sharp.unwrap_or(Self { max_radius: grid.max_radius(), layers: Layers::One, softening: None, most: 1 });
        let [width, height] = grid.cell_size();
        let softening = Softening::new(psf.jitter, width.min(height), fineness, quantity == Quantity::Flux);
        let mut most = stack.most.saturating_mul(softening.most());
        if let Layers::Profile { .. } = stack.layers {
            // A profile's discs lie close, and share the radii that they are softened to.
            let [_, greatest] = *radii;
            most = most.min(softening.most_within(psf.cut(greatest)));
        }
        Some(Self { softening: Some(softening), most, ..stack })
    }

    fn margin(&self) -> f64 {
        self.softening.map_or(0.0, |softening| softening.margin())
    }

    fn sharp(psf: &Psf, grid: &Grid, quantity: Quantity, radii: impl FnOnce() -> [f64; 2]) -> Option<Self> {
        if let Shape::Annulus(inner) = psf.shape {
            let hole = inner * inner;
            let factors =
                if quantity == Quantity::Flux { [1.0 / (1.0 - hole), -hole / (1.0 - hole)] } else { [1.0, -1.0] };
            return Some(Self {
                max_radius: grid.max_radius(),
                layers: Layers::Annulus(inner, factors),
                softening: None,
                most: 2,
            });
        }
        let (radial, extent) = (Arc::clone(psf.radial.as_ref().filter(|_| psf.is_discs())?), psf.extent());
        let ([px, py], [sx, sy], [least, greatest]) = (grid.pitch(), grid.cell_size(), radii());
        let (pitch, cell) = (px.max(py), (sx.min(sy) / px.max(py)).to_bits());
        let first_class = class_of(2.0 * least / pitch);
        let classes = first_class..=class_of(2.0 * greatest.max(least) / pitch);
        let terraces: Vec<_> = classes.map(|class| radial.terraces(Sampling { class, cell })).collect();
        let cut = extent.map_or(radial.profile.default_extent, |extent| extent / (2.0 * least));
        let most =
            terraces.iter().map(|terraces| terraces.outer.partition_point(|&outer| outer < cut) + 1).max().unwrap_or(1);
        Some(Self {
            max_radius: grid.max_radius(),
            layers: Layers::Profile {
                radial,
                outlines: Box::new(Outlines::new(psf, grid)?),
                pitch,
                first_class,
                terraces,
            },
            softening: None,
            most,
        })
    }

    /// At least the radius of a circle's largest disc.
    pub fn reach(&self, r: f64, flux: f64) -> f64 {
        self.margin()
            + match &self.layers {
                Layers::One | Layers::Annulus(..) => r,
                Layers::Profile { outlines, .. } if outlines.psf.floor.is_some() => {
                    (outlines.of(r, flux, Ellipse::ROUND).reach * 2.0 * r).min(self.max_radius)
                }
                Layers::Profile { outlines, .. } => outlines.psf.cut(r).min(self.max_radius),
            }
    }

    /// The radius of the hole in a circle's light.
    pub fn hole(&self, r: f64) -> f64 {
        if let Layers::Annulus(inner, _) = self.layers { (inner * r - self.margin()).max(0.0) } else { 0.0 }
    }

    /// Replaces `discs` by those of a circle with this [`reach`](Self::reach), largest first.
    pub fn discs(&self, r: f64, reach: f64, discs: &mut Vec<Disc>) {
        self.sharp_discs(r, reach - self.margin(), discs);
        self.softening.inspect(|softening| softening.apply(discs));
    }

    fn sharp_discs(&self, r: f64, reach: f64, discs: &mut Vec<Disc>) {
        discs.clear();
        match &self.layers {
            Layers::One => discs.push(Disc { r, factor: 1.0 }),
            _ if r == 0.0 => discs.push(Disc { r, factor: 1.0 }),
            _ if reach == 0.0 => discs.push(Disc { r: 0.0, factor: 0.0 }),
            Layers::Annulus(inner, [whole, hole]) => {
                discs.extend([Disc { r, factor: *whole }, Disc { r: r * inner, factor: *hole }])
            }
            Layers::Profile { radial, pitch, first_class, terraces, .. } => {
                let width = 2.0 * r;
                let terraces =
                    &terraces[((class_of(width / pitch) - first_class).max(0) as usize).min(terraces.len() - 1)];
                // The last terrace is cut at the extent, and keeps just the light within it. One that
                // would be a mere sliver joins the terrace before.
                let cut = (reach / width).min(radial.profile.end());
                let whole = terraces.outer.partition_point(|&outer| outer < cut * (1.0 - 1e-6));
                let (inner, within) = whole
                    .checked_sub(1)
                    .map_or((0.0, 0.0), |terrace| (terraces.outer[terrace], terraces.enclosed[terrace]));
                let light = radial.profile.enclosed_by(cut) - within;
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
