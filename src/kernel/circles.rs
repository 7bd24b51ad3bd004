//! Borrowed circles, as rows or as columns.

use std::ops::Range;

use super::{BLOCK, StarColumns};
use crate::base::error::require;
use crate::optics::{Ellipse, checked_motion};
use crate::{Circle, Grid, Result};

/// The circles of one call, borrowed. A reference to a slice, array or `Vec` of [`Circle`]
/// converts to it, and [`from_columns`](Self::from_columns) takes plain numbers without a copy.
#[derive(Clone, Copy, Debug)]
pub struct Circles<'a> {
    storage: Storage<'a>,
    /// Each is empty, or has one value for all circles or one for each.
    further: StarColumns<&'a [f64]>,
}

#[inline(always)]
fn value(column: &[f64], index: usize, default: f64) -> f64 {
    column.get(index).or(column.first()).copied().unwrap_or(default)
}

#[derive(Clone, Copy, Debug)]
enum Storage<'a> {
    Rows(&'a [Circle]),
    /// x, y, r and weight, each of length `len` or 1.
    Columns {
        columns: [&'a [f64]; 4],
        len: usize,
    },
}

impl<'a> Circles<'a> {
    /// Circles from columns of equal length. A column of one value stands for every circle.
    /// The numbers are checked as they are used, by the rules of [`Circle::new`].
    ///
    /// ```
    /// let circles = discgrid::Circles::from_columns(&[1.0, 5.0], &[2.0, 6.0], &[1.5], &[1.0])?;
    /// assert_eq!(circles.len(), 2);
    /// # Ok::<(), discgrid::Error>(())
    /// ```
    ///
    /// # Errors
    /// The lengths differ.
    pub fn from_columns(x: &'a [f64], y: &'a [f64], r: &'a [f64], weight: &'a [f64]) -> Result<Self> {
        let columns = [x, y, r, weight];
        let lens = columns.map(<[f64]>::len);
        let len = lens.into_iter().find(|&len| len != 1).unwrap_or(1);
        require!(lens.iter().all(|&n| n == len || n == 1), "x, y, r and weight have different lengths: {lens:?}");
        Ok(Self { storage: Storage::Columns { columns, len }, further: StarColumns::default() })
    }

    /// Gives each circle its own axis ratio, in place of that of [`Psf::with_ellipse`](crate::Psf::with_ellipse).
    /// One value stands for every circle.
    ///
    /// ```
    /// use discgrid::{Backend, Circles, Grid, Psf, Renderer};
    ///
    /// let stars = Circles::from_columns(&[8.0, 24.0], &[8.0], &[2.0], &[1.0])?;
    /// let stars = stars.with_axis_ratios(&[0.5])?.with_angles(&[0.0, 90.0])?;
    /// let frame = Renderer::new(Backend::Cpu)?.render(&Grid::new(32, 16)?, stars, &Psf::gaussian())?;
    /// assert!(frame.get(8, 10) > frame.get(10, 8) && frame.get(8, 26) < frame.get(10, 24));
    /// # Ok::<(), discgrid::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is neither one value nor one for each circle.
    pub fn with_axis_ratios(self, axis_ratios: &'a [f64]) -> Result<Self> {
        self.check_length("axis ratios", axis_ratios)?;
        Ok(self.with_further(StarColumns { axis_ratio: axis_ratios, ..self.further }))
    }

    /// Gives each circle its own angle of the major axis, in degrees from +x towards +y.
    ///
    /// # Errors
    /// There is neither one value nor one for each circle.
    pub fn with_angles(self, angles: &'a [f64]) -> Result<Self> {
        self.check_length("angles", angles)?;
        Ok(self.with_further(StarColumns { angle: angles, ..self.further }))
    }

    /// Gives each circle its own motion, in place of that of [`Psf::with_motion`](crate::Psf::with_motion).
    ///
    /// # Errors
    /// A column has neither one value nor one for each circle.
    pub fn with_motions(self, dx: &'a [f64], dy: &'a [f64]) -> Result<Self> {
        self.check_length("values of dx", dx)?;
        self.check_length("values of dy", dy)?;
        Ok(self.with_further(StarColumns { dx, dy, ..self.further }))
    }

    /// Marks each circle as a piece of a star's streak that carries this fraction of the star's flux.
    ///
    /// A [floor](crate::Psf::with_floor) then ends the piece where it would end the whole star. Nothing else
    /// changes. An [`Observation`](crate::sky::Observation) converts to circles that have their fractions.
    ///
    /// # Errors
    /// There is neither one value nor one for each circle, or a fraction is not finite and above 0.
    pub fn with_flux_fractions(self, flux_fractions: &'a [f64]) -> Result<Self> {
        self.check_length("flux fractions", flux_fractions)?;
        for (index, &fraction) in flux_fractions.iter().enumerate() {
            require!(
                fraction > 0.0 && fraction.is_finite(),
                "circle {index}: the flux fraction must be finite and above 0, not {fraction}"
            );
        }
        Ok(self.with_further(StarColumns { flux_fraction: flux_fractions, ..self.further }))
    }

    /// The fraction of its star's flux that one circle carries.
    #[inline(always)]
    pub(crate) fn flux_fraction(&self, index: usize) -> f64 {
        value(self.further.flux_fraction, index, 1.0)
    }

    /// The flux of the whole star that a circle of this weight belongs to. It decides where a floor ends the circle.
    #[inline(always)]
    pub(crate) fn star_flux(&self, index: usize, weight: f64) -> f64 {
        if self.further.flux_fraction.is_empty() { weight } else { weight / self.flux_fraction(index) }
    }

    fn check_length(&self, name: &str, column: &[f64]) -> Result<()> {
        let given = column.len();
        require!(given == self.len() || given == 1, "there are {given} {name} for {} circles", self.len());
        Ok(())
    }

    /// The columns that the circles have beside x, y, r and weight.
    pub(crate) fn further(&self) -> StarColumns<&'a [f64]> {
        self.further
    }

    /// The same circles with such columns, which must fit.
    pub(crate) fn with_further(self, further: StarColumns<&'a [f64]>) -> Self {
        Self { further, ..self }
    }

    #[inline(always)]
    pub(crate) fn has_ellipses(&self) -> bool {
        !(self.further.axis_ratio.is_empty() && self.further.angle.is_empty())
    }

    pub(crate) fn has_motions(&self) -> bool {
        !(self.further.dx.is_empty() && self.further.dy.is_empty())
    }

    /// One circle's motion, checked; the `default` serves for a column that is not given.
    #[inline(always)]
    pub(crate) fn motion(&self, index: usize, [dx, dy]: [f64; 2]) -> Result<[f64; 2]> {
        checked_motion([value(self.further.dx, index, dx), value(self.further.dy, index, dy)])
            .map_err(|error| error.at(format_args!("circle {index}: ")))
    }

    /// One circle's ellipse, checked; the `default` serves for a column that is not given.
    #[inline(always)]
    pub(crate) fn ellipse(&self, index: usize, default: Ellipse) -> Result<Ellipse> {
        if !self.has_ellipses() {
            return Ok(default);
        }
        Ellipse::new(
            value(self.further.axis_ratio, index, default.axis_ratio),
            value(self.further.angle, index, default.angle),
        )
        .map_err(|error| error.at(format_args!("circle {index}: ")))
    }

    /// The number of circles.
    pub fn len(&self) -> usize {
        match self.storage {
            Storage::Rows(rows) => rows.len(),
            Storage::Columns { len, .. } => len,
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every radius that occurs, unchecked.
    pub(crate) fn radii(&self) -> impl Iterator<Item = f64> {
        let (rows, column) = match self.storage {
            Storage::Rows(rows) => (rows, &[][..]),
            Storage::Columns { columns, .. } => (&[][..], columns[2]),
        };
        rows.iter().map(Circle::r).chain(column.iter().copied())
    }

    /// One circle, checked against the rules of [`Circle`] and the grid's limit on the radius.
    #[inline(always)]
    pub(crate) fn get(&self, index: usize, grid: &Grid) -> Result<Circle> {
        let circle @ Circle { x, y, r, weight } = self.unchecked(index);
        // Zero times anything but a finite number is NaN.
        let is_plain = x * 0.0 + y * 0.0 + weight * 0.0 == 0.0 && r > 0.0 && r <= grid.max_radius();
        if is_plain { Ok(circle) } else { self.checked(index, grid) }
    }

    #[inline(never)]
    fn checked(&self, index: usize, grid: &Grid) -> Result<Circle> {
        let Circle { x, y, r, weight } = self.unchecked(index);
        Circle::new(x, y, r)
            .and_then(|circle| circle.with_weight(weight))
            .and_then(|circle| grid.check_radius(circle.r).map(|()| circle))
            .map_err(|error| error.at(format_args!("circle {index}: ")))
    }

    /// One circle as it was given.
    #[inline(always)]
    fn unchecked(&self, index: usize) -> Circle {
        match self.storage {
            Storage::Rows(rows) => rows[index],
            Storage::Columns { columns, .. } => {
                let [x, y, r, weight] = columns.map(|column| column[index.min(column.len() - 1)]);
                Circle { x, y, r, weight }
            }
        }
    }

    /// Where the block from `start` on lies in memory, as four runs of [`BLOCK`] numbers.
    #[inline(always)]
    pub(crate) fn addresses(&self, start: usize) -> [*const f64; 4] {
        match self.storage {
            Storage::Rows(rows) => {
                [0, 1, 2, 3].map(|run| rows.as_ptr().cast::<f64>().wrapping_add(4 * start + run * BLOCK))
            }
            Storage::Columns { columns, .. } => {
                columns.map(|column| column.as_ptr().wrapping_add(start.min(column.len())))
            }
        }
    }

    /// Copies some circles into columns of x, y, r and weight, unchecked.
    #[inline(always)]
    pub(crate) fn load(&self, range: Range<usize>, targets: [&mut [f64]; 4]) {
        match self.storage {
            Storage::Rows(rows) => {
                let (rows, [x, y, r, weight]) =
                    (&rows[range.clone()], targets.map(|target| &mut target[..range.len()]));
                for (k, circle) in rows.iter().enumerate() {
                    (x[k], y[k], r[k], weight[k]) = (circle.x, circle.y, circle.r, circle.weight);
                }
            }
            Storage::Columns { columns, .. } => {
                for (target, column) in targets.into_iter().zip(columns) {
                    match column {
                        [value] => target[..range.len()].fill(*value),
                        _ => target[..range.len()].copy_from_slice(&column[range.clone()]),
                    }
                }
            }
        }
    }
}

impl<'a, T: AsRef<[Circle]> + ?Sized> From<&'a T> for Circles<'a> {
    fn from(rows: &'a T) -> Self {
        Self { storage: Storage::Rows(rows.as_ref()), further: StarColumns::default() }
    }
}
