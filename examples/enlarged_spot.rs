//! Draws one spot on a grid with gaps, so large that each cell shows: `enlarged_spot [OUT.png]`.

use discgrid::io::{Colormap, FrameFile, Stretch};
use discgrid::{Backend, Circle, Frame, Grid, Origin, Quantity, Renderer};

const CELLS: usize = 10;
/// Pixels in a pitch, and in a cell.
const PITCH: usize = 28;
const SIZE: usize = 22;

fn main() -> discgrid::Result<()> {
    let (renderer, side) = (Renderer::new(Backend::Auto)?, CELLS * PITCH);
    let (pitch, size, margin) = (PITCH as f64, SIZE as f64, (PITCH - SIZE) / 2);
    let sensor =
        Grid::new(CELLS, CELLS)?.with_pitch(pitch, pitch)?.with_cell_size(size, size)?.with_origin(Origin::Corner);
    let (x, y, r) = (131.0, 142.0, 96.0);
    let cells = renderer.render(&sensor, &[Circle::new(x, y, r)?], Quantity::Coverage)?;

    // The rim is a thin ring on the picture's own grid: a disc less a slightly smaller one.
    let ring = |r, weight| Circle::new(x + margin as f64, y + margin as f64, r)?.with_weight(weight);
    let pixels = Grid::new(side, side)?.with_origin(Origin::Corner);
    let rim = renderer.render(&pixels, &[ring(r + 0.8, 1.0)?, ring(r - 0.8, -1.0)?], Quantity::Coverage)?;

    let cell_of = |pixel: usize| pixel.checked_sub(margin).filter(|at| at % PITCH < SIZE).map(|at| at / PITCH);
    let shade = |(pixel, rim): (usize, f64)| {
        let coverage = cell_of(pixel / side).zip(cell_of(pixel % side)).and_then(|(row, col)| cells.get(row, col));
        let level = coverage.map_or(0.0, |coverage| 0.15 + 0.65 * coverage);
        level + (1.0 - level) * rim
    };
    let picture = Frame::new(side, side, rim.iter().enumerate().map(shade).collect::<Vec<_>>())?;
    let file = FrameFile::new(std::env::args().nth(1).unwrap_or("spot.png".into()))?;
    file.stretch(Stretch::Linear).range(0.0, 1.0)?.colormap(Colormap::Inferno).save(&picture)
}
