//! The vector form of [`Cubics::value`], for a cell's nodes.
//!
//! From a radius to its value is a long chain of dependent steps, through memory. So all of a cell's
//! nodes are asked for before any is read, and the processor overlaps the chains.

use fearless_simd::{f32x4, prelude::*};

use crate::kernel::simd::{MAX_LANES, float, load, splat, store};
use crate::optics::{Cubics, INTERVAL_SHIFT};

/// The most nodes at a time.
const NODES: usize = 16;

pub struct Lookups<S: Simd> {
    /// For each node: its cubic, its place there, and its weight.
    indices: [[i32; MAX_LANES]; NODES],
    places: [S::f32s; NODES],
    weights: [S::f32s; NODES],
}

impl<S: Simd> Lookups<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { indices: [[0; MAX_LANES]; NODES], places: [splat(simd, 0.0); NODES], weights: [splat(simd, 0.0); NODES] }
    }

    /// Sets a node to a [`Function`](crate::optics::Function) at ρ², each for its own lane.
    #[inline(always)]
    pub fn ask(&mut self, cubics: &Cubics, node: usize, function: S::i32s, square: S::f32s, weight: S::f32s) {
        let bits = (square + 1.0).bitcast::<S::i32s>() - 1f32.to_bits() as i32;
        let interval = (bits >> INTERVAL_SHIFT).min(cubics.intervals as i32 - 1);
        store(interval + interval + interval + function, &mut self.indices[node % NODES], 0);
        self.places[node % NODES] =
            float::<S>(bits & ((1 << INTERVAL_SHIFT) - 1)) * (1.0 / (1 << INTERVAL_SHIFT) as f32);
        self.weights[node % NODES] = weight;
    }

    #[inline(always)]
    pub fn weight(&self, node: usize) -> S::f32s {
        self.weights[node % NODES]
    }

    #[inline(always)]
    pub fn value(&self, simd: S, cubics: &Cubics, node: usize) -> S::f32s {
        // Loading whole cubics and transposing them beats four gathers.
        let (indices, t, mut loaded) = (&self.indices[node % NODES], self.places[node % NODES], [splat(simd, 0.0); 4]);
        for (vector, indices) in loaded.iter_mut().zip(indices.chunks_exact(S::f32s::LEN / 4)) {
            let mut blocks = [f32x4::splat(simd, 0.0); 4];
            for (block, &index) in blocks.iter_mut().zip(indices) {
                *block = f32x4::from_slice(simd, &cubics.coefficients[index as usize % cubics.coefficients.len()]);
            }
            let [a, b, c, d] = blocks;
            *vector = load(simd, a.combine(b).combine(c.combine(d)).as_slice(), 0);
        }
        let ((ac_low, bd_low), (ac_high, bd_high)) =
            (loaded[0].deinterleave(loaded[1]), loaded[2].deinterleave(loaded[3]));
        let ((a, c), (b, d)) = (ac_low.deinterleave(ac_high), bd_low.deinterleave(bd_high));
        d.mul_add(t, c).mul_add(t * t, b.mul_add(t, a))
    }
}
