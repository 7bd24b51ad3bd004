//! Measures on the device, a part of the image at a time.

use super::Image;
use super::gpu_image::{Excerpt, Visit};
use super::ring::{Details, Ring, Totals};
use crate::Result;
use crate::backend::gpu::{Gpu, Ledger, Slot, WORKGROUP, layouts, parts, shader, shaders};
use crate::base::progress::Meter;
use crate::kernel::{FixedPoint, Lattice, Rect, TINY};

/// As in `shaders/measure/measure.wgsl`.
const SIDE: usize = 16;
const SHRINK: f64 = 1.0 / 4096.0;
/// Blocks in a submission: 2²⁴ cells at the most.
const SUBMISSION: usize = 1 << 16;
/// Rings on the device at once. A part has under 2¹⁷ blocks, so their count fits 32 bits.
const MOST_RINGS: usize = 1 << 14;

shaders! {
    const MEASURE = shader!("measure": "kernel/finished", "kernel/overlap", "kernel/wide", "measure/measure");
}

layouts! {
    Measure in MEASURE { size: [f32; 2], width: u32, errors: u32, first: u32, end: u32, rings: u32, is_detailed: u32 }
    PackedRing in MEASURE {
        lower: [[u32; 2]; 2],
        pitch: [[u32; 2]; 2],
        size: [[u32; 2]; 2],
        squares: [[u32; 2]; 2],
        radii: [f32; 2],
        start: [u32; 2],
        count: [u32; 2],
        unit: f32,
        before: u32,
    }
    BlockTotals in MEASURE { sum: f32, area: f32, moments: [f32; 2], error: f32, has_left_out: u32, places: [f32; 2], squares: f32, spread: f32, peak: f32, mean: f32 }
}

/// What one call holds on the device.
#[derive(Default)]
struct MeasureBuffers {
    ledger: Ledger,
    image: Slot,
    rings: Slot,
    blocks: Slot,
}

pub fn measure(
    gpu: &Gpu,
    lattice: &Lattice,
    image: &Image<'_>,
    rings: &[Ring],
    totals: &mut [Totals],
    meter: &Meter<'_>,
) -> Result<()> {
    for part in parts(&gpu.context, lattice) {
        let cut = |a: std::ops::Range<usize>, b: &std::ops::Range<usize>| a.start.max(b.start)..a.end.min(b.end);
        let visit = |(ring, shape): (usize, &Ring)| {
            let bounds = shape.bounds(&lattice.grid);
            let rect = Rect { cols: cut(bounds.cols, &part.cols), rows: cut(bounds.rows, &part.rows) };
            (!rect.cols.is_empty() && !rect.rows.is_empty() && shape.outer * lattice.per_length > TINY)
                .then_some(Visit { ring, rect, start: [0; 2] })
        };
        let mut visits: Vec<_> = rings.iter().enumerate().filter_map(visit).collect();
        let Some(excerpt) = Excerpt::new(&mut visits) else { continue };
        let (bits, gains) = excerpt.bits(image)?;
        gpu.with_buffers(|buffers: &mut MeasureBuffers| {
            let uploaded = Uploaded {
                gpu,
                lattice,
                rings,
                meter,
                image: buffers.image.upload(&gpu.context, &[&bits]),
                has_errors: image.errors.is_some(),
                is_detailed: image.is_detailed,
                gains,
                size: [excerpt.width, excerpt.lines.len()],
            };
            let most = MOST_RINGS.min(gpu.context.max_binding() / size_of::<PackedRing>());
            visits.chunks(most).try_for_each(|visits| uploaded.run(buffers, visits, totals))
        })?;
    }
    Ok(())
}

/// A part of the image that is on the device.
struct Uploaded<'a> {
    gpu: &'a Gpu,
    lattice: &'a Lattice,
    rings: &'a [Ring],
    meter: &'a Meter<'a>,
    image: wgpu::Buffer,
    has_errors: bool,
    is_detailed: bool,
    gains: [f64; 2],
    /// The columns and rows of `image`.
    size: [usize; 2],
}

impl Uploaded<'_> {
    fn run(&self, buffers: &mut MeasureBuffers, visits: &[Visit], totals: &mut [Totals]) -> Result<()> {
        let (context, pipeline, mut count) = (&self.gpu.context, self.gpu.pipeline(MEASURE)?, 0);
        let records: Vec<_> = (visits.iter())
            .map(|visit| {
                let before = count;
                count += visit.rect.cols.len().div_ceil(SIDE) * visit.rect.rows.len().div_ceil(SIDE);
                self.record(visit, before)
            })
            .collect();
        let rings = buffers.rings.upload(context, &[&records]);
        let mut corners = visits.iter().flat_map(|Visit { ring, rect, .. }| {
            rect.rows
                .clone()
                .step_by(SIDE)
                .flat_map(move |row| rect.cols.clone().step_by(SIDE).map(move |col| (*ring, [col, row])))
        });

        let most = SUBMISSION.min(context.max_invocations()).min(context.max_binding() / size_of::<BlockTotals>());
        for first in (0..count).step_by(most) {
            self.meter.check()?;
            let (len, width) = (most.min(count - first), self.size[0]);
            let settings = Measure {
                size: self.lattice.size.map(|size| size as f32),
                width: width as u32,
                errors: if self.has_errors { (width * self.size[1]) as u32 } else { 0 },
                first: first as u32,
                end: (first + len) as u32,
                rings: records.len() as u32,
                is_detailed: self.is_detailed.into(),
            };
            let bytes = len * size_of::<BlockTotals>();
            let blocks = buffers.blocks.fit(context, bytes);
            let resources =
                [(2, self.image.as_entire_binding()), (3, rings.as_entire_binding()), (4, blocks.as_entire_binding())];
            buffers.ledger.run(context, &pipeline, &settings, &resources, (len.div_ceil(WORKGROUP), len))?;
            buffers.ledger.settle(context)?;
            buffers.ledger.fetch(context, &blocks, bytes, |blocks: &[BlockTotals]| {
                blocks
                    .iter()
                    .zip(&mut corners)
                    .for_each(|(block, (ring, corner))| totals[ring].add(&widened(block, corner, self.gains)));
            })?;
        }
        Ok(())
    }

    fn record(&self, Visit { ring, rect, start }: &Visit, before: usize) -> PackedRing {
        let (lattice, ring) = (self.lattice, &self.rings[*ring]);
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
            start: start.map(|start| start as u32),
            count: [rect.cols.len() as u32, rect.rows.len() as u32],
            unit: fixed.unit(),
            before: before as u32,
        }
    }
}

fn widened(block: &BlockTotals, corner: [usize; 2], gains: [f64; 2]) -> Totals {
    let value = |value: f32| f64::from(value) / SHRINK / gains[0];
    let (sum, area, error) = (value(block.sum), f64::from(block.area), f64::from(block.error) / SHRINK / gains[1]);
    let details = Details {
        places: [0, 1].map(|axis| f64::from(block.places[axis]) + area * corner[axis] as f64),
        squares: block.squares.into(),
        scatter: value(block.spread).powi(2),
        peak: (area > 0.0).then(|| value(block.peak)),
    };
    let moments = [0, 1].map(|axis| value(block.moments[axis]) + sum * corner[axis] as f64);
    Totals { sum, area, moments, variance: error * error, has_left_out: block.has_left_out != 0, details }
}
