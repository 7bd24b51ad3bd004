//! A spot that is given as an image.
//!
//! Between the samples the intensity is the quintic spline through them; a cubic one would need
//! twice as many for 10⁻⁴. It falls to 0 within three samples beyond the image's edge. A spline's
//! integral over a cell is a weighted sum of its coefficients, with weights for each axis.

use std::fmt;
use std::ops::Range;

use super::spline::Spline;
use crate::base::error::require;
use crate::{Error, Frame, Result};

const MAX_SAMPLES: usize = 1 << 24;
const MAX_OVERSAMPLE: usize = 1000;
/// A B-spline reaches this many knots to either side.
const SUPPORT: f64 = 3.0;

pub struct Sampled {
    /// As given, row after row.
    pub samples: Vec<f64>,
    /// Columns and rows.
    pub size: [usize; 2],
    pub oversample: usize,
    pub has_negative: bool,
    /// Its coefficients sum to 1.
    spline: Spline,
    /// The spline's knots to a pitch: the oversampling, or a multiple of it.
    pub knots_per_pitch: usize,
    /// For each whole number of knots from the middle, at least the magnitude of any intensity
    /// from there outwards, per square pitch.
    envelope: Vec<f64>,
}

impl Sampled {
    pub fn new(image: &Frame<'_>, oversample: usize) -> Result<Self> {
        let size @ [width, height] = [image.width(), image.height()];
        require!(
            (1..=MAX_OVERSAMPLE).contains(&oversample),
            "the oversampling must be from 1 to {MAX_OVERSAMPLE} samples to a pitch, not {oversample}"
        );
        if width * height > MAX_SAMPLES {
            return Err(Error::Limit(format!("a spot of {width}x{height} is past the limit of {MAX_SAMPLES} samples")));
        }
        let samples: Vec<_> = image.iter().collect();
        if let Some(at) = samples.iter().position(|sample| !sample.is_finite()) {
            let (row, col) = (at / width, at % width);
            return Err(Error::Invalid(format!("the spot's image holds {} in row {row}, column {col}", samples[at])));
        }
        let largest = samples.iter().fold(f64::MIN_POSITIVE, |largest, sample| sample.abs().max(largest));
        let scaled: Vec<_> = samples.iter().map(|sample| sample / largest).collect();
        let mut spline = Spline::through(&scaled, width, oversample);
        let total: f64 = spline.coefficients.iter().sum();
        // A sum that only rounding keeps above 0 is none.
        require!(
            total.min(scaled.iter().sum()) > 1e-9,
            "the spot's image has no positive sum, so it cannot be scaled to unit light"
        );
        spline.coefficients.iter_mut().for_each(|coefficient| *coefficient /= total);

        let knots_per_pitch = oversample * spline.knots_per_sample;
        let envelope = envelope(&spline, knots_per_pitch);
        let has_negative = samples.iter().any(|&sample| sample < 0.0);
        Ok(Self { samples, size, oversample, has_negative, spline, knots_per_pitch, envelope })
    }

    /// Half its sides, in pitches.
    pub fn half(&self) -> [f64; 2] {
        self.spline.size.map(|count| (middle(count) + SUPPORT) / self.knots_per_pitch as f64)
    }

    pub fn envelope_at(&self, radius: f64) -> f64 {
        self.envelope[((radius * self.knots_per_pitch as f64) as usize).min(self.envelope.len() - 1)]
    }

    /// The radius beyond which the intensity stays under a level.
    pub fn fades_at(&self, level: f64) -> f64 {
        self.envelope.partition_point(|&highest| highest >= level) as f64 / self.knots_per_pitch as f64
    }

    fn brightest_sample(&self) -> usize {
        (0..self.samples.len()).fold(0, |best, at| if self.samples[at] > self.samples[best] { at } else { best })
    }

    /// Where that lies, in pitches.
    pub fn brightest(&self) -> [f64; 2] {
        let at = self.brightest_sample();
        let place = [at % self.size[0], at / self.size[0]];
        [0, 1].map(|axis| (place[axis] as f64 - middle(self.size[axis])) / self.oversample as f64)
    }

    /// In pitches, the diameter of a disc as large as the part above half the brightest sample.
    pub fn width(&self) -> f64 {
        let half = self.samples.iter().fold(0f64, |top, sample| top.max(*sample)) / 2.0;
        let bright = self.samples.iter().filter(|&&sample| sample >= half).count();
        2.0 * (bright as f64 / std::f64::consts::PI).sqrt() / self.oversample as f64
    }

    /// The knots of an axis whose B-splines reach between two edges, on the image or off it.
    pub fn between(&self, axis: usize, edges: [f64; 2]) -> Range<isize> {
        let [from, to] = self.in_knots(axis, edges);
        (from - SUPPORT).ceil() as isize..(to + SUPPORT).floor() as isize + 1
    }

