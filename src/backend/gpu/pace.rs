//! Sizes submissions by how long the last ones took.

/// In seconds: long beside a submission's own cost, and a sixteenth of the strictest watchdog's patience.
const TARGET: f64 = 0.04;
/// The work of the first submissions, in overlaps: under a tenth of a second on the slowest GPU.
const FIRST: f64 = (1 << 24) as f64;
/// Less work than this is no quicker, as it fills no device. It is still some hundred invocations of the longest kind.
const MIN_WORK: f64 = FIRST / 8.0;
const GROWTH: f64 = 4.0;
/// The slowest of so many measurements counts.
const MEMORY: usize = 6;

/// How much work one pipeline is given in a submission.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    work: f64,
    /// In work a second, the latest last.
    speeds: [f64; MEMORY],
    has_run: bool,
}

impl Default for Pace {
    fn default() -> Self {
        Self { work: FIRST, speeds: [f64::MAX; MEMORY], has_run: false }
    }
}

impl Pace {
    pub fn work(&self) -> usize {
        self.work as usize
    }

    /// Notes that the longest of some submissions of this work took so many seconds.
    pub fn note(&mut self, work: usize, seconds: f64) {
        // A small, quick one shows only the fixed costs. The first may be slow because the driver compiles in it.
        let is_first = !std::mem::replace(&mut self.has_run, true);
        let says_nothing = if seconds < TARGET { 2 * work < self.work() } else { is_first };
        if says_nothing {
            return;
        }
        self.speeds.rotate_left(1);
        self.speeds[MEMORY - 1] = work as f64 / seconds;
        let slowest = self.speeds.into_iter().fold(f64::MAX, f64::min);
        self.work = (slowest * TARGET).min(self.work * GROWTH).clamp(MIN_WORK, u32::MAX as f64 * 4096.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds of each submission on a device with a fixed cost of 50 µs, and this speed at each.
    fn times(speed: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut pace = Pace::default();
        let submit = |index| {
            let (work, seconds) = (pace.work(), 5e-5 + pace.work() as f64 / speed(index));
            pace.note(work, seconds);
            seconds
        };
        (0..300).map(submit).collect()
    }

    #[test]
    fn fast_and_slow_devices_come_to_the_target_without_passing_it_again() {
        for speed in [1e8, 3e9, 1e11, 1e13] {
            let times = times(|_| speed);
            assert!(times[1] <= times[0].max(1.01 * TARGET), "{speed}");
            assert!(times[2..].iter().all(|&time| time < 1.01 * TARGET), "{speed}");
            assert!(times[20..].iter().all(|&time| time > 0.9 * TARGET), "{speed}");
        }
    }

    #[test]
    fn an_erratic_device_stays_under_the_watchdog_and_recovers_from_a_stall() {
        let swinging = times(|index| 1e11 * libm::exp10((index as f64 * 2f64.sqrt()).fract()));
        assert!(swinging.iter().all(|&time| time < 0.64 / 4.0) && swinging.iter().sum::<f64>() > 300.0 * 0.01);
        // As when a pipeline is compiled, or another program takes the device.
        let stalled = times(|index| if index == 50 { 1e9 } else { 1e12 });
        assert!(stalled[51] < TARGET / 100.0 && stalled[75] > 0.9 * TARGET);
    }

    #[test]
    fn a_delay_that_no_size_can_help_does_not_starve_the_device() {
        let mut pace = Pace::default();
        (0..50).for_each(|_| pace.note(pace.work(), 2.0 * TARGET));
        assert_eq!(pace.work(), MIN_WORK as usize);
    }

    #[test]
    fn a_slow_start_and_small_jobs_do_not_shrink_it() {
        let mut pace = Pace::default();
        pace.note(pace.work(), 1.0);
        pace.note(100, 1e-3);
        assert_eq!(pace.work(), Pace::default().work());
    }
}
