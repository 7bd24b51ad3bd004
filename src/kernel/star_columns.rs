//! What a star may have of its own beside its position, its size and its flux.

/// One `T` for each of a star's further columns: a value, or a whole column of them.
///
/// A column that is empty was not given, and the PSF's setting then serves for every star.
#[derive(Clone, Copy, Debug, Default)]
pub struct StarColumns<T> {
    /// The minor axis of the star's ellipse over its major one.
    pub axis_ratio: T,
    /// The direction of the major axis, in degrees from +x towards +y.
    pub angle: T,
    /// How far the star moves along x during the exposure.
    pub dx: T,
    /// How far the star moves along y during the exposure.
    pub dy: T,
    /// For a piece of a streak, the fraction of its star's flux that it carries.
    pub flux_fraction: T,
}

impl<T> StarColumns<T> {
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> StarColumns<U> {
        StarColumns {
            axis_ratio: convert(self.axis_ratio),
            angle: convert(self.angle),
            dx: convert(self.dx),
            dy: convert(self.dy),
            flux_fraction: convert(self.flux_fraction),
        }
    }

    pub fn each_ref(&self) -> StarColumns<&T> {
        let Self { axis_ratio, angle, dx, dy, flux_fraction } = self;
        StarColumns { axis_ratio, angle, dx, dy, flux_fraction }
    }

    pub fn each_mut(&mut self) -> StarColumns<&mut T> {
        let Self { axis_ratio, angle, dx, dy, flux_fraction } = self;
        StarColumns { axis_ratio, angle, dx, dy, flux_fraction }
    }

    /// Hands `visit` each of its entries together with the same entry of `other`.
    #[inline(always)]
    pub fn pair_with<U>(self, other: StarColumns<U>, mut visit: impl FnMut(T, U)) {
        visit(self.axis_ratio, other.axis_ratio);
        visit(self.angle, other.angle);
        visit(self.dx, other.dx);
        visit(self.dy, other.dy);
        visit(self.flux_fraction, other.flux_fraction);
    }
}
