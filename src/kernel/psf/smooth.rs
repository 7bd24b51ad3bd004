//! A smooth spot, prepared for one call: it decides by which method each star is worked out.

use std::sync::Arc;

use fearless_simd::Level;

use super::tabulate::{TableKey, tabulate};
use crate::base::pool::Pool;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Circles, Form, Method, Nodes, PhaseTable};
use crate::optics::{Ellipse, Outline, Outlines, Shape};
use crate::{Grid, Psf, Result};

/// A table is tried for this many stars of one size, whole and visible; fewer would wait for it.
const MIN_STARS: usize = 300;
/// The circles that speak for a call.
const SAMPLES: usize = 256;
/// A closed form's table gives way to nodes beyond the first size, and an image's is refused beyond the second.
const MAX_BYTES: usize = 48 << 20;
const MAX_IMAGE_BYTES: usize = 120 << 20;
/// Tables are kept for later calls up to this many, and so many bytes beside the last.
const KEPT: (usize, usize) = (256, 64 << 20);
/// The least that a star's peak is taken to be of its flux, so that f32 holds both.
const MIN_PEAK: f64 = 1e-18;

/// What a fast backend lends for preparing a spot.
#[derive(Clone, Copy)]
pub struct PsfContext<'a> {
    pub level: Level,
    pub pool: &'a Pool,
    /// The largest table that the backend can read.
    pub most_bytes: usize,
}

/// Tables by what they were made for, the latest last. `None` says that there is none to be had.
#[derive(Default)]
struct KeptTables(Vec<(Psf, TableKey, Option<Arc<PhaseTable>>)>);

pub struct SmoothPsf {
    pub outlines: Outlines,
    pub grid: Grid,
    /// Half a cell's sides, in pitches.
    pub half_cell: [f32; 2],
    table: Option<(Outline, Arc<PhaseTable>)>,
    has_own_ellipses: bool,
}

impl SmoothPsf {
    fn new(outlines: Outlines, grid: &Grid) -> Self {
        let half_cell = outlines.half_cell.map(|half| half as f32);
        Self { outlines, grid: *grid, half_cell, table: None, has_own_ellipses: false }
    }

