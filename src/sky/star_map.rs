//! A catalogue that finds its stars by their direction.

use super::attitude::direction;
use crate::base::error::require;
use crate::base::memory::reserve;
use crate::kernel::OwnedCircles;
use crate::optics::{Blur, Ellipse};
use crate::{Circles, Grid, Psf, Result};

/// A part of so many stars is not split further.
const LEAF: usize = 64;
/// Stars of down to 2⁻¹⁵ of the largest radius are searched for the one that reaches farthest above a floor.
const MAX_HALVINGS: u32 = 16;

/// A direction, and the star's index.
type Entry = ([f64; 3], usize);

/// Stars on the sky, ordered so that a frame looks only at those near its field; see [`Slew`](super::Slew).
#[derive(Clone, Debug)]
pub struct StarMap {
    pub(super) stars: OwnedCircles,
    /// A k-d tree: each part's middle entry splits it, along x, y and z in turn.
    tree: Vec<Entry>,
    max_radius: f64,
    /// The greatest magnitude of a star's flux.
    max_flux: f64,
    /// The least axis ratio, if the stars have their own.
    min_axis_ratio: Option<f64>,
}

impl StarMap {
    /// From circles whose x and y are a right ascension and a declination in degrees. Their sizes and ellipses are
    /// those on this grid.
    ///
    /// # Errors
    /// A circle is not valid or not on the sky, or the circles have motions of their own.
    pub fn new<'a>(grid: &Grid, stars: impl Into<Circles<'a>>) -> Result<Self> {
        let stars = stars.into();
        require!(!stars.has_motions(), "a turning camera gives the stars their motion; leave out dx and dy");
        let owned = OwnedCircles::new(stars, grid)?;
        let mut tree = Vec::new();
        let mut max_radius = 0f64;
        let mut max_flux = 0f64;
        reserve(&mut tree, stars.len())?;
        for (index, star) in owned.circles.iter().enumerate() {
            require!(star.y.abs() <= 90.0 + 1e-6, "circle {index}: the declination {} is not on the sky", star.y);
            tree.push((direction(star.x, star.y), index));
            max_radius = max_radius.max(star.r);
            max_flux = max_flux.max(stars.star_flux(index, star.weight).abs());
        }
        order(&mut tree, 0);
        // An axis ratio that is not valid is refused when its star is seen.
        let axis_ratios = stars.further().axis_ratio;
        let min_axis_ratio =
            axis_ratios.iter().copied().filter(|&ratio| Ellipse::new(ratio, 0.0).is_ok()).reduce(f64::min);
        Ok(Self { stars: owned, tree, max_radius, max_flux, min_axis_ratio })
    }

    /// About the greatest distance on the grid that any star's light reaches from its centre.
    pub(super) fn max_reach(&self, psf: &Psf, blur: &mut Blur) -> Result<f64> {
        let mut reach_of = |r: f64, ellipse: Ellipse| {
            blur.take(r, self.max_flux, ellipse)?;
            Ok(blur.still.reach[0].max(blur.still.reach[1]))
        };
        if psf.floor.is_none() {
            return reach_of(self.max_radius, Ellipse::ROUND);
        }
        // A smaller or thinner star is brighter at its centre, so it may stay above a floor that hides a larger one.
        let thinnest = Ellipse::new(self.min_axis_ratio.unwrap_or(psf.ellipse.axis_ratio), 0.0)?;
        let mut reach = 0.0;
        for halvings in 0..MAX_HALVINGS {
            let smaller = reach_of(self.max_radius / f64::from(1 << halvings), thinnest)?;
            if smaller < reach {
                break;
            }
            reach = smaller;
        }
        Ok(reach)
    }

    /// The stars within an angle in radians of a direction, in their first order.
    pub(super) fn near(&self, middle: [f64; 3], angle: f64) -> Vec<Entry> {
        let (chord, mut found) = (2.0 * (angle.min(std::f64::consts::PI) / 2.0).sin() + 1e-12, Vec::new());
        let is_near = |entry: &&Entry| (0..3).map(|k| (entry.0[k] - middle[k]).powi(2)).sum::<f64>() <= chord * chord;
        let mut parts = vec![(&self.tree[..], 0)];
        while let Some((part, axis)) = parts.pop() {
            if part.len() <= LEAF {
                found.extend(part.iter().filter(is_near));
                continue;
            }
            let (lower, rest) = part.split_at(part.len() / 2);
            let beyond = middle[axis] - rest[0].0[axis];
            found.extend(rest[..1].iter().filter(is_near));
            parts.extend((beyond <= chord).then_some((lower, (axis + 1) % 3)));
            parts.extend((beyond >= -chord).then_some((&rest[1..], (axis + 1) % 3)));
        }
        found.sort_unstable_by_key(|entry: &Entry| entry.1);
        found
    }
}

fn order(part: &mut [Entry], axis: usize) {
    if part.len() > LEAF {
        let (lower, _, upper) = part.select_nth_unstable_by(part.len() / 2, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        [lower, upper].into_iter().for_each(|half| order(half, (axis + 1) % 3));
    }
}
