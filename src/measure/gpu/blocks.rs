//! Sums the blocks of rings whose cells are on the device.

use super::excerpt::Excerpt;
use crate::Result;
use crate::backend::gpu::{Dispatch, Gpu, ReusedBuffer, SubmissionTracker, layouts, shader, shaders};
use crate::base::progress::ProgressMeter;
use crate::kernel::{FixedPoint, Lattice, Rect, TINY};
use crate::measure::ring::{Details, Ring, Totals};

/// As in `shaders/measure/measure.wgsl`.
const SIDE: usize = 16;
const SHRINK: f64 = 1.0 / 4096.0;
/// Blocks in a submission: 2²⁴ cells at the most.
const SUBMISSION: usize = 1 << 16;
/// What underflows in the shader is under 2⁻¹¹⁴ a cell. That is nothing beside a value of 2⁻⁷⁰.
const FAINTEST: f32 = 1.0 / (1u128 << 70) as f32;

shaders! {
    const MEASURE = shader!("measure": "kernel/finished", "kernel/overlap", "kernel/wide", "measure/measure");
}

layouts! {
    Measure in MEASURE { size: [f32; 2], errors: u32, first: u32, end: u32, rings: u32, is_detailed: u32, padding: u32 }
    PackedRing in MEASURE {
        lower: [[u32; 2]; 2],
        pitch: [[u32; 2]; 2],
        size: [[u32; 2]; 2],
        squares: [[u32; 2]; 2],
        radii: [f32; 2],
        start: u32,
        stride: u32,
        count: [u32; 2],
        unit: f32,
        before: u32,
    }
    BlockTotals in MEASURE { sum: f32, area: f32, moments: [f32; 2], error: f32, largest: u32, places: [f32; 2], squares: f32, spread: f32, peak: f32, mean: f32 }
}

/// What one call holds on the device.
#[derive(Default)]
pub struct MeasureBuffers {
    pub tracker: SubmissionTracker,
    pub image: ReusedBuffer,
    rings: ReusedBuffer,
    blocks: ReusedBuffer,
}

/// A ring's cells within one part of the image.
pub struct Visit {
    pub ring: usize,
    pub rect: Rect,
    /// The excerpt's box that holds them.
    pub source: usize,
}

impl Visit {
    /// Its blocks across and down, which is also how far apart a block's cells are.
    fn apart(&self) -> [usize; 2] {
        [self.rect.cols.len().div_ceil(SIDE), self.rect.rows.len().div_ceil(SIDE)]
    }

    fn blocks(&self) -> usize {
        self.apart().iter().product()
    }

    /// The first cell of each block.
    fn corners(&self) -> impl Iterator<Item = [usize; 2]> {
        let (Rect { cols, rows }, [across, down]) = (&self.rect, self.apart());
        (0..down).flat_map(move |row| (0..across).map(move |col| [cols.start + col, rows.start + row]))
    }
}

pub struct Summing<'a> {
    pub gpu: &'a Gpu,
    pub lattice: &'a Lattice,
    pub rings: &'a [Ring],
    pub meter: &'a ProgressMeter<'a>,
    pub excerpt: &'a Excerpt,
    pub is_detailed: bool,
}