    /// For drawing these frames. Circles that are not valid are left for the drawing to refuse.
    pub fn for_circles(
        outlines: Outlines,
        grid: &Grid,
        frames: &[Circles<'_>],
        psf_context: PsfContext<'_>,
        meter: &ProgressMeter<'_>,
    ) -> Result<Self> {
        let mut spot = Self { has_own_ellipses: frames.iter().any(Circles::has_ellipses), ..Self::new(outlines, grid) };
        let count: usize = frames.iter().map(Circles::len).sum();
        // An odd step, since a table's rows may take turns in a few sizes.
        let (step, mut next, mut samples) = (count.div_ceil(SAMPLES) | 1, 0, Vec::new());
        for circles in frames {
            while next < circles.len() {
                let given = circles
                    .get(next, grid)
                    .and_then(|circle| Ok((circle, circles.ellipse(next, spot.outlines.psf.ellipse)?)));
                if let Ok((circle, ellipse)) = given {
                    samples.push(spot.outlines.of(circle.r, circles.star_flux(next, circle.weight), ellipse));
                }
                next += step;
            }
            next -= circles.len();
        }
        samples.sort_by(|a, b| b.half[1].total_cmp(&a.half[1]));
        let Some(&typical) = samples.get(samples.len() / 2) else { return Ok(spot) };

        // Stars count by the share of their cells that a frame can show. With a floor, the table
        // reaches as far as enough of them do, and the few brightest take nodes.
        let shown = |outline: &Outline| {
            let share = |cells: usize, half: f64| (cells as f64 / (2.0 * half)).min(1.0);
            step as f64 * share(grid.width(), outline.half[0]) * share(grid.height(), outline.half[1])
        };
        samples.retain(|outline| is_alike(outline, &typical));
        let mut stars = 0.0;
        let widest = samples.iter().find(|outline| {
            stars += shown(outline);
            stars >= MIN_STARS as f64
        });
        let stars = samples.iter().map(shown).sum::<f64>() as u64;
        let whole_image = spot.is_image().then(|| spot.outlines.of(0.0, f64::INFINITY, Ellipse::ROUND));
        if let Some(outline) = whole_image.or(widest.copied()) {
            spot.find_or_make_table(outline, [i32::MAX; 2], stars, psf_context, meter)?;
        }
        Ok(spot)
    }

    /// For so many trials of one spot, in the cells on either side of the centre's.
    pub fn for_trials(
        (outlines, outline): (&Outlines, &Outline),
        grid: &Grid,
        window: [usize; 2],
        trials: u64,
        psf_context: PsfContext<'_>,
        meter: &ProgressMeter<'_>,
    ) -> Result<Self> {
        let mut spot = Self::new(outlines.clone(), grid);
        if spot.is_image() || trials >= MIN_STARS as u64 {
            spot.find_or_make_table(*outline, window.map(|half| half as i32), trials, psf_context, meter)?;
        }
        Ok(spot)
    }

    fn find_or_make_table(
        &mut self,
        outline: Outline,
        window: [i32; 2],
        stars: u64,
        psf_context: PsfContext<'_>,
        meter: &ProgressMeter<'_>,
    ) -> Result<()> {
        if self.is_separable(&outline) || !(outline.reach > 0.0 || self.is_image()) {
            return Ok(());
        }
        // Calls of about the same size share a table.
        let stars = (stars.clamp(1, 1 << 20) as usize).next_power_of_two();
        let most_bytes = psf_context.most_bytes.min(if self.is_image() { MAX_IMAGE_BYTES } else { MAX_BYTES });
        let (psf, key) =
            (&self.outlines.psf, TableKey { outline, half_cell: self.outlines.half_cell, window, stars, most_bytes });
        let mut kept = psf_context.pool.take::<KeptTables>();
        let table = match kept.0.iter().position(|(known, made_for, _)| *made_for == key && known.shape == psf.shape) {
            Some(index) => kept.0.remove(index).2,
            None => tabulate(&self.outlines, &key, psf_context.level, meter)?.map(Arc::new),
        };
        while kept.0.len() >= KEPT.0
            || kept.0.iter().flat_map(|kept| &kept.2).map(|table| table.bytes()).sum::<usize>() > KEPT.1
        {
            kept.0.remove(0);
        }
        kept.0.push((psf.clone(), key, table.clone()));
        self.table = table.map(|table| (outline, table));
        Ok(())
    }

    pub(crate) fn is_image(&self) -> bool {
        matches!(self.outlines.psf.shape, Shape::Image(_))
    }

    #[inline(always)]
    fn is_separable(&self, outline: &Outline) -> bool {
        matches!(self.outlines.psf.shape, Shape::Gaussian) && outline.shear == 0.0 && outline.has_faint_cut
    }

    /// The form of a spot with this outline.
    #[inline]
    pub fn form(&self, outline: &Outline) -> Form {
        let method = match &self.table {
            _ if self.is_separable(outline) => Method::Separable,
            Some((tabled, _)) if is_alike(outline, tabled) && outline.reach <= tabled.reach => Method::Table,
            _ => Method::Nodes,
        };
        Form::new(outline, method, 1.0 / outline.most.max(MIN_PEAK))
    }

    /// Every method that one of its stars may take.
    pub fn methods(&self) -> impl Iterator<Item = Method> {
        let psf = &self.outlines.psf;
        let is_gaussian = matches!(psf.shape, Shape::Gaussian);
        let is_plain = is_gaussian && psf.extent().is_none() && psf.ellipse == Ellipse::ROUND && !self.has_own_ellipses;
        let methods = [
            (Method::Separable, is_gaussian),
            (Method::Nodes, !is_plain && !self.is_image()),
            (Method::Table, self.table.is_some()),
        ];
        methods.into_iter().filter_map(|(method, may_occur)| may_occur.then_some(method))
    }

    /// For a form of [`Method::Nodes`].
    #[inline(always)]
    pub fn nodes(&self, form: &Form) -> Nodes<'_> {
        Nodes::new(self.outlines.psf.cubics(), form, self.half_cell)
    }

    /// For a form of [`Method::Table`].
    #[inline(always)]
    pub fn table(&self) -> &PhaseTable {
        &self.table.as_ref().expect("a form takes the table only if there is one").1
    }

    /// The most turns that a shader's loops take for one cell of a form.
    pub fn turns(&self, form: &Form) -> usize {
        match form.method {
            Method::Separable => 1,
            Method::Nodes => self.nodes(form).turns(),
            Method::Table => 6,
        }
    }

    /// Hands `take` the words that the shader of a method reads, for spots cut within a radius.
    #[cfg(feature = "gpu")]
    pub fn with_words<T>(&self, method: Method, cut: f32, take: impl FnOnce(&[&[u32]]) -> T) -> T {
        match method {
            Method::Separable => take(&[]),
            Method::Nodes => {
                let cubics = self.outlines.psf.cubics();
                let (longest, coefficients) = (&cubics.longest[..], cubics.up_to(cut.into()));
                let counts = [longest.len() as u32, coefficients.len() as u32 / 3, 0, 0];
                take(&[&counts, bytemuck::cast_slice(longest), bytemuck::cast_slice(coefficients)])
            }
            Method::Table => {
                let (index, zones) = self.table().words();
                take(&[vec![&index[..]], zones].concat())
            }
        }
    }
}

/// Whether two spots differ at most in their reach.
#[inline(always)]
fn is_alike(a: &Outline, b: &Outline) -> bool {
    (a.scale, a.shear, a.cut) == (b.scale, b.shear, b.cut)
}
