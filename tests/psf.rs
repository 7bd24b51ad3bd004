//! Point-spread functions against closed forms and quadrature.

mod common;

use std::f64::consts::{LN_2, PI};

use common::*;
use discgrid::verify::BOUND;
use discgrid::{Circle, Grid, Psf, Quantity, Renderer, Style};

const SIDE: usize = 25;
const WIDTHS: [f64; 7] = [0.7, 1.0, 1.4, 2.5, 4.0, 6.7, 10.0];
/// Offsets from a cell's centre: on it, on an edge, on a vertex, and nowhere special.
const OFFSETS: [[f64; 2]; 4] = [[0.0, 0.0], [0.5, 0.0], [0.5, 0.5], [0.21, -0.37]];

/// The worst error over all widths, offsets and fill factors, as a share of the brightest cell.
/// `light` integrates a spot of flux 1 and a given width over a cell's bounds about its centre.
fn worst_error(renderer: &Renderer, psf: &Psf, light: impl Fn(f64, [f64; 4]) -> f64) -> f64 {
    let mut worst = 0f64;
    for (fill, width, [dx, dy]) in
        [1.0, 0.64, 0.1].into_iter().flat_map(|f| WIDTHS.into_iter().flat_map(move |w| OFFSETS.map(|o| (f, w, o))))
    {
        // The spot lies near a corner of the frame, which so reaches twice as far into its wings.
        let (grid, x, y) = (grid(SIDE, SIDE).with_fill_factor(fill).unwrap(), 2.0 + dx, 2.0 + dy);
        let frame = renderer.render(&grid, &[circle(x, y, width / 2.0)], psf).unwrap();
        let bounds = (0..SIDE * SIDE).map(|cell| grid.cell(cell / SIDE, cell % SIDE).bounds());
        let expected: Vec<_> = bounds.map(|[x1, y1, x3, y3]| light(width, [x1 - x, y1 - y, x3 - x, y3 - y])).collect();
        let peak = expected.iter().copied().fold(0.0, f64::max);
        assert!(frame.iter().all(|value| value >= 0.0));
        worst =
            frame.iter().zip(expected).map(|(value, expected)| (value - expected).abs() / peak).fold(worst, f64::max);
    }
    println!("{psf} on {renderer}: {worst:.2e}");
    worst
}

/// Gauss–Legendre quadrature with three points on each of 4 × 4 parts of a cell.
fn integral([x1, y1, x3, y3]: [f64; 4], intensity: impl Fn(f64) -> f64) -> f64 {
    let rule = [(-(0.6f64.sqrt()), 5.0 / 18.0), (0.0, 8.0 / 18.0), (0.6f64.sqrt(), 5.0 / 18.0)];
    let points = |from: f64, to: f64| {
        let step = (to - from) / 4.0;
        (0..4).flat_map(move |part| {
            rule.map(|(node, weight)| (from + step * (f64::from(part) + 0.5 + node / 2.0), weight * step))
        })
    };
    points(x1, x3).map(|(x, wx)| wx * points(y1, y3).map(|(y, wy)| wy * intensity(x.hypot(y))).sum::<f64>()).sum()
}

#[test]
fn a_gaussian_is_within_a_thousandth_of_its_erf_form_on_every_backend() {
    let light = |width: f64, [x1, y1, x3, y3]: [f64; 4]| {
        let erf = |at: f64| libm::erf(2.0 * LN_2.sqrt() * at / width);
        (erf(x3) - erf(x1)) * (erf(y3) - erf(y1)) / 4.0
    };
    for renderer in fast().iter().chain([&reference()]) {
        assert!(worst_error(renderer, &Psf::gaussian(), light) < 1e-3, "{renderer}");
    }
}

#[test]
fn a_moffat_is_within_a_thousandth_of_quadrature() {
    for (beta, renderer) in [(1.5, cpu()), (2.5, gpus()[0].clone()), (4.765, cpu())] {
        let light = |width: f64, bounds| {
            let alpha = width / (2.0 * (2f64.powf(1.0 / beta) - 1.0).sqrt());
            integral(bounds, |at| (beta - 1.0) / (PI * alpha * alpha) * (1.0 + (at / alpha).powi(2)).powf(-beta))
        };
        assert!(worst_error(&renderer, &Psf::moffat(beta).unwrap(), light) < 1e-3);
    }
}

#[test]
fn an_airy_pattern_is_within_a_thousandth_of_quadrature() {
    // Each width at half maximum is in λ/D, from a root search in SciPy.
    for (blocked, half_maximum, renderer) in [(0.0, 1.028_993_97, gpus()[0].clone()), (0.35, 0.965_579_20, cpu())] {
        let light = |width: f64, bounds| {
            let (scale, open) = (width / half_maximum, 1.0 - blocked * blocked);
            let amplitude = |v: f64| 2.0 * (libm::j1(v) - blocked * libm::j1(blocked * v)) / (v * open);
            integral(bounds, |at| PI * open / (4.0 * scale * scale) * amplitude(PI * at.max(1e-9) / scale).powi(2))
        };
        assert!(worst_error(&renderer, &Psf::airy(blocked).unwrap(), light) < 1e-3);
    }
}

