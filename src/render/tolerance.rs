//! Holds a frame against the reference, by the bound of docs/accuracy.md.

use std::f64::consts::PI;

use super::Style;
use super::prepared::{Drawing, PreparedPsf};
use super::reference::Compensated;
use super::source::Source;
use super::time_samples::{TimeSamples, takes_time_samples};
use crate::base::error::require;
use crate::base::memory::zeros;
use crate::base::progress::ProgressMeter;
use crate::base::worst::Worst;
use crate::kernel::OwnedCircles;
use crate::optics::{FINER, Outlines, Shape};
use crate::{Circle, Circles, Frame, Grid, Quantity, Result};

/// The most error in a cell, as a share of the summed peaks of the circles that touch it.
/// It holds for discs and round Gaussians; [`Psf`](crate::Psf) has the bounds of other spots.
pub const BOUND: f64 = 5e-6;
/// With motion or jitter, a cell may also be off by this share of the brightest.
const BLURRED: f64 = 1e-3;
/// A frame whose sources only graze it, or hide in its gaps, is judged as if it showed this fraction of the light that
/// a pixel on their path would get.
const MIN_SEEN: f64 = 0.1;
/// In pitches: a cell farther than this from every circle must be exactly 0.
const TOUCH: f64 = 1e-4;
/// A circle fainter than this share of the summed peaks is held to the bound of one that bright.
const FAINTEST: f64 = 1e-11;

/// What a frame should hold, and how far each cell may be from it.
#[derive(Clone, Debug)]
pub struct ReferenceFrame {
    grid: Grid,
    expected: Vec<f64>,
    /// For each pixel, what `bound` is a fraction of: the summed peaks of the circles that touch it, with any other
    /// allowance restated in the same terms.
    peaks: Vec<f64>,
    bound: f64,
}

impl ReferenceFrame {
    /// Takes time by the circles' area.
    pub fn new(grid: &Grid, circles: Circles<'_>, style: &Style, meter: &ProgressMeter<'_>) -> Result<Self> {
        if !takes_time_samples(style, &circles) && style.psf.jitter == 0.0 {
            return Self::of_still_sources(grid, circles, style, meter);
        }
        let time_samples = TimeSamples::new(style, grid, circles, (FINER, 1), meter)?;
        let mut made = time_samples.all()?;
        let still = style.still();
        let mut reference = Self::of_still_sources(grid, made.borrowed(), &still, meter)?;
        let mut brightest = reference.brightest();
        // Light of both signs may cancel, and its errors do not.
        if made.circles.iter().any(|circle| circle.weight < 0.0) {
            made.circles.iter_mut().for_each(|circle| circle.weight = circle.weight.abs());
            brightest = Self::of_still_sources(grid, made.borrowed(), &still, &meter.silent())?.brightest();
        }
        brightest = brightest.max(MIN_SEEN * Self::brightest_on_path(grid, made, &still, &meter.silent())?);
        let (share, floor) = (reference.bound / BLURRED, style.psf.floor.unwrap_or(0.0) / BLURRED);
        reference.peaks.iter_mut().for_each(|peaks| *peaks = *peaks * share + brightest + floor);
        Ok(Self { bound: BLURRED, ..reference })
    }

    fn brightest(&self) -> f64 {
        self.expected.iter().fold(0.0, |most, value| value.abs().max(most))
    }

