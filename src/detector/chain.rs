//! A detector's steps, each over a block of cells.

use fearless_simd::prelude::*;

use super::{Detector, DetectorMaps, MapKind};
use crate::Values;
use crate::kernel::simd::MAX_LANES;
use crate::kernel::{Counters, NOISE_BLOCK, Sampler};
use crate::random::words;

/// One worker's read-out.
#[repr(C, align(64))]
pub(super) struct Chain<'a> {
    /// The block, which goes in as light and comes out as counts.
    pub values: [f64; NOISE_BLOCK],
    noise: [f64; NOISE_BLOCK],
    detector: &'a Detector,
    maps: &'a DetectorMaps,
    sampler: Box<Sampler>,
}

impl<'a> Chain<'a> {
    pub fn new(detector: &'a Detector, maps: &'a DetectorMaps) -> Self {
        Self { detector, maps, sampler: Sampler::new(), values: [0.0; _], noise: [0.0; _] }
    }

    /// Reads out `len` cells of a frame, from the `first` on.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, frame: u64, first: usize, len: usize) {
        let (Self { detector, maps, sampler, values, noise }, padded) = (self, len.next_multiple_of(MAX_LANES));
        let map = |kind| maps.get(kind).map(|map| (map, first));
        let has_read_noise = detector.read_noise.is_some() || map(MapKind::ReadNoise).is_some();
        values[len..padded].fill(0.0);

        apply(&mut values[..len], None, detector.background.or(Some(0.0)), |light, background| light + background);
        apply(&mut values[..len], map(MapKind::Flat), None, |light, flat| light * flat);
        apply(&mut values[..len], map(MapKind::Dark), None, |light, dark| light + dark);
        if detector.shot_noise || has_read_noise || detector.em_gain.is_some() {
            let ([low, high], key) = (words(frame), words(detector.seed));
            sampler.start(simd, Counters { first: [first as u32, low, high, 1 << 31], key, bits: 31 }, padded);
        }
        if detector.shot_noise {
            sampler.poisson(simd, &mut values[..padded]);
        }
        if has_read_noise {
            sampler.normals(simd, &mut noise[..padded]);
            apply(&mut noise[..len], map(MapKind::ReadNoise), detector.read_noise, |normal, spread| spread * normal);
        }
        // NaN stays.
        apply(&mut values[..len], None, detector.full_well, |held, most| if held > most { most } else { held });
        if detector.em_gain.is_some() {
            sampler.gamma(simd, &mut values[..padded]);
            apply(&mut values[..len], None, detector.em_gain, |electrons, gain| electrons * gain);
        }
        let values = &mut values[..len];
        if has_read_noise {
            values.iter_mut().zip(noise).for_each(|(electrons, noise)| *electrons += *noise);
        }
        apply(values, map(MapKind::Gain), detector.gain, |electrons, gain| electrons / gain);
        apply(values, map(MapKind::Bias), detector.bias, |counts, bias| counts + bias);
        let most = detector.bits.map(|bits| f64::from((1 << bits) - 1));
        apply(values, None, most, |counts, most| {
            // Adding 0 turns −0 into 0.
            let counts = counts.round() + 0.0;
            if counts < 0.0 {
                0.0
            } else if counts > most {
                most
            } else {
                counts
            }
        });
    }
}

/// Takes a step with a map's values from some cell on, else with a number, else not at all.
#[inline(always)]
fn apply(values: &mut [f64], map: Option<(&Values<'_>, usize)>, number: Option<f64>, step: impl Fn(f64, f64) -> f64) {
    match (map, number) {
        (Some((Values::F32(map), first)), _) => {
            for (value, &own) in values.iter_mut().zip(&map[first..]) {
                *value = step(*value, own.into());
            }
        }
        (Some((Values::F64(map), first)), _) => {
            for (value, &own) in values.iter_mut().zip(&map[first..]) {
                *value = step(*value, own);
            }
        }
        (None, Some(number)) => {
            for value in values {
                *value = step(*value, number);
            }
        }
        (None, None) => {}
    }
}
