//! A spot's cells, tabulated by the *phase* of its centre within a pitch: the twin of
//! `shaders/kernel/phases.wgsl`.
//!
//! The spot's rows are cut into strips of 16 cells. Each strip has as many phases as it needs, and is
//! linear or cubic between them: many in the core, few in the wings. Strips of one such *interpolation level* lie
//! together, phase by phase, so a star is a weighted sum of a few runs of memory.

use std::ops::Range;
use std::sync::OnceLock;

use fearless_simd::prelude::*;

use crate::kernel::simd::{load, splat};

/// Cells in a strip.
pub const STRIP: usize = 16;

/// One cache line of cells.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Strip(pub [f32; STRIP]);

/// How finely a strip is tabulated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InterpolationLevel {
    /// Steps to a pitch.
    pub phases: usize,
    /// The steps that a value is taken from on each axis: 2 or 4.
    pub taps: usize,
}

impl InterpolationLevel {
    /// The tabulated phases on each axis.
    #[inline(always)]
    pub fn side(self) -> usize {
        self.phases + self.taps - 1
    }

    /// The centre's offset at one of them.
    pub fn offset(self, index: usize) -> f32 {
        (index as f32 - (self.taps / 2 - 1) as f32) / self.phases as f32 - 0.5
    }

    /// For an offset from −½ to ½: the first of its phases, and their weights (Lagrange's).
    #[inline(always)]
    pub fn weights(self, offset: f32) -> (usize, [f32; 4]) {
        // Adding this leaves the nearest whole number in the lowest bits, which a checked cast is slow to give.
        const ROUNDING: f32 = 1.5 * (1 << 23) as f32;
        let phases = self.phases as u16;
        let place = (offset + 0.5) * f32::from(phases);
        let first = ((place - 0.5 + ROUNDING).to_bits() as u16).min(phases - 1);
        let (t, s) = (place - f32::from(first), f32::from(first) + 1.0 - place);
        let (outer, inner) = (t * s * (-1.0 / 6.0), (1.0 + t) * (1.0 + s) * 0.5);
        (
            first.into(),
            if self.taps == 2 {
                [s, t, 0.0, 0.0]
            } else {
                [outer * (1.0 + s), inner * s, inner * t, outer * (1.0 + t)]
            },
        )
    }
}

/// The strips of one interpolation level.
pub struct Zone {
    pub interpolation: InterpolationLevel,
    /// Each one's first column and its row, from the centre's cell; sorted by row.
    pub places: Vec<[i32; 2]>,
    /// By phase in y, then phase in x, then place.
    pub strips: Vec<Strip>,
    /// 0, unless the spot has negative light.
    pub least: f32,
}

impl Zone {
    /// Hands `take` the column, the row and the light of vectors of cells that cover a rectangle, as
    /// far as the zone does. They may pass its sides by under a strip.
    #[inline(always)]
    pub fn for_each<S: Simd>(
        &self,
        simd: S,
        offset: [f32; 2],
        [cols, rows]: &[Range<i32>; 2],
        mut take: impl FnMut(i32, i32, S::f32s),
    ) {
        let before = |row: i32| self.places.partition_point(|place| place[1] < row);
        let is_whole = self.places[0][1] >= rows.start && self.places[self.places.len() - 1][1] < rows.end;
        let run = if is_whole { 0..self.places.len() } else { before(rows.start)..before(rows.end) };
        match self.interpolation.taps {
            _ if run.is_empty() => {}
            2 => self.interpolate::<S, 2>(simd, offset, run, cols, &mut take),
            _ => self.interpolate::<S, 4>(simd, offset, run, cols, &mut take),
        }
    }

    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "loops over constants unroll, where chains of iterators did not")]
    fn interpolate<S: Simd, const TAPS: usize>(
        &self,
        simd: S,
        [x, y]: [f32; 2],
        run: Range<usize>,
        cols: &Range<i32>,
        take: &mut impl FnMut(i32, i32, S::f32s),
    ) {
        let (interpolation, places) =
            (InterpolationLevel { taps: TAPS, ..self.interpolation }, &self.places[run.clone()]);
        let ((left, across), (top, down)) = (interpolation.weights(x), interpolation.weights(y));
        let (mut taps, least) = ([[&self.strips[..0]; TAPS]; TAPS], self.least);
        for j in 0..TAPS {
            for i in 0..TAPS {
                taps[j][i] = &self.strips
                    [((top + j) * interpolation.side() + left + i) * self.places.len() + run.start..][..places.len()];
            }
        }
        // A strip meets the columns if it starts within this range.
        let (first, span) = (cols.start + 1 - STRIP as i32, (cols.end - cols.start) as u32 + STRIP as u32 - 1);
        for index in 0..places.len() {
            let [col, row] = places[index];
            if (col - first) as u32 >= span {
                continue;
            }
            for at in (0..STRIP).step_by(S::f32s::LEN) {
                let mut light = splat(simd, 0.0);
                for j in 0..TAPS {
                    let mut line = load::<S, S::f32s>(simd, &taps[j][0][index].0, at) * across[0];
                    for i in 1..TAPS {
                        line = load::<S, S::f32s>(simd, &taps[j][i][index].0, at).mul_add(across[i], line);
                    }
                    light = if j == 0 { line * down[0] } else { line.mul_add(down[j], light) };
                }
                take(col + at as i32, row, light.max(least));
            }
        }
    }
}

