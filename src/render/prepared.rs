//! A PSF, made ready for one call's grid, circles and backend. This is where its method of drawing is chosen.

use super::Style;
use super::time_samples::TimeSamples;
use crate::base::progress::ProgressMeter;
use crate::kernel::{PsfContext, SmoothPsf};
use crate::optics::{FINER, Outlines, Stack};
use crate::{Circles, Grid, Psf, Quantity, Renderer, Result};

pub struct PreparedPsf {
    pub quantity: Quantity,
    pub psf: Psf,
    pub drawing: Drawing,
}

/// How each circle's light is spread over pixels.
pub enum Drawing {
    /// As one exact disc.
    Disc,
    /// As concentric exact discs: an annulus, a profile, or a disc with jitter.
    Stack(Stack),
    /// By the f32 kernels of a fast backend, which choose a method for each star.
    Smooth(Box<SmoothPsf>),
    /// By the reference's quadrature of each pixel in f64.
    Integrated(Box<Outlines>),
}

impl PreparedPsf {
    /// Prepares a style for the circles of some frames. Without a `context` it is for the reference.
    pub fn new(
        style: &Style,
        grid: &Grid,
        frames: &[Circles<'_>],
        context: Option<PsfContext<'_>>,
        meter: &ProgressMeter<'_>,
    ) -> Result<Self> {
        let Style { quantity, ref psf } = *style;
        if frames.iter().any(Circles::has_ellipses) {
            psf.check_takes_ellipses()?;
        }
        psf.check_jitter(grid)?;

        let as_discs = |fineness: f64| {
            let stack = Stack::new(psf, grid, quantity, fineness, || range_of_radii(frames));
            stack.map_or(Drawing::Disc, Drawing::Stack)
        };
        let outlines = || Outlines::new(psf, grid).expect("a PSF that is not drawn as discs is smooth");
        let drawing = match context {
            Some(_) if psf.is_discs() => as_discs(1.0),
            Some(context) => {
                Drawing::Smooth(Box::new(SmoothPsf::for_circles(outlines(), grid, frames, context, meter)?))
            }
            // The reference integrates a profile itself, unless jitter has to soften its discs.
            None if !psf.is_smooth() || (psf.is_discs() && psf.jitter > 0.0) => as_discs(FINER),
            None => Drawing::Integrated(Box::new(outlines())),
        };
        Ok(Self { quantity, psf: psf.clone(), drawing })
    }

    /// The smooth PSF, if a fast backend's kernels draw it.
    pub fn smooth(&self) -> Option<&SmoothPsf> {
        if let Drawing::Smooth(smooth) = &self.drawing { Some(smooth) } else { None }
    }

    /// The stack, if each circle is drawn as one.
    #[inline]
    pub fn stack(&self) -> Option<&Stack> {
        if let Drawing::Stack(stack) = &self.drawing { Some(stack) } else { None }
    }
}

/// The least and the greatest radius above 0.
fn range_of_radii(frames: &[Circles<'_>]) -> [f64; 2] {
    let radii = frames.iter().flat_map(Circles::radii).filter(|&r| r > 0.0);
    radii.fold([f64::MAX, 0.0], |[least, greatest], r| [least.min(r), greatest.max(r)])
}

impl Renderer {
    /// Call it, and [`TimeSamples::fill`], on the renderer's threads.
    pub(super) fn time_samples<'a>(
        &self,
        style: &'a Style,
        grid: &'a Grid,
        circles: Circles<'a>,
    ) -> Result<TimeSamples<'a>> {
        let how = if self.engine().psf_context().is_some() { (1.0, rayon::current_num_threads()) } else { (FINER, 1) };
        TimeSamples::new(style, grid, circles, how, &self.meter(0))
    }

    pub(super) fn prepared(&self, style: &Style, grid: &Grid, frames: &[Circles<'_>]) -> Result<PreparedPsf> {
        let prepare = || PreparedPsf::new(style, grid, frames, self.engine().psf_context(), &self.meter(0));
        // Only a spot's table takes threads, and waking them would double a small call's time.
        if style.psf.is_discs() { prepare() } else { self.on_threads(prepare) }
    }
}