    /// The share of each of those B-splines that lies between the edges.
    pub fn weights(&self, axis: usize, edges: [f64; 2]) -> impl Iterator<Item = f64> {
        let [from, to] = self.in_knots(axis, edges);
        self.between(axis, edges).map(move |k| share_before(to - k as f64) - share_before(from - k as f64))
    }

    /// Sets `sums` to the light between two edges in y of each column from `first` on.
    pub fn sum_rows(&self, edges: [f64; 2], first: isize, sums: &mut [f64]) {
        let [width, height] = self.spline.size.map(|count| count as isize);
        let cols = first.clamp(0, width)..(first + sums.len() as isize).clamp(0, width);
        sums.fill(0.0);
        for (row, weight) in self.between(1, edges).zip(self.weights(1, edges)) {
            if (0..height).contains(&row) && !cols.is_empty() {
                let coefficients = &self.spline.coefficients[(row * width + cols.start) as usize..][..cols.len()];
                let sums = &mut sums[(cols.start - first) as usize..];
                sums.iter_mut().zip(coefficients).for_each(|(sum, coefficient)| *sum += weight * coefficient);
            }
        }
    }

    /// The light within a rectangle. A spline may dip under 0 where no sample does; a cell never does.
    pub fn light(&self, [x, y]: [[f64; 2]; 2]) -> f64 {
        let cols = self.between(0, x);
        let mut sums = vec![0.0; cols.len()];
        self.sum_rows(y, cols.start, &mut sums);
        let light: f64 = sums.iter().zip(self.weights(0, x)).map(|(sum, weight)| sum * weight).sum();
        if self.has_negative { light } else { light.max(0.0) }
    }

    /// The derivatives of that light by the spot's x and y.
    pub fn slopes(&self, cell: [[f64; 2]; 2]) -> [f64; 2] {
        let [cols, rows] = [0, 1].map(|axis| {
            let [from, to] = self.in_knots(axis, cell[axis]);
            let slope =
                |k: isize| (spline_at(from - k as f64) - spline_at(to - k as f64)) * self.knots_per_pitch as f64;
            let own = self.between(axis, cell[axis]).zip(self.weights(axis, cell[axis]));
            own.filter(|(k, _)| (0..self.spline.size[axis] as isize).contains(k))
                .map(|(k, weight)| (k as usize, weight, slope(k)))
                .collect::<Vec<_>>()
        });
        rows.iter().fold([0.0; 2], |[x, y], &(row, height, rise)| {
            let line = &self.spline.coefficients[row * self.spline.size[0]..];
            let [light, slope] = cols.iter().fold([0.0; 2], |sums, &(col, width, slope)| {
                [sums[0] + line[col] * width, sums[1] + line[col] * slope]
            });
            [x + slope * height, y + light * rise]
        })
    }

    fn in_knots(&self, axis: usize, edges: [f64; 2]) -> [f64; 2] {
        edges.map(|edge| edge * self.knots_per_pitch as f64 + middle(self.spline.size[axis]))
    }
}

impl PartialEq for Sampled {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || (self.size, self.oversample, &self.samples) == (other.size, other.oversample, &other.samples)
    }
}

impl fmt::Debug for Sampled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{} samples, {} to a pitch", self.size[0], self.size[1], self.oversample)
    }
}

/// For each whole number of knots from the middle, at least the magnitude of any intensity from there outwards.
fn envelope(spline: &Spline, knots_per_pitch: usize) -> Vec<f64> {
    let [width, height] = spline.size;
    // The farthest ring that a knot's B-spline reaches.
    let ring = |index: usize| {
        let across = ((index % width) as f64 - middle(width)).abs() + SUPPORT;
        let down = ((index / width) as f64 - middle(height)).abs() + SUPPORT;
        (across * across + down * down).sqrt() as usize
    };
    // B-splines are positive and sum to 1, so no intensity passes the coefficients around it.
    let mut envelope = vec![0f64; ring(0) + 2];
    for (index, coefficient) in spline.coefficients.iter().enumerate() {
        let highest = &mut envelope[ring(index)];
        *highest = highest.max(coefficient.abs() * (knots_per_pitch * knots_per_pitch) as f64);
    }
    (1..envelope.len()).rev().for_each(|ring| envelope[ring - 1] = envelope[ring - 1].max(envelope[ring]));
    envelope
}

fn middle(count: usize) -> f64 {
    (count - 1) as f64 / 2.0
}

/// The quintic B-spline.
fn spline_at(at: f64) -> f64 {
    let power = |knot: f64| (knot - at.abs()).max(0.0).powi(5);
    (power(3.0) - 6.0 * power(2.0) + 15.0 * power(1.0)) / 120.0
}

/// The integral of the quintic B-spline up to a place.
fn share_before(at: f64) -> f64 {
    let power = |knot: f64| (knot - at.abs()).max(0.0).powi(6);
    let outer = (power(3.0) - 6.0 * power(2.0) + 15.0 * power(1.0)) / 720.0;
    if at < 0.0 { outer } else { 1.0 - outer }
}
