//! The known answers of the pipelines that render.

use super::Style;
use super::bound::Yardstick;
use super::canvas::Canvas;
use super::draw::draw;
use super::source::{LONG, Source};
use crate::backend::Engine;
use crate::base::memory::zeros;
use crate::base::progress::Meter;
use crate::base::worst::Worst;
use crate::kernel::Lattice;
use crate::{Circle, Frame, Grid, Quantity, Renderer, Result};

/// Small and large circles, whose sums take both words.
const CIRCLES: [Circle; 4] = [
    Circle { x: 3.23, y: 4.22, r: 3.44, weight: 1.0 },
    Circle { x: 40.1, y: 24.6, r: 13.7, weight: -0.5 },
    Circle { x: 9.0, y: 1e5 + 20.3, r: 1e5, weight: 2.0 },
    Circle { x: 20.4, y: 3.5, r: 0.3, weight: 1e-6 },
];

pub(super) fn vet_discs(renderer: &Renderer) {
    renderer.vet("discs", |engine| run(engine, &CIRCLES, &CIRCLES));
}

/// The renderer's engine, once the pipelines that these sources take are vetted.
pub(super) fn engine_for<'a>(renderer: &'a Renderer, sources: &[Source<'_>]) -> Engine<'a> {
    if sources.iter().any(Source::is_long) {
        renderer.vet("long tables", |engine| run(engine, &late_faint(), &CIRCLES));
    }
    renderer.engine()
}

/// The faintest circle comes a whole submission after the others, whose sums must then be made
/// finer. Those between lie off any grid.
pub fn late_faint() -> Vec<Circle> {
    let ([bright @ .., faint], far) = (CIRCLES, Circle { x: -1e9, y: 0.0, r: 1.0, weight: 1.0 });
    bright.into_iter().chain(std::iter::repeat_n(far, LONG)).chain([faint]).collect()
}

/// Draws some circles, of which only the `visible` ones reach the grid.
fn run(engine: Engine<'_>, circles: &[Circle], visible: &[Circle]) -> Result<Worst> {
    let (grid, meter) = (Grid::new(47, 29)?.with_fill_factor(0.8)?, Meter::new(None, 0));
    let (mut values, source) = (zeros(grid.cells())?, Source::new(circles.into(), Quantity::Coverage, None));
    draw(engine, &Lattice::new(&grid), &[source], Canvas::new(&mut values, &mut [], grid.width()), &meter)?;
    let yardstick = Yardstick::new(&grid, visible.into(), &Style::default(), &meter)?;
    yardstick.judge(&Frame::new(grid.width(), grid.height(), values)?)
}
