//! The discs that some circles are drawn as, a block at a time.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::prepared::PreparedPsf;
use crate::kernel::{BLOCK, Block, Circles, Lattice};
use crate::optics::{Disc, Stack};
use crate::{Circle, Error, Result};

/// More discs than this do not fit one submission to a GPU.
pub const LONG: usize = 1 << 17;

/// Some of a call's circles, and what they add to a frame.
#[derive(Clone)]
pub struct Source<'a> {
    pub circles: Circles<'a>,
    pub range: Range<usize>,
    pub prepared: &'a PreparedPsf,
}

impl<'a> Source<'a> {
    pub fn new(circles: Circles<'a>, prepared: &'a PreparedPsf) -> Self {
        Self { circles, range: 0..circles.len(), prepared }
    }

    pub fn len(&self) -> usize {
        self.range.len()
    }

    /// The most discs that the circles are drawn as.
    pub fn discs(&self) -> usize {
        self.len().saturating_mul(self.discs_each())
    }

    /// Whether a GPU starts to draw before the host has seen all of it.
    pub fn is_long(&self) -> bool {
        self.prepared.smooth().is_none() && self.discs() > LONG
    }

    fn discs_each(&self) -> usize {
        self.prepared.stack().map_or(1, |stack| stack.most)
    }

    /// The discs of the circle with this index, which are worked out in `discs`.
    pub fn discs_of(&self, index: usize, circle: Circle, discs: &mut Vec<Disc>) -> impl Iterator<Item = Circle> {
        let star_flux = self.circles.star_flux(index, circle.weight);
        match self.prepared.stack() {
            Some(stack) => stack.discs(circle.r, stack.reach(circle.r, star_flux), discs),
            None => *discs = vec![Disc { r: circle.r, factor: 1.0 }],
        }
        discs.iter().map(move |disc| Circle { r: disc.r, weight: circle.weight * disc.factor, ..circle })
    }

    /// Consecutive parts of at most `discs` discs, or of one circle.
    pub fn chunks(&self, discs: usize) -> impl Iterator<Item = Source<'a>> + '_ {
        let step = (discs / self.discs_each()).max(1);
        self.range
            .clone()
            .step_by(step)
            .map(move |start| Self { range: start..self.range.end.min(start + step), ..*self })
    }

    /// Starts reading the discs.
    pub fn blocks(&self) -> Blocks<'a> {
        let circle = Circle { x: 0.0, y: 0.0, r: -1.0, weight: 0.0 };
        Blocks { rest: self.clone(), circle, reach: 0.0, discs: Vec::new(), left: 0 }
    }
}

/// A position in a [`Source`].
pub struct Blocks<'a> {
    rest: Source<'a>,
    /// The circle that is being drawn, its reach, its discs, and how many of them are still to come.
    circle: Circle,
    reach: f64,
    discs: Vec<Disc>,
    left: usize,
}

impl Blocks<'_> {
    /// Fills the block with the next discs, checked and weighed; `false` at the end.
    #[inline(always)]
    pub fn next<S: Simd>(&mut self, simd: S, lattice: &Lattice, block: &mut Block) -> Result<bool> {
        let (circles, start) = (self.rest.circles, self.rest.range.start);
        let mut has_negative = None;
        if let Some(stack) = self.rest.prepared.stack() {
            has_negative = Some(self.unstack(stack, lattice, block)?);
        } else {
            self.rest.range.start = self.rest.range.end.min(start + BLOCK);
            block.len = self.rest.range.start - start;
            circles.load(start..self.rest.range.start, [&mut block.x, &mut block.y, &mut block.r, &mut block.weight]);
        }
        if block.len == 0 {
            return Ok(false);
        }
        if !block.weigh(simd, lattice, self.rest.prepared.quantity, circles.addresses(self.rest.range.start + BLOCK)) {
            (start..self.rest.range.start).try_for_each(|index| circles.get(index, &lattice.grid).map(drop))?;
            // The circles are valid, so a weight overflowed as it was shared among discs.
            return Err(Error::Overflow);
        }
        // Plain discs of one sign cannot round to the other, so they need no floor.
        block.brightness.never_negative = has_negative == Some(false);
        Ok(true)
    }

    /// Loads the discs of the circles that may reach the grid, and tells if a circle is negative.
    fn unstack(&mut self, stack: &Stack, lattice: &Lattice, block: &mut Block) -> Result<bool> {
        let mut has_negative = self.left > 0 && self.circle.weight < 0.0;
        block.len = 0;
        while block.len < BLOCK {
            if self.left == 0 {
                let Some(index) = self.rest.range.next() else { break };
                let circle = self.rest.circles.get(index, &lattice.grid)?;
                let reach = stack.reach(circle.r, self.rest.circles.star_flux(index, circle.weight));
                if lattice.axes[0].around(circle.x, reach).is_empty()
                    || lattice.axes[1].around(circle.y, reach).is_empty()
                {
                    continue;
                }
                if (circle.r, reach) != (self.circle.r, self.reach) {
                    stack.discs(circle.r, reach, &mut self.discs);
                }
                (self.circle, self.reach, self.left) = (circle, reach, self.discs.len());
                has_negative |= circle.weight < 0.0;
            }
            let (discs, at) = (&self.discs[self.discs.len() - self.left..], block.len);
            let taken = discs.len().min(BLOCK - at);
            block.x[at..at + taken].fill(self.circle.x);
            block.y[at..at + taken].fill(self.circle.y);
            for (k, Disc { r, factor }) in discs[..taken].iter().enumerate() {
                (block.r[at + k], block.weight[at + k]) = (*r, factor * self.circle.weight);
            }
            (block.len, self.left) = (at + taken, self.left - taken);
        }
        Ok(has_negative)
    }
}