impl Summing<'_> {
    /// Adds each visit to its ring's totals, and tells whether a block of a texture was too faint for that.
    pub fn run(&self, buffers: &mut MeasureBuffers, mut visits: &[Visit], totals: &mut [Totals]) -> Result<bool> {
        let (most, mut is_too_faint) = (self.gpu.context.max_binding() / size_of::<PackedRing>(), false);
        while !visits.is_empty() {
            let mut count = 0;
            let record = |visit: &Visit| {
                count += visit.blocks();
                let before = count - visit.blocks();
                (before == 0 || count <= SUBMISSION).then(|| self.record(visit, before))
            };
            let records: Vec<_> = visits.iter().take(most).map_while(record).collect();
            let batch = visits.split_off(..records.len()).unwrap_or_default();
            let mut places = batch.iter().flat_map(|visit| visit.corners().map(move |corner| (visit, corner)));
            self.sum(buffers, &records, batch.iter().map(Visit::blocks).sum(), |blocks| {
                for (block, (visit, corner)) in blocks.iter().zip(&mut places) {
                    is_too_faint |= (1..FAINTEST.to_bits()).contains(&(block.largest >> 1));
                    totals[visit.ring].add(&widened(
                        block,
                        corner,
                        visit.apart(),
                        self.excerpt.gains.unwrap_or([1.0; 2]),
                    ));
                }
            })?;
        }
        Ok(is_too_faint && self.excerpt.gains.is_none())
    }

    /// Hands `take` the totals of all blocks of some rings, a submission at a time.
    fn sum(
        &self,
        buffers: &mut MeasureBuffers,
        records: &[PackedRing],
        count: usize,
        mut take: impl FnMut(&[BlockTotals]),
    ) -> Result<()> {
        let context = &self.gpu.context;
        let rings = buffers.rings.upload(context, &[records]);
        let most = SUBMISSION.min(context.max_invocations()).min(context.max_binding() / size_of::<BlockTotals>());
        for first in (0..count).step_by(most) {
            self.meter.check()?;
            let len = most.min(count - first);
            let settings = Measure {
                size: self.lattice.size.map(|size| size as f32),
                errors: self.excerpt.errors as u32,
                first: first as u32,
                end: (first + len) as u32,
                rings: records.len() as u32,
                is_detailed: self.is_detailed.into(),
                padding: 0,
            };
            let bytes = len * size_of::<BlockTotals>();
            let blocks = buffers.blocks.fit(context, bytes);
            let resources = [
                (2, self.excerpt.buffer.as_entire_binding()),
                (3, rings.as_entire_binding()),
                (4, blocks.as_entire_binding()),
            ];
            buffers.tracker.run(context, &settings, &[Dispatch::of(len, self.gpu.pipeline(MEASURE)?, &resources)])?;
            buffers.tracker.fetch(context, &blocks, bytes, &mut take)?;
        }
        Ok(())
    }

    fn record(&self, Visit { ring, rect, source }: &Visit, before: usize) -> PackedRing {
        let (lattice, ring, source) = (self.lattice, &self.rings[*ring], &self.excerpt.boxes[*source]);
        let radii = [ring.outer, ring.inner].map(|r| r * lattice.per_length);
        let (fixed, first) = (FixedPoint::new(lattice, radii[0]), [rect.cols.start, rect.rows.start]);
        let lower =
            |axis: usize| lattice.axes[axis].edges(first[axis] as f64, ring.centre[axis])[0] * lattice.per_length;
        PackedRing {
            lower: [0, 1].map(|axis| fixed.length(lower(axis))),
            pitch: lattice.pitch.map(|pitch| fixed.length(pitch)),
            size: lattice.size.map(|size| fixed.length(size)),
            squares: radii.map(|r| fixed.square(r)),
            radii: radii.map(|r| r.max(TINY) as f32),
            start: (source.first + (first[1] - source.rect.rows.start) * source.stride + first[0]
                - source.rect.cols.start) as u32,
            stride: source.stride as u32,
            count: [rect.cols.len() as u32, rect.rows.len() as u32],
            unit: fixed.unit(),
            before: before as u32,
        }
    }
}

fn widened(block: &BlockTotals, corner: [usize; 2], apart: [usize; 2], gains: [f64; 2]) -> Totals {
    let value = |value: f32| f64::from(value) / SHRINK / gains[0];
    let (sum, area, error) = (value(block.sum), f64::from(block.area), f64::from(block.error) / SHRINK / gains[1]);
    let details = Details {
        places: [0, 1].map(|axis| f64::from(block.places[axis]) * apart[axis] as f64 + area * corner[axis] as f64),
        squares: block.squares.into(),
        scatter: value(block.spread).powi(2),
        peak: (area > 0.0).then(|| value(block.peak)),
    };
    let moments = [0, 1].map(|axis| value(block.moments[axis]) * apart[axis] as f64 + sum * corner[axis] as f64);
    Totals { sum, area, moments, variance: error * error, has_left_out: block.largest & 1 != 0, details }
}
