//! A spot's *step*: how far apart its stills may lie on a line, and show no beads.
//!
//! The beads are the amplitude that a cell's light has along that line, at the stills' frequency.

use std::f64::consts::{LN_2, PI, TAU};

use super::Sampled;
use super::quadrature::SIGMA;

/// The amplitude at which a step is taken. The beads are twice as high.
const FAINT: f64 = 2.5e-4;
const PER_OCTAVE: f64 = 16.0;
const LOWEST: f64 = 1.0 / 64.0;

/// Rising frequencies, each with the highest amplitude from there on, as a share of the brightest line's light.
#[derive(Clone, Debug)]
pub struct Spectrum {
    amplitudes: Vec<[f64; 2]>,
    /// The height of the jump that has the amplitude at the end, as a share of the peak.
    pub jump: f64,
}

fn frequencies(highest: f64) -> impl Iterator<Item = f64> {
    (0..).map(|k| LOWEST * libm::exp2(f64::from(k) / PER_OCTAVE)).take_while(move |&frequency| frequency <= highest)
}

/// Of samples this far apart.
fn amplitude(line: &[f64], spacing: f64, frequency: f64) -> f64 {
    let (sin, cos) = libm::sincos(TAU * frequency * spacing);
    let [real, imaginary] =
        line.iter().fold([0.0; 2], |[a, b], sample| [a * cos - b * sin + sample, a * sin + b * cos]);
    real.hypot(imaginary) * spacing
}

impl Spectrum {
    /// In cycles to a width.
    pub fn gaussian() -> Self {
        let amplitudes = frequencies(4.0).map(|at| [at, libm::exp(-(PI * at).powi(2) / (4.0 * LN_2))]).collect();
        Self { amplitudes, jump: 0.0 }
    }

    /// Of an intensity by the radius in widths, along three chords.
    pub fn radial(end: f64, intensity: impl Fn(f64) -> f64) -> Self {
        let spacing = end.min(12.0) / 512.0;
        let chord = |y: f64| (-512..=512).map(|k| intensity((f64::from(k) * spacing).hypot(y))).collect();
        let mut spectrum = Self::of(&[0.0, 0.25, 0.45].map(|y| (chord(y), spacing)), 0.25 / spacing);
        let [frequency, amplitude] = spectrum.amplitudes[spectrum.amplitudes.len().saturating_sub(PER_OCTAVE as usize)];
        spectrum.jump = PI * frequency * amplitude;
        spectrum
    }

    /// In cycles to a pitch, along the axes and the diagonals through its brightest sample.
    pub fn image(image: &Sampled) -> Self {
        let ([width, height], spacing) = (image.size.map(|count| count as isize), 1.0 / image.oversample as f64);
        let top = image.brightest_sample() as isize;
        let line = |[right, down]: [isize; 2]| {
            let places =
                (-width.max(height)..width.max(height)).map(|k| (top % width + k * right, top / width + k * down));
            let inside = places.filter(|(col, row)| (0..width).contains(col) && (0..height).contains(row));
            (
                inside.map(|(col, row)| image.samples[(row * width + col) as usize]).collect(),
                spacing * (right as f64).hypot(down as f64),
            )
        };
        let mut spectrum = Self::of(&[[1, 0], [0, 1], [1, 1], [1, -1]].map(line), 0.5 / spacing);
        // The spline's own detail ends soon after the samples'.
        spectrum.amplitudes.extend(spectrum.amplitudes.last().map(|last| [0.75 / spacing, last[1]]));
        spectrum
    }

    fn of(lines: &[(Vec<f64>, f64)], highest: f64) -> Self {
        let most = |frequency: f64| {
            let resolving = lines.iter().filter(|line| frequency * line.1 <= 0.5);
            resolving.map(|(line, spacing)| amplitude(line, *spacing, frequency)).fold(f64::MIN_POSITIVE, f64::max)
        };
        let light = most(0.0);
        let mut amplitudes: Vec<_> = frequencies(highest).map(|at| [at, most(at) / light]).collect();
        (1..amplitudes.len()).rev().for_each(|k| amplitudes[k - 1][1] = amplitudes[k - 1][1].max(amplitudes[k][1]));
        Self { amplitudes, jump: 0.0 }
    }

    /// For cells of this side. It is the step of the widest Gaussian whose amplitudes are nowhere lower.
    pub fn step(&self, cell: f64) -> f64 {
        let allowed = |&[frequency, own]: &[f64; 2]| {
            let phase = PI * frequency * cell;
            let amplitude = own.min(1.0) * if phase < 1.5 { libm::exp(-phase * phase / 6.0) } else { 1.0 / phase };
            let cycles = match amplitude {
                // Low frequencies make no beads, and sampling blurs their measure.
                0.9.. => f64::MAX,
                FAINT.. => (-libm::log(amplitude) / 2.0).sqrt() / (PI * SIGMA),
                _ => (FAINT / amplitude).sqrt(),
            };
            cycles / frequency
        };
        self.amplitudes.iter().map(allowed).fold(1.0 / LOWEST, f64::min)
    }
}
