//! Rules that sum still spots into a streak or a blur. Lengths are in *steps*; see `spectrum.rs`.
//!
//! Each limit here is where the rule's error reaches about 7 × 10⁻⁴ of the brightest place, for a Gaussian of [`SIGMA`].

/// The standard deviation of the Gaussian whose step is 1.
pub const SIGMA: f64 = 0.648;

/// The nodes from the middle on and their weights, with the most that the rule spans.
type Rule = (f64, &'static [[f64; 2]]);

/// Gauss and Legendre's, on a length of 1.
const SHORT_STREAKS: [Rule; 5] = [
    (0.07, &[[0.0, 1.0]]),
    (0.62, &[[0.288_675_134_594_813, 0.5]]),
    (1.38, &[[0.0, 4.0 / 9.0], [0.387_298_334_620_742, 5.0 / 18.0]]),
    (2.15, &[[0.169_990_521_792_428, 0.326_072_577_431_273], [0.430_568_155_797_026, 0.173_927_422_568_727]]),
    (
        2.9,
        &[
            [0.0, 64.0 / 225.0],
            [0.269_234_655_052_842, 0.239_314_335_249_683],
            [0.453_089_922_969_332, 0.118_463_442_528_095],
        ],
    ),
];
/// Gauss's rules crowd their ends, and so need 1.6 times the nodes of even ones. A long streak is even but for these
/// at either end, as distance and weight in its spacing: the least-squares fit of that Gaussian's half line.
const ENDS: [[f64; 2]; 3] = [[0.221_62, 0.533_11], [0.953_56, 0.869_99], [1.886_89, 0.975_84]];
const END_LENGTH: f64 = ENDS[0][1] + ENDS[1][1] + ENDS[2][1];
const SPACING: f64 = 0.96;

/// Gauss and Hermite's, for a standard deviation of 1.
const SLIGHT_BLURS: [Rule; 5] = [
    (0.011, &[[0.0, 1.0]]),
    (0.1, &[[1.0, 0.5]]),
    (0.21, &[[0.0, 2.0 / 3.0], [1.732_050_81, 1.0 / 6.0]]),
    (0.31, &[[0.741_963_78, 0.454_124_15], [2.334_414_22, 0.045_875_85]]),
    (0.4, &[[0.0, 8.0 / 15.0], [1.355_626_18, 0.222_075_92], [2.856_970_01, 0.011_257_41]]),
];
/// In standard deviations: a blur has 4 × 10⁻⁵ of its light beyond, which the rest takes over.
pub const BLUR_REACH: f64 = 4.5;

fn mirrored(half: &[[f64; 2]]) -> impl Iterator<Item = [f64; 2]> {
    half.iter().rev().filter(|node| node[0] > 0.0).map(|&[at, weight]| [-at, weight]).chain(half.iter().copied())
}

/// How many time samples a streak of this length takes.
#[inline]
pub fn streak_count(length: f64) -> usize {
    let even = || ((length / SPACING - 2.0 * END_LENGTH).ceil() as usize).saturating_add(2 * ENDS.len());
    SHORT_STREAKS.iter().position(|rule| length <= rule.0).map_or_else(even, |index| index + 1)
}

/// One of so many time samples: its place from −½ to ½, and its share of the light.
#[inline]
pub fn streak_node(count: usize, index: usize) -> [f64; 2] {
    let (side, from_end) = if 2 * index < count { (-1.0, index) } else { (1.0, count - 1 - index) };
    if let Some((_, half)) = SHORT_STREAKS.get(count - 1) {
        let [at, weight] = half[half.len() - 1 - from_end];
        return [side * at, weight];
    }
    let spacing = 1.0 / ((count - 2 * ENDS.len()) as f64 + 2.0 * END_LENGTH);
    let [away, weight] = ENDS.get(from_end).copied().unwrap_or([END_LENGTH + from_end as f64 - 2.5, 1.0]);
    [side * (0.5 - away * spacing), weight * spacing]
}

/// The time samples of a round Gaussian blur, as x and y in its standard deviations and a share; `None` past `most`.
pub fn blur_nodes(sigma: f64, most: usize) -> Option<Vec<[f64; 3]>> {
    let (line, reach): (Vec<_>, _) = match SLIGHT_BLURS.iter().find(|rule| sigma <= rule.0) {
        Some((_, half)) => (mirrored(half).collect(), f64::MAX),
        None => {
            let spacing = 0.85 / sigma.hypot(SIGMA);
            let half = Some(BLUR_REACH / spacing).filter(|half| 3.0 * half * half < most as f64)? as i32;
            (
                (-half..=half).map(|k| f64::from(k) * spacing).map(|at| [at, libm::exp(-at * at / 2.0)]).collect(),
                BLUR_REACH,
            )
        }
    };
    let square = line.iter().flat_map(|[y, height]| line.iter().map(move |[x, width]| [*x, *y, width * height]));
    let nodes: Vec<_> = square.filter(|[x, y, _]| x.hypot(*y) <= reach).collect();
    let total: f64 = nodes.iter().map(|node| node[2]).sum();
    Some(nodes.into_iter().map(|[x, y, weight]| [x, y, weight / total]).collect())
}
