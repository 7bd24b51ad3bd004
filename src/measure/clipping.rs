//! The median of some values, clipped about itself.

/// Values are clipped at so many standard deviations about their median, so many times at most.
const CLIP: f64 = 3.0;
const ROUNDS: usize = 10;
/// The median is first sought among the values within so many standard deviations of the mean, if they are this few.
const BAND: f64 = 0.16;
const MAX_IN_BAND: usize = 127;

/// Sums in four interleaved parts, which do not wait for one another.
#[inline(always)]
pub(super) fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (whole, rest) = values.as_chunks::<4>();
    let parts = whole.iter().fold([0.0; 4], |parts, chunk| std::array::from_fn(|k| parts[k] + term(chunk[k])));
    parts.into_iter().chain(rest.iter().map(|&value| term(value))).sum()
}

/// The middle of some values.
#[derive(Clone, Copy)]
pub(super) struct Median {
    pub value: f64,
    /// The least of the values that is not under it, and how many share that one.
    pub upper: f64,
    pub ties: usize,
}

/// What clipping leaves.
#[derive(Clone, Copy)]
pub(super) struct Clipped {
    pub median: Median,
    pub std: f64,
}

/// The median as the mean of the values of two ranks, which are the same or neighbours.
fn middle(values: &mut [f64], [lower, upper]: [usize; 2]) -> Median {
    let (below, &mut at, _) = values.select_nth_unstable_by(upper, f64::total_cmp);
    let value = if lower == upper {
        at
    } else {
        at.midpoint(below.iter().fold(f64::MIN, |most, &value| if value > most { value } else { most }))
    };
    Median { value, upper: at, ties: values.iter().filter(|&&value| value == at).count() }
}

fn median(values: &mut [f64], [low, high]: [f64; 2]) -> Median {
    let (ranks, mut band, mut below, mut within) =
        ([(values.len() - 1) / 2, values.len() / 2], [0.0; MAX_IN_BAND + 1], 0, 0);
    for &value in &*values {
        band[within & MAX_IN_BAND] = value;
        below += usize::from(value < low);
        within += usize::from((low <= value) & (value <= high));
    }
    if within <= MAX_IN_BAND && below <= ranks[0] && ranks[1] < below + within {
        middle(&mut band[..within], ranks.map(|rank| rank - below))
    } else {
        middle(values, ranks)
    }
}

/// Clips the values, and gives the median and the standard deviation of those that are left.
pub(super) fn clipped(values: &mut Vec<f64>) -> Option<Clipped> {
    // The sums are taken about a value among them, so that they do not cancel.
    let mut level = *values.first()?;
    for round in 0..=ROUNDS {
        let count = values.len() as f64;
        let offset = sum_of(values, |value| value - level) / count;
        let mean = level + offset;
        let std = (sum_of(values, |value| (value - mean).powi(2)) / count).sqrt();
        let median = median(values, [mean - BAND * std, mean + BAND * std]);
        level = median.value;
        let [low, high] = [level - CLIP * std, level + CLIP * std];
        if round == ROUNDS || sum_of(values, |value| f64::from(value < low) + f64::from(value > high)) == 0.0 {
            return Some(Clipped { median, std });
        }
        values.retain(|value| (low..=high).contains(value));
        values.first()?;
    }
    None
}