#[test]
fn a_profile_is_drawn_at_its_own_size_or_scaled() {
    // A cone: at half maximum it is as wide as its radius.
    let cone = Psf::from_profile(&[[0.0, 7.0], [6.0, 0.0]]).unwrap();
    assert_eq!(cone.own_radius(), Some(3.0));
    let frame = cpu().render(&grid(21, 21), &[weighted(10.0, 10.0, 3.0, 5.0)], &cone).unwrap();
    assert_close(frame.iter().sum(), 5.0, 1e-5);
    let peak = 5.0 * 3.0 / (PI * 36.0);
    assert_close(
        frame.get(10, 13).unwrap(),
        integral([2.5, -0.5, 3.5, 0.5], |at| peak * (1.0 - at / 6.0)),
        1e-3 * peak,
    );
    let half = cpu().render(&grid(21, 21), &[circle(10.0, 10.0, 1.5)], &cone).unwrap();
    assert!(half.get(10, 13) > Some(0.0) && half.get(10, 14) == Some(0.0));
    for bad in [
        &[[0.0, 1.0]][..],
        &[[1.0, 1.0], [1.0, 0.0]],
        &[[0.0, 1.0], [1.0, -1.0]],
        &[[0.0, 0.0], [1.0, 0.0]],
        &[[0.0, 1.0], [1e-9, 0.0], [1.0, 0.0]],
    ] {
        assert!(Psf::from_profile(bad).is_err(), "{bad:?}");
    }
}

#[test]
fn light_beyond_the_extent_is_lost_for_each_width() {
    let psf = Psf::moffat(2.0).unwrap().with_extent(4.0).unwrap();
    let frames = [1.0, 2.2, 30.0].map(|r| [circle(10.2, 9.9, r)]);
    for renderer in backends() {
        for (frame, [spot]) in renderer.render_batch(&grid(21, 21), &frames, &psf).unwrap().frames().zip(&frames) {
            let alpha_squared = spot.r().powi(2) / (2f64.sqrt() - 1.0);
            assert_close(frame.iter().sum(), 1.0 - 1.0 / (1.0 + 16.0 / alpha_squared), 2e-6);
            assert_eq!(frame.get(10, 15), Some(0.0));
        }
    }
}

#[test]
fn by_default_the_wings_fade_under_a_millionth_of_the_peak() {
    for psf in [Psf::gaussian(), Psf::moffat(2.5).unwrap(), Psf::airy(0.0).unwrap()] {
        // So wide that a cell shows the wing at its very end.
        let frame = cpu().render(&grid(3000, 1), &[circle(0.0, 0.0, 25.0)], &psf).unwrap();
        let lit: Vec<_> = frame.iter().take_while(|&value| value > 0.0).collect();
        assert!(lit.len() < 3000 && lit[lit.len() - 1] < 2e-6 * lit[0], "{psf}");
    }
}

#[test]
fn an_annulus_is_never_negative_and_its_hole_is_empty() {
    let grid: Grid = grid(90, 90);
    for inner in [0.0, 0.35, 0.99] {
        let psf = Psf::annulus(inner).unwrap();
        let frames: Vec<[Circle; 1]> =
            (0..40).map(spread).map(|[x, y, r, w]| [weighted(44.0 + x, 44.0 + y, 0.1 + 40.0 * r * r, w)]).collect();
        for renderer in fast().iter().chain([&reference()]) {
            for (frame, [ring]) in renderer.render_batch(&grid, &frames, &psf).unwrap().frames().zip(&frames) {
                assert!(frame.iter().all(|value| value >= 0.0), "{renderer}");
                assert_close(frame.iter().sum(), ring.weight(), BOUND / (1.0 - inner * inner));
                // Integers cancel exactly, and f64 to its last bit.
                let residue = if renderer.backend() == discgrid::Backend::Reference { 1e-15 } else { 0.0 };
                assert!(ring.r() * inner < 2.2 || frame.get(44, 44) <= Some(residue), "{renderer}");
            }
        }
    }
    let coverage = Style::new(Quantity::Coverage, &Psf::annulus(0.5).unwrap()).unwrap();
    let frame = cpu().render(&grid, &[weighted(40.0, 40.0, 20.0, -2.0)], &coverage).unwrap();
    assert_eq!([40, 55, 70].map(|col| frame.get(40, col).unwrap()), [0.0, -2.0, 0.0]);
}

#[test]
fn stars_of_many_widths_add_up_and_a_width_of_0_is_a_point() {
    let (grid, psf) = (grid(300, 80), Psf::gaussian());
    let stars = [scattered(&grid, 60, [0.05, 12.0]), vec![weighted(3.0, 3.0, 0.0, 2.0)]].concat();
    let mut expected = vec![0.0; 300 * 80];
    for star in &stars {
        let alone = reference().render(&grid, &[*star], &psf).unwrap();
        expected.iter_mut().zip(alone.iter()).for_each(|(sum, value)| *sum += value);
    }
    for renderer in [cpu(), gpus()[0].clone(), cramped()] {
        let frame = renderer.render(&grid, &stars, &psf).unwrap();
        frame.iter().zip(&expected).for_each(|(value, expected)| assert_close(value, *expected, BOUND));
    }
    assert_close(expected[3 * 300 + 3], 2.0, 0.1);
}

#[test]
fn names_parse_and_print_and_nonsense_is_refused() {
    for name in ["disc", "annulus:0.35", "gaussian", "moffat:2.5", "airy", "airy:0.3"] {
        assert_eq!(name.parse::<Psf>().unwrap().to_string(), name);
    }
    for name in ["annulus", "annulus:1", "moffat:1", "moffat:nan", "airy:-1", "gaussian:2", "lorentz"] {
        assert!(name.parse::<Psf>().is_err(), "{name}");
    }
    assert!(Psf::disc().with_extent(3.0).is_err() && Style::new(Quantity::Area, &Psf::gaussian()).is_err());
}
