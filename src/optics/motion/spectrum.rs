//! A spot's *step*: how far apart its time samples may lie on a line, and show no ripple.
//!
//! The ripples are the amplitude that a cell's light has along that line, at the time samples' frequency.

use std::f64::consts::{LN_2, PI, TAU};

use super::quadrature::SIGMA;
use crate::optics::Sampled;

/// The amplitude at which a step is taken. The ripples are twice as high.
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

/// Every line of an image's samples that runs this many columns to the right and rows down at each step.
fn lines(image: &Sampled, [right, down]: [isize; 2]) -> impl Iterator<Item = impl Iterator<Item = f64> + Clone> {
    let [width, height] = image.size.map(|count| count as isize);
    let is_inside = move |&[col, row]: &[isize; 2]| (0..width).contains(&col) && (0..height).contains(&row);
    // A line starts where a step backwards would leave the image.
    let samples = (0..height).flat_map(move |row| (0..width).map(move |col| [col, row]));
    samples.filter(move |[col, row]| !is_inside(&[col - right, row - down])).map(move |[col, row]| {
        let positions = (0..).map(move |step| [col + step * right, row + step * down]).take_while(is_inside);
        positions.map(move |[col, row]| image.samples[(row * width + col) as usize])
    })
}

/// At each frequency in cycles to a step, the highest amplitude of any of an image's lines in one direction, as a
/// fraction of the brightest line's light.
fn highest_amplitudes(image: &Sampled, direction: [isize; 2], frequencies: &[f64]) -> Vec<f64> {
    let light = lines(image, direction).map(|line| line.sum::<f64>().abs()).fold(f64::MIN_POSITIVE, f64::max);
    let twice_cosines: Vec<_> = frequencies.iter().map(|frequency| 2.0 * libm::cos(TAU * frequency)).collect();
    let mut highest = vec![f64::MIN_POSITIVE; frequencies.len()];
    for line in lines(image, direction) {
        // No amplitude passes the sum of a line's magnitudes, which spares the empty margins of a large image.
        if line.clone().map(f64::abs).sum::<f64>() < 1e-3 * FAINT * light {
            continue;
        }
        // Goertzel's recurrence, for all frequencies at once.
        let mut latest = vec![0.0; frequencies.len()];
        let mut previous = vec![0.0; frequencies.len()];
        for sample in line.map(|sample| sample / light) {
            for ((previous, latest), twice_cosine) in previous.iter_mut().zip(&latest).zip(&twice_cosines) {
                *previous = sample + twice_cosine * latest - *previous;
            }
            std::mem::swap(&mut latest, &mut previous);
        }
        for (k, highest) in highest.iter_mut().enumerate() {
            let power = latest[k].powi(2) + previous[k].powi(2) - twice_cosines[k] * latest[k] * previous[k];
            *highest = highest.max(power.max(0.0).sqrt());
        }
    }
    highest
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

    /// In cycles to a pitch, along every row, column and diagonal: an image may have its finest detail anywhere.
    pub fn image(image: &Sampled) -> Self {
        let spacing = 1.0 / image.oversample as f64;
        let mut amplitudes: Vec<_> = frequencies(0.5 / spacing).map(|frequency| [frequency, 0.0]).collect();
        for direction @ [right, down] in [[1, 0], [0, 1], [1, 1], [-1, 1]] {
            let line_spacing = spacing * (right as f64).hypot(down as f64);
            let resolved = amplitudes.iter().map(|entry| entry[0] * line_spacing).take_while(|&cycles| cycles <= 0.5);
            let found = highest_amplitudes(image, direction, &resolved.collect::<Vec<_>>());
            amplitudes.iter_mut().zip(found).for_each(|(entry, amplitude)| entry[1] = amplitude.max(entry[1]));
        }
        // The spline's own detail ends soon after the samples'.
        amplitudes.extend(amplitudes.last().map(|last| [0.75 / spacing, last[1]]));
        Self::enveloping(amplitudes)
    }

    fn of(lines: &[(Vec<f64>, f64)], highest: f64) -> Self {
        let most = |frequency: f64| {
            let resolving = lines.iter().filter(|line| frequency * line.1 <= 0.5);
            resolving.map(|(line, spacing)| amplitude(line, *spacing, frequency)).fold(f64::MIN_POSITIVE, f64::max)
        };
        let light = most(0.0);
        Self::enveloping(frequencies(highest).map(|at| [at, most(at) / light]).collect())
    }

    /// Raises each amplitude to the highest at any greater frequency.
    fn enveloping(mut amplitudes: Vec<[f64; 2]>) -> Self {
        (1..amplitudes.len()).rev().for_each(|k| amplitudes[k - 1][1] = amplitudes[k - 1][1].max(amplitudes[k][1]));
        Self { amplitudes, jump: 0.0 }
    }

    /// For cells of this side. It is the step of the widest Gaussian whose amplitudes are nowhere lower.
    pub fn step(&self, cell: f64) -> f64 {
        let allowed = |&[frequency, own]: &[f64; 2]| {
            let phase = PI * frequency * cell;
            let amplitude = own.min(1.0) * if phase < 1.5 { libm::exp(-phase * phase / 6.0) } else { 1.0 / phase };
            let cycles = match amplitude {
                // Low frequencies make no ripples, and sampling blurs their measure.
                0.9.. => f64::MAX,
                FAINT.. => (-libm::log(amplitude) / 2.0).sqrt() / (PI * SIGMA),
                _ => (FAINT / amplitude).sqrt(),
            };
            cycles / frequency
        };
        self.amplitudes.iter().map(allowed).fold(1.0 / LOWEST, f64::min)
    }
}
