//! Where a star spends its exposure, as positions with weights that sum to 1.

use std::f64::consts::TAU;

use super::super::subject::{Scene, Star, Turning};
use super::radial::nodes;
use super::source::Source;

/// Jitter leaves 10⁻⁶ of the light beyond this many standard deviations.
pub const JITTER_REACH: f64 = 5.25;

/// The fewest parts of five nodes that a path is sampled in.
const MIN_PARTS: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Sample {
    pub position: [f64; 2],
    pub weight: f64,
}

/// The samples for a row of pixels. The row matters only under a rolling shutter.
pub fn samples(scene: &Scene, star: &Star, source: &Source, row: usize) -> Vec<Sample> {
    if source.jitter == 0.0 {
        return path(scene, star, row, source.spacing());
    }
    // Over an area the errors at the kinks cancel far better than along a line.
    let spacing = (2.5 * source.spacing()).min(source.jitter);
    jittered(&path(scene, star, row, source.jitter / 3.0), source.jitter, spacing)
}

/// Gauss–Legendre nodes along the star's path, about this far apart.
pub fn path(scene: &Scene, star: &Star, row: usize, spacing: f64) -> Vec<Sample> {
    let Some(tracker) = scene.tracker() else {
        let position = |time: f64| [0, 1].map(|axis| star.position[axis] + time * star.motion[axis]);
        return along(position, &[-0.5, 0.5], spacing);
    };
    let middle = tracker.time() + (row as f64 - (scene.grid.height() - 1) as f64 / 2.0) * tracker.line_time;
    let start = middle - tracker.exposure / 2.0;
    let end = middle + tracker.exposure / 2.0;
    let mut times = vec![start];
    if let Turning::Recorded { times: corners, .. } = &tracker.turning {
        times.extend(corners.iter().filter(|&&time| start < time && time < end));
    }
    times.push(end);
    along(|time| tracker.project(star.position, time), &times, spacing)
}

/// For a path that is smooth between each two of some times.
fn along(position: impl Fn(f64) -> [f64; 2], times: &[f64], spacing: f64) -> Vec<Sample> {
    let duration = times[times.len() - 1] - times[0];
    let mut samples = Vec::new();
    for pair in times.windows(2) {
        let time = |fraction: f64| pair[0] + fraction * (pair[1] - pair[0]);
        let marks = [0.0, 0.25, 0.5, 0.75, 1.0].map(|fraction| position(time(fraction)));
        let length: f64 = marks.windows(2).map(|ends| (ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1])).sum();
        if length == 0.0 {
            let weight = if duration > 0.0 { (pair[1] - pair[0]) / duration } else { 1.0 };
            samples.push(Sample { position: marks[0], weight });
            continue;
        }
        // A large disc's rim is nearly straight, and leaves a sharp kink even in a very short path.
        let fewest = if spacing < f64::MAX { MIN_PARTS * (pair[1] - pair[0]) / duration } else { 1.0 };
        let parts = (length / (5.0 * spacing)).max(fewest).ceil();
        for part in (0..parts as u32).map(f64::from) {
            for [fraction, weight] in nodes(part / parts, (part + 1.0) / parts) {
                let weight = weight * (pair[1] - pair[0]) / duration;
                samples.push(Sample { position: position(time(fraction)), weight });
            }
        }
    }
    samples
}

/// The path under a round Gaussian, on a square lattice.
fn jittered(path: &[Sample], sigma: f64, spacing: f64) -> Vec<Sample> {
    // The lattice is turned, so that its lines do not run along the pixels' edges.
    let (sin, cos) = 0.55f64.sin_cos();
    let to_lattice = |[x, y]: [f64; 2]| [(x * cos + y * sin) / spacing, (y * cos - x * sin) / spacing];
    let reach = JITTER_REACH * sigma / spacing;
    let centres: Vec<_> = path.iter().map(|sample| to_lattice(sample.position)).collect();
    let first = [0, 1].map(|axis| centres.iter().map(|centre| (centre[axis] - reach).floor()).fold(f64::MAX, f64::min));
    let last = [0, 1].map(|axis| centres.iter().map(|centre| (centre[axis] + reach).ceil()).fold(f64::MIN, f64::max));
    let [width, height] = [0, 1].map(|axis| (last[axis] - first[axis]) as usize + 1);

    let mut weights = vec![0.0; width * height];
    for (centre, sample) in centres.iter().zip(path) {
        let [across, down] = [0, 1].map(|axis| {
            let middle = centre[axis] - first[axis];
            let bell = |index: usize| (-((index as f64 - middle) * spacing / sigma).powi(2) / 2.0).exp();
            let indices = (middle - reach).ceil() as usize..=(middle + reach) as usize;
            indices.map(|index| (index, bell(index) * spacing / (sigma * TAU.sqrt()))).collect::<Vec<_>>()
        });
        for (row, row_weight) in down {
            for (col, col_weight) in &across {
                weights[row * width + col] += sample.weight * row_weight * col_weight;
            }
        }
    }
    let faint = 1e-6 * weights.iter().copied().fold(0.0, f64::max);
    let sample = |(index, weight): (usize, f64)| {
        let u = (first[0] + (index % width) as f64) * spacing;
        let v = (first[1] + (index / width) as f64) * spacing;
        Sample { position: [u * cos - v * sin, u * sin + v * cos], weight }
    };
    weights.into_iter().enumerate().filter(|entry| entry.1 > faint).map(sample).collect()
}
