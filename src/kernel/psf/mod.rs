//! A smooth PSF's light in a pixel, in f32 on SIMD lanes: separable, by quadrature, or from a table.

pub(super) mod cell_list;
pub(super) mod form;
pub(super) mod gaussian;
pub(super) mod lookups;
pub(super) mod nodes;
pub(super) mod phases;
pub(super) mod smooth;
pub(super) mod stars;
pub(super) mod tabulate;