pub struct PhaseTable {
    pub zones: Vec<Zone>,
    packed: OnceLock<Vec<(Zone, Vec<usize>)>>,
}

impl PhaseTable {
    pub fn new(zones: Vec<Zone>) -> Self {
        Self { zones, packed: OnceLock::new() }
    }

    /// For the window that the table was made for, given as the cells on either side of the centre's: each
    /// zone's cells within it, closed up into one row, and the index of each along the window's rows.
    /// A small window so takes fewer strips than it has rows.
    pub fn packed(&self, [cols, rows]: [i32; 2]) -> &[(Zone, Vec<usize>)] {
        let pack = |zone: &Zone| {
            let cells = zone.places.iter().flat_map(|&[col, row]| (col..col + STRIP as i32).map(move |col| (col, row)));
            let (sources, cells): (Vec<_>, Vec<_>) = (cells.enumerate())
                .filter(|(_, (col, row))| col.abs() <= cols && row.abs() <= rows)
                .map(|(source, (col, row))| (source, ((row + rows) * (2 * cols + 1) + col + cols) as usize))
                .unzip();
            let strip = |phase: &[Strip], sources: &[usize]| {
                Strip(std::array::from_fn(|k| sources.get(k).map_or(0.0, |at| phase[at / STRIP].0[at % STRIP])))
            };
            let phases = zone.strips.chunks(zone.places.len());
            let strips =
                phases.flat_map(|phase| sources.chunks(STRIP).map(move |sources| strip(phase, sources))).collect();
            let places = (0..cells.len() as i32).step_by(STRIP).map(|col| [col, 0]).collect();
            (Zone { places, strips, ..*zone }, cells)
        };
        self.packed.get_or_init(|| self.zones.iter().map(pack).filter(|(_, cells)| !cells.is_empty()).collect())
    }

    pub fn bytes(&self) -> usize {
        self.zones.iter().map(|zone| size_of_val(&zone.strips[..])).sum()
    }

    /// The table as the shader reads it, which explains the words.
    #[cfg(feature = "gpu")]
    pub fn words(&self) -> (Vec<u32>, Vec<&[u32]>) {
        let mut strips: Vec<_> = (self.zones.iter().enumerate())
            .flat_map(|(zone, of)| {
                of.places.iter().enumerate().map(move |(index, &[col, row])| (row, col, zone, index))
            })
            .collect();
        strips.sort_unstable();
        let (top, bottom) = (strips[0].0, strips[strips.len() - 1].0);
        let at_strips = 3 + 3 * (bottom + 1 - top) as usize;
        let mut words = vec![top as u32, (bottom + 1 - top) as u32, self.zones[0].least.to_bits()];
        for row in top..=bottom {
            let [first, end] = [row, row + 1].map(|row| strips.partition_point(|strip| strip.0 < row));
            words.extend([strips[first].1 as u32, (end - first) as u32, (at_strips + 3 * first) as u32]);
        }
        let mut starts = vec![at_strips + 3 * strips.len()];
        self.zones.iter().for_each(|zone| starts.push(starts[starts.len() - 1] + zone.strips.len() * STRIP));
        for (_, _, zone, index) in strips {
            let Zone { interpolation, places, .. } = &self.zones[zone];
            words.extend(
                [starts[zone] + index * STRIP, places.len() * STRIP, interpolation.phases << 8 | interpolation.taps]
                    .map(|word| word as u32),
            );
        }
        (words, self.zones.iter().map(|zone| bytemuck::cast_slice(&zone.strips)).collect())
    }
}
