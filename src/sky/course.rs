//! An attitude over time.

use std::ops::RangeInclusive;

use quaternion_core::{norm, scale};

use super::Attitude;
use crate::Result;
use crate::base::error::require;

/// A turn at an even rate, in radians a second about the camera's own axes.
#[derive(Clone, Copy, Debug)]
struct Leg {
    start: f64,
    attitude: Attitude,
    rate: [f64; 3],
}

/// The first leg also runs before its start, and the last without end.
#[derive(Clone, Debug)]
pub(super) struct Course {
    legs: Vec<Leg>,
    /// The times that are known.
    pub span: RangeInclusive<f64>,
}

impl Course {
    pub fn even(attitude: Attitude, rate: [f64; 3]) -> Self {
        Self { legs: vec![Leg { start: 0.0, attitude, rate }], span: f64::MIN..=f64::MAX }
    }

    pub fn recorded(samples: &[(f64, Attitude)]) -> Result<Self> {
        require!(samples.len() >= 2, "a recorded attitude needs two times or more, not {}", samples.len());
        let leg = |(index, pair): (usize, &[(f64, Attitude)])| {
            let ((start, attitude), (end, next)) = (pair[0], pair[1]);
            require!(
                (end - start).is_normal() && start < end,
                "attitude {}: the times must rise, unlike {start} and {end}",
                index + 2
            );
            Ok(Leg { start, attitude, rate: scale(1.0 / (end - start), attitude.turn_to(&next)) })
        };
        let legs = samples.windows(2).enumerate().map(leg).collect::<Result<_>>()?;
        Ok(Self { legs, span: samples[0].0..=samples[samples.len() - 1].0 })
    }

    fn leg(&self, time: f64) -> usize {
        self.legs[1..].partition_point(|leg| leg.start <= time)
    }

    #[inline]
    pub fn at(&self, time: f64) -> Attitude {
        let leg = &self.legs[self.leg(time)];
        leg.attitude.turned(scale(time - leg.start, leg.rate))
    }

    /// Whether a direction may come within an angle of the boresight between two times.
    pub fn passes(&self, direction: [f64; 3], angle: f64, times: [f64; 2]) -> bool {
        self.parts(0.0, times).any(|([mut time, end], turn)| {
            let rate = turn / (end - time);
            // It cannot get there sooner than the rate allows.
            for _ in 0..1000 {
                let [x, y, z] = self.at(time).apply(direction);
                let gap = x.hypot(y).atan2(z) - angle;
                time += gap / rate;
                if gap < 0.1 * angle || time > end {
                    return gap < 0.1 * angle;
                }
            }
            true
        })
    }

    /// The parts between two times in which the rate is even, each with its ends and its turn in radians.
    ///
    /// All these times count from `origin`. Late in a sequence, a short exposure would else be lost in their rounding.
    pub fn parts(&self, origin: f64, [from, to]: [f64; 2]) -> impl Iterator<Item = ([f64; 2], f64)> {
        let first = self.leg(origin + from);
        let last = self.leg(origin + to);
        let start_of = move |index: usize| (self.legs[index].start - origin).max(from).min(to);
        (first..=last).map(move |index| {
            let start = if index == first { from } else { start_of(index) };
            let end = if index == last { to } else { start_of(index + 1) };
            ([start, end], norm(self.legs[index].rate) * (end - start))
        })
    }
}
