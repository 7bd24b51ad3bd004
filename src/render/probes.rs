//! The known answers of the pipelines that render.

use super::Style;
use super::canvas::Canvas;
use super::draw::draw;
use super::prepared::PreparedPsf;
use super::source::{LONG, Source};
use super::tolerance::ReferenceFrame;
use crate::backend::Engine;
use crate::base::memory::zeros;
use crate::base::progress::ProgressMeter;
use crate::base::worst::Worst;
use crate::kernel::{Lattice, Method};
use crate::{Circle, Frame, Grid, Psf, Renderer, Result};

/// Small and large circles, whose sums take both words.
const CIRCLES: [Circle; 4] = [
    Circle { x: 3.23, y: 4.22, r: 3.44, weight: 1.0 },
    Circle { x: 40.1, y: 24.6, r: 13.7, weight: -0.5 },
    Circle { x: 9.0, y: 1e5 + 20.3, r: 1e5, weight: 2.0 },
    Circle { x: 20.4, y: 3.5, r: 0.3, weight: 1e-6 },
];

/// Off any grid.
const FAR: Circle = Circle { x: -1e9, y: 0.0, r: 1.0, weight: 1.0 };

pub(super) fn vet_discs(renderer: &Renderer) {
    // The bright ones of each size must say by themselves that they wrote high words, and like ones write none.
    let [small, large, huge, faint] = CIRCLES;
    let scenes: [&[Circle]; 3] = [&[small, faint], &[large, huge, faint], &[small, large]];
    renderer.vet("discs", |engine| {
        let [first, second, third] = scenes.map(|circles| run(engine, circles, circles, &Style::default()));
        Ok(first?.or(second?).or(third?))
    });
}

/// The renderer's engine, once the pipelines that these sources take are vetted.
pub(super) fn engine_for<'a>(renderer: &'a Renderer, sources: &[Source<'_>]) -> Engine<'a> {
    if sources.iter().any(Source::is_long) {
        renderer.vet("long tables", |engine| run(engine, &late_faint(), &CIRCLES, &Style::default()));
    }
    let spot = sources.first().and_then(|source| source.prepared.smooth());
    for method in spot.iter().flat_map(|spot| spot.methods()) {
        let name = match method {
            Method::Separable => "Gaussian spots",
            Method::Nodes => "smooth spots",
            Method::Table => "tabulated spots",
        };
        renderer.vet(name, |engine| run_spots(engine, method));
    }
    renderer.engine()
}

fn run_spots(engine: Engine<'_>, method: Method) -> Result<Worst> {
    // Narrow and wide ones take different branches. With a pile, a tile has more than one run.
    let pile = std::iter::repeat_n(
        Circle { x: 30.2, y: 8.7, r: 0.4, weight: 0.01 },
        if method == Method::Separable { 60 } else { 1 },
    );
    let stars: Vec<_> = pile.chain([Circle { r: 1.7, ..CIRCLES[0] }, Circle { r: 0.8, ..CIRCLES[1] }]).collect();
    let psf = match method {
        Method::Separable => Psf::gaussian(),
        Method::Nodes => Psf::moffat(2.5)?.with_ellipse(0.7, 20.0)?.with_extent(7.0)?,
        Method::Table => Psf::test_image()?,
    };
    let crowd = unseen_crowd().filter(|_| method == Method::Table);
    run(engine, &stars.iter().copied().chain(crowd).collect::<Vec<_>>(), &stars, &Style::from(&psf))
}

/// Only a table for so many stars has linear strips where they are bright.
pub fn unseen_crowd() -> impl Iterator<Item = Circle> {
    std::iter::repeat_n(FAR, 1 << 14)
}

/// The faintest circle comes a whole submission after the others, whose sums must then be made
/// finer.
pub fn late_faint() -> Vec<Circle> {
    let [bright @ .., faint] = CIRCLES;
    bright.into_iter().chain(std::iter::repeat_n(FAR, LONG)).chain([faint]).collect()
}

/// Draws some circles, of which only the `visible` ones reach the grid.
fn run(engine: Engine<'_>, circles: &[Circle], visible: &[Circle], style: &Style) -> Result<Worst> {
    let (grid, meter) = (Grid::new(47, 53)?.with_fill_factor(0.8)?, ProgressMeter::new(None, 0));
    let prepared = PreparedPsf::new(style, &grid, &[circles.into()], engine.psf_context(), &meter)?;
    let (mut values, source) = (zeros(grid.cells())?, Source::new(circles.into(), &prepared));
    draw(engine, &Lattice::new(&grid), &[source], Canvas::new(&mut values, &mut [], grid.width()), &meter)?;
    let reference = ReferenceFrame::new(&grid, visible.into(), style, &meter)?;
    reference.judge(&Frame::new(grid.width(), grid.height(), values)?)
}
