//! Times `render` beside the crate `astroapers`. Sections: peer, scaling.

mod common;

use astroapers::{circle_bbox, circle_exact_weight_at_pixel};
use common::{SIDE, circles, seconds, table, wanted};
use discgrid::{Backend, Circle, Grid, Quantity, Renderer};
use rayon::prelude::*;

/// The peer at its best: circles are binned into row bands on all cores, then each band is drawn.
/// `BAND` is a band's rows.
fn astroapers_frame<const BAND: usize>(circles: &[Circle]) -> Vec<f32> {
    let clip = |from: isize, to: isize, start: usize, end: usize| from.max(start as isize)..to.min(end as isize);
    let bin = |circles: &[Circle]| {
        let mut bands = vec![Vec::new(); SIDE / BAND];
        for circle in circles {
            let first = (circle.y() - circle.r() + 0.5) as usize / BAND;
            let last = (circle.y() + circle.r() + 0.5) as usize / BAND;
            bands.iter_mut().take(last + 1).skip(first).for_each(|band| band.push(*circle));
        }
        bands
    };
    let bins: Vec<Vec<Vec<Circle>>> = circles.par_chunks(1 << 15).map(bin).collect();
    let mut frame = vec![0.0; SIDE * SIDE];
    frame.par_chunks_mut(BAND * SIDE).enumerate().for_each(|(band, cells)| {
        for circle in bins.iter().flat_map(|bands| &bands[band]) {
            let (x, y, r, weight) = (circle.x(), circle.y(), circle.r(), circle.weight());
            let bounds = circle_bbox(x, y, r);
            for row in clip(bounds.iymin, bounds.iymax, band * BAND, (band + 1) * BAND) {
                let cells = &mut cells[row as usize % BAND * SIDE..][..SIDE];
                for col in clip(bounds.ixmin, bounds.ixmax, 0, SIDE) {
                    cells[col as usize] += (weight * circle_exact_weight_at_pixel(x, y, r, col, row)) as f32;
                }
            }
        }
    });
    frame
}

fn time(renderer: &Renderer, grid: &Grid, circles: &[Circle]) -> f64 {
    seconds(|| renderer.render(grid, circles, Quantity::Coverage).unwrap())
}

const WORKLOADS: [(usize, f64); 4] = [(1_000_000, 0.7), (1_000_000, 3.0), (50_000, 16.0), (5_000, 128.0)];

fn peer(renderers: &[(String, Renderer)], grid: &Grid) {
    table("Time for a 2048² frame, and speed relative to the peer", &["circles", "r", "astroapers"], renderers);
    for (count, r) in WORKLOADS {
        let circles = circles(count, r, SIDE);
        let expected = astroapers_frame::<64>(&circles);
        let peers = [astroapers_frame::<16>, astroapers_frame::<64>, astroapers_frame::<256>];
        let peer = peers.map(|frame| seconds(|| frame(&circles))).into_iter().fold(f64::INFINITY, f64::min);
        print!("| {count} | {r} | {:.0} ms |", peer * 1e3);
        for (_, renderer) in renderers {
            let frame = renderer.render(grid, &circles, Quantity::Coverage).unwrap();
            assert!(
                frame.to_f32().iter().zip(&expected).all(|(ours, theirs)| (ours - theirs).abs() < 1e-3),
                "the frames differ"
            );
            let ours = time(renderer, grid, &circles);
            print!(" {:.1} ms, {:.2}× |", ours * 1e3, peer / ours);
        }
        println!();
    }
}

fn scaling(renderers: &[(String, Renderer)], grid: &Grid) {
    table("Ratios of times", &["case"], renderers);
    let row = |name: &str, ratio: &dyn Fn(&Renderer) -> f64| {
        let cells: Vec<_> = renderers.iter().map(|(_, renderer)| format!("{:.2}", ratio(renderer))).collect();
        println!("| {name} | {} |", cells.join(" | "));
    };
    let gaps = grid.with_fill_factor(0.64).unwrap();
    for (count, r) in WORKLOADS {
        let circles = circles(count, r, SIDE);
        row(&format!("fill factor 0.64 ÷ no gaps, r = {r}"), &|on| {
            time(on, &gaps, &circles) / time(on, grid, &circles)
        });
    }
    let (spread, many) = (circles(1_000_000, 3.0, SIDE), circles(10_000_000, 3.0, SIDE));
    row("10⁷ circles ÷ 10⁶, r = 3", &|on| time(on, grid, &many) / time(on, grid, &spread));
    let cluster = circles(1_000_000, 3.0, 64);
    row("10⁶ circles within 64² cells ÷ spread out", &|on| time(on, grid, &cluster) / time(on, grid, &spread));
    let with_huge = [&spread[..], &[Circle::new(-700_000.0, -712_000.0, 1e6).unwrap()]].concat();
    row("with one circle of r = 10⁶ ÷ without", &|on| time(on, grid, &with_huge) / time(on, grid, &spread));
    let (narrow, wide) = (circles(20_000, 32.0, SIDE), circles(20_000, 128.0, SIDE));
    row("r = 128 ÷ r = 32 (perimeter 4, area 16)", &|on| time(on, grid, &wide) / time(on, grid, &narrow));

    let (stamp, sheet) = (Grid::new(32, 32).unwrap(), Grid::new(3200, 3200).unwrap());
    let (spots, all) = (circles(100_000, 3.0, 32), circles(100_000, 3.0, 3200));
    row("10,000 frames of 32² ÷ one of 3200²", &|on| {
        seconds(|| on.render_batch(&stamp, spots.chunks(10), Quantity::Coverage).unwrap()) / time(on, &sheet, &all)
    });

    let alone = Renderer::builder().backend(Backend::Cpu).threads(1).build().unwrap();
    let speed_up = time(&alone, grid, &cluster) / time(&renderers[0].1, grid, &cluster);
    println!("\nThe cluster on {} threads is {speed_up:.2}× as fast as on one.", rayon::current_num_threads());
}

fn main() {
    // For the Python benchmark, which holds its own time against this one.
    if std::env::args().any(|argument| argument == "alone") {
        let (cpu, grid) = (Renderer::new(Backend::Cpu).unwrap(), Grid::new(SIDE, SIDE).unwrap());
        return println!("{}", time(&cpu, &grid, &circles(1_000_000, 3.0, SIDE)));
    }
    let (renderers, grid) = (common::renderers(), Grid::new(SIDE, SIDE).unwrap());
    for (name, section) in [("peer", peer as fn(&_, &_)), ("scaling", scaling)] {
        if wanted(name) {
            section(&renderers[..], &grid);
        }
    }
}
