//! A catalogue that finds its stars by their direction.

use super::attitude::direction;
use crate::base::error::require;
use crate::base::memory::reserve;
use crate::kernel::OwnedCircles;
use crate::{Circles, Grid, Result};

/// A part of so many stars is not split further.
const LEAF: usize = 64;

/// A direction, and the star's index.
type Entry = ([f64; 3], usize);

/// Stars on the sky, ordered so that a frame looks only at those near its field; see [`Slew`](super::Slew).
#[derive(Clone, Debug)]
pub struct StarMap {
    pub(super) stars: OwnedCircles,
    /// A k-d tree: each part's middle entry splits it, along x, y and z in turn.
    tree: Vec<Entry>,
    /// The greatest radius, and the greatest magnitude of a weight.
    pub(super) largest: [f64; 2],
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
        let (stars, mut tree, mut largest) = (OwnedCircles::new(stars, grid)?, Vec::new(), [0f64; 2]);
        reserve(&mut tree, stars.circles.len())?;
        for (index, star) in stars.circles.iter().enumerate() {
            require!(star.y.abs() <= 90.0 + 1e-6, "circle {index}: the declination {} is not on the sky", star.y);
            tree.push((direction(star.x, star.y), index));
            largest = [largest[0].max(star.r), largest[1].max(star.weight.abs())];
        }
        order(&mut tree, 0);
        Ok(Self { stars, tree, largest })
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