    /// The light of a pixel that lies right under the heaviest time sample, though the grid may have a gap there or end.
    fn brightest_on_path(
        grid: &Grid,
        mut samples: OwnedCircles,
        style: &Style,
        meter: &ProgressMeter<'_>,
    ) -> Result<f64> {
        const MAX_PIXELS: f64 = 4096.0;
        let Some(&heaviest) = samples.circles.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)) else {
            return Ok(0.0);
        };
        let [pitch_x, pitch_y] = grid.pitch();
        let [cell_x, cell_y] = grid.cell_size();
        // An image is brightest at some offset. A ring is so at some radius, so a row of pixels runs out to its rim.
        let offset = if let Shape::Image(image) = &style.psf.shape { image.brightest() } else { [0.0; 2] };
        let pixels = (heaviest.r / pitch_x + 1.0).min(MAX_PIXELS) as usize;
        let row = Grid::new(pixels, 1)?.with_pitch(pitch_x, pitch_y)?.with_cell_size(cell_x, cell_y)?;
        for sample in &mut samples.circles {
            sample.x -= heaviest.x + offset[0] * pitch_x;
            sample.y -= heaviest.y + offset[1] * pitch_y;
        }
        Ok(Self::of_still_sources(&row, samples.borrowed(), style, meter)?.brightest())
    }

    fn of_still_sources(grid: &Grid, circles: Circles<'_>, style: &Style, meter: &ProgressMeter<'_>) -> Result<Self> {
        let prepared = PreparedPsf::new(style, grid, &[circles], None, meter)?;
        let (source, mut sums) = (Source::new(circles, &prepared), Compensated::new(grid)?);
        sums.add(&source, meter)?;
        meter.finish();
        let mut reference = Self { grid: *grid, expected: sums.finish()?, peaks: zeros(grid.cells())?, bound: BOUND };
        match &prepared.drawing {
            Drawing::Disc | Drawing::Stack(_) => reference.add_discs(&source, meter),
            Drawing::Integrated(outlines) => reference.add_spots(outlines, &circles, meter),
            Drawing::Smooth(smooth) => reference.add_spots(&smooth.outlines, &circles, meter),
        }?;
        Ok(reference)
    }

    fn add_discs(&mut self, source: &Source<'_>, meter: &ProgressMeter<'_>) -> Result<()> {
        let (grid, quantity) = (self.grid, source.prepared.quantity);
        let for_each_disc = |visit: &mut dyn FnMut(Circle, f64) -> Result<()>| {
            let mut discs = Vec::new();
            source.range.clone().try_for_each(|index| {
                meter.check()?;
                (source.discs_of(index, source.circles.get(index, &grid)?, &mut discs))
                    .try_for_each(|disc| visit(disc, peak(&grid, &disc, quantity)))
            })
        };
        let mut all = 0.0;
        for_each_disc(&mut |_, peak| {
            all += peak;
            Ok(())
        })?;
        for_each_disc(&mut |disc, peak| self.add_disc(disc, peak.max(FAINTEST * all)))
    }

    fn add_disc(&mut self, disc: Circle, peak: f64) -> Result<()> {
        let (grid, margin) = (self.grid, TOUCH * self.grid.pitch()[0].min(self.grid.pitch()[1]));
        let grown = Circle { r: (disc.r + margin).min(grid.max_radius()), ..disc };
        grid.overlaps(&grown).map(|cells| cells.for_each(|(row, col, _)| self.peaks[row * grid.width() + col] += peak))
    }

    fn add_spots(&mut self, outlines: &Outlines, circles: &Circles<'_>, meter: &ProgressMeter<'_>) -> Result<()> {
        let (grid, mut spots, mut known) = (self.grid, Vec::new(), None);
        for index in 0..circles.len() {
            meter.check()?;
            let circle = circles.get(index, &grid)?;
            let star_flux = circles.star_flux(index, circle.weight);
            let outline = outlines.of(circle.r, star_flux, circles.ellipse(index, outlines.psf.ellipse)?);
            let shape = (outline.scale, outline.shear, outline.cut);
            known = known.filter(|(known, _)| *known == shape).or_else(|| Some((shape, outlines.peak(&outline))));
            spots.extend(known.map(|(_, peak)| (circle, outline, circle.weight.abs() * peak)));
        }
        let all: f64 = spots.iter().map(|(.., peak)| peak).sum();
        self.bound = spots.iter().map(|(_, outline, _)| outlines.bound(outline)).fold(BOUND, f64::max);
        for (circle, outline, peak) in spots {
            meter.check()?;
            // A spot with a tighter bound than its company keeps it.
            let peak = peak.max(FAINTEST * all) * (outlines.bound(&outline) / self.bound);
            if outlines.is_point(circle.r) {
                self.add_disc(circle, peak)?;
                continue;
            }
            for (cell, edges) in outlines.cells_around(&grid, &circle, &outline) {
                let [grown, shrunk] = [TOUCH, -TOUCH].map(|margin| {
                    outline.meets(
                        edges.map(|[from, to]| [from - margin, (to + margin).max(from - margin)]),
                        margin / 100.0,
                    )
                });
                // Rounding decides whether a cell at the very end of the reach gets its light, which is under the floor.
                let floor = outlines.psf.floor.filter(|_| !shrunk).unwrap_or_default();
                self.peaks[cell] += if grown { peak + floor / self.bound } else { 0.0 };
            }
        }
        Ok(())
    }

    pub fn judge(&self, frame: &Frame<'_>) -> Result<Worst> {
        let (width, height) = (self.grid.width(), self.grid.height());
        require!(
            (frame.width(), frame.height()) == (width, height),
            "the frame is not {width}x{height} like the scene"
        );
        let mut worst = Worst::new(self.bound);
        for (cell, ((value, expected), peaks)) in frame.iter().zip(&self.expected).zip(&self.peaks).enumerate() {
            worst.compare((cell / width, cell % width), value, *expected, *peaks);
        }
        Ok(worst)
    }
}

/// The most that a disc can add to one cell.
fn peak(grid: &Grid, disc: &Circle, quantity: Quantity) -> f64 {
    let (area, cell) = (PI * disc.r * disc.r, grid.cell_area());
    disc.weight.abs()
        * match quantity {
            Quantity::Coverage => (area / cell).min(1.0),
            Quantity::Area => area.min(cell),
            Quantity::Flux => (cell / area).min(1.0),
        }
}
