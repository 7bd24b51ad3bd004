//! A star's curved path over the grid, as straight pieces.

use crate::optics::Blur;

/// How often a piece is split, at most. Only the place where a star leaves the lens's reach takes that many.
const DEPTH: u32 = 12;
const MAX_PARTS: f64 = 64.0;

/// A time, and the star's place then if it has one.
type Fix = (f64, Option<[f64; 2]>);

/// A straight piece: its mean place, its motion and its time.
pub(super) type Dash = ([f64; 2], [f64; 2], f64);

pub(super) struct Trail<'a, F> {
    pub place: F,
    pub blur: &'a Blur,
    /// Those near the frame.
    pub dashes: &'a mut Vec<Dash>,
    /// The integrals of x, y and 1 over all time in which it has a place.
    pub moments: [f64; 3],
}

impl<F: Fn(f64) -> Option<[f64; 2]>> Trail<'_, F> {
    /// Follows it between two times, in so many parts that none bends both ways.
    pub fn follow(&mut self, [from, to]: [f64; 2], parts: f64) {
        self.split((from, (self.place)(from)), (to, (self.place)(to)), parts, 0);
    }

    fn split(&mut self, start: Fix, end: Fix, parts: f64, depth: u32) {
        let (mut last, parts) = (start, parts.ceil().max(1.0) as u32);
        for part in 1..=parts {
            let time = start.0 + (end.0 - start.0) * f64::from(part) / f64::from(parts);
            let next = if part == parts { end } else { (time, (self.place)(time)) };
            self.add(std::mem::replace(&mut last, next), next, depth);
        }
    }

    fn add(&mut self, start: Fix, end: Fix, depth: u32) {
        let places = [start.1, (self.place)(start.0.midpoint(end.0)), end.1];
        let [Some(first), Some(middle), Some(last)] = places else {
            if depth < DEPTH && places.iter().any(Option::is_some) {
                self.split(start, end, 2.0, depth + 1);
            }
            return;
        };
        let (bend, motion) =
            ([0, 1].map(|k| middle[k] - first[k].midpoint(last[k])), [0, 1].map(|k| last[k] - first[k]));
        let (mean, time) = ([0, 1].map(|k| middle[k] - bend[k] / 3.0), end.0 - start.0);
        let excess = bend[0].hypot(bend[1]) / self.blur.tolerance();
        if self.blur.is_near(mean, [0, 1].map(|k| motion[k].abs() / 2.0 + 2.0 * bend[k].abs())) {
            if excess > 1.0 && depth < DEPTH {
                // The bend goes as the length squared.
                return self.split(start, end, (1.05 * excess.sqrt()).min(MAX_PARTS), depth + 1);
            }
            self.dashes.push((mean, motion, time));
        }
        self.moments = [self.moments[0] + mean[0] * time, self.moments[1] + mean[1] * time, self.moments[2] + time];
    }
}
