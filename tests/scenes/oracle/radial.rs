//! Round PSFs by the light that they enclose, and from that the light within any polygon.
//!
//! Radii are in FWHM, or for a disc in diameters. The triangle between the PSF's centre and an edge holds
//! ∫ enclosed(ρ) dθ ÷ 2π of the light, and the signed triangles of a polygon's edges add up to the polygon.

use std::f64::consts::{LN_2, PI, TAU};
use std::sync::{Arc, Mutex};

use super::super::subject::Shape;

/// Gauss and Legendre's five nodes from −1 to 1, each with its weight.
const NODES: [[f64; 2]; 5] = [
    [-0.906_179_845_938_664, 0.236_926_885_056_189],
    [-0.538_469_310_105_683, 0.478_628_670_499_366],
    [0.0, 0.568_888_888_888_889],
    [0.538_469_310_105_683, 0.478_628_670_499_366],
    [0.906_179_845_938_664, 0.236_926_885_056_189],
];
/// An Airy pattern is tabulated in these steps, out to this radius.
const AIRY_STEP: f64 = 1.0 / 256.0;
const AIRY_END: f64 = 400.0;

/// Positions and weights that integrate a smooth function between two ends.
pub fn nodes(from: f64, to: f64) -> impl Iterator<Item = [f64; 2]> {
    let half = (to - from) / 2.0;
    NODES.into_iter().map(move |[node, weight]| [from + half * (1.0 + node), weight * half])
}

fn integrate(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    nodes(from, to).map(|[at, weight]| weight * function(at)).sum()
}

#[derive(Clone)]
pub enum Radial {
    Gaussian,
    /// `alpha_squared` is the square of Moffat's core radius.
    Moffat {
        beta: f64,
        alpha_squared: f64,
    },
    Airy(Arc<AiryTable>),
    /// Straight pieces between pairs of radius and intensity, from the centre on. Two at one radius make a step.
    Pieces(Vec<[f64; 2]>),
}

/// At each step of the radius, the intensity and the light within.
pub struct AiryTable {
    intensities: Vec<f64>,
    enclosed: Vec<f64>,
}

impl Radial {
    /// For an image, that of each of its blobs.
    pub fn of(shape: &Shape) -> Self {
        match *shape {
            Shape::Disc => Self::pieces(vec![[0.0, 1.0], [0.5, 1.0]]),
            Shape::Annulus { hole } => Self::pieces(vec![[0.0, 0.0], [hole / 2.0, 0.0], [hole / 2.0, 1.0], [0.5, 1.0]]),
            Shape::Gaussian | Shape::Image { .. } => Self::Gaussian,
            Shape::Moffat { beta } => Self::Moffat { beta, alpha_squared: 0.25 / (2f64.powf(1.0 / beta) - 1.0) },
            Shape::Airy { obscuration } => Self::Airy(AiryTable::shared(obscuration)),
            Shape::Profile(ref points) => {
                let fwhm = 2.0 * last_half_maximum(points);
                let scaled = points.iter().map(|[radius, intensity]| [radius / fwhm, *intensity]);
                Self::pieces([[0.0, points[0][1]]].into_iter().chain(scaled).collect())
            }
        }
    }

    fn pieces(points: Vec<[f64; 2]>) -> Self {
        let light = Self::Pieces(points.clone()).enclosed(f64::INFINITY);
        Self::Pieces(points.into_iter().map(|[radius, intensity]| [radius, intensity / light]).collect())
    }

    /// The light per unit of area. At a step it is that on the inner side.
    pub fn intensity(&self, radius: f64) -> f64 {
        match self {
            Self::Gaussian => 4.0 * LN_2 / PI * (-4.0 * LN_2 * radius * radius).exp(),
            Self::Moffat { beta, alpha_squared } => {
                (beta - 1.0) / (PI * alpha_squared) * (1.0 + radius * radius / alpha_squared).powf(-beta)
            }
            Self::Airy(table) => table.intensities.get((radius / AIRY_STEP).round() as usize).copied().unwrap_or(0.0),
            Self::Pieces(points) => {
                let piece = points.windows(2).find(|pair| pair[0][0] < pair[1][0] && radius <= pair[1][0]);
                piece.map_or(0.0, |pair| on_line(pair, radius))
            }
        }
    }

    /// The highest intensity from a radius outwards.
    pub fn envelope(&self, radius: f64) -> f64 {
        let beyond = match self {
            Self::Gaussian | Self::Moffat { .. } => 0.0,
            // The next few rings hold the highest.
            Self::Airy(table) => {
                let rest = table.intensities.iter().skip((radius / AIRY_STEP) as usize);
                rest.take((10.0 / AIRY_STEP) as usize).copied().fold(0.0, f64::max)
            }
            Self::Pieces(points) => {
                points.iter().filter(|point| point[0] >= radius).map(|point| point[1]).fold(0.0, f64::max)
            }
        };
        self.intensity(radius).max(beyond)
    }

    /// The radius at which it is brightest; for an annulus, that halfway across.
    pub fn brightest_radius(&self) -> f64 {
        let Self::Pieces(points) = self else { return 0.0 };
        let radii: Vec<_> =
            points.iter().filter(|point| point[1] >= self.envelope(0.0)).map(|point| point[0]).collect();
        radii[0].midpoint(radii[radii.len() - 1])
    }

    /// The radius beyond which it has no light at all, or none that matters.
    pub fn end(&self) -> f64 {
        match self {
            Self::Gaussian => 4.0,
            Self::Moffat { .. } => f64::INFINITY,
            Self::Airy(_) => AIRY_END,
            Self::Pieces(points) => points[points.len() - 1][0],
        }
    }

    /// Where it ends unless told otherwise: where it stays under 10⁻⁶ of its centre, and within 50 FWHM.
    pub fn default_extent(&self) -> f64 {
        match self {
            Self::Gaussian => (1e6f64.ln() / (4.0 * LN_2)).sqrt(),
            Self::Moffat { beta, alpha_squared } => (alpha_squared * (1e6f64.powf(1.0 / beta) - 1.0)).sqrt().min(50.0),
            Self::Airy(table) => {
                let last = table.intensities.iter().rposition(|&intensity| intensity >= 1e-6 * table.intensities[0]);
                (last.unwrap() as f64 * AIRY_STEP).min(50.0)
            }
            Self::Pieces(_) => self.end(),
        }
    }

    pub fn enclosed(&self, radius: f64) -> f64 {
        match self {
            Self::Gaussian => -(-4.0 * LN_2 * radius * radius).exp_m1(),
            Self::Moffat { beta, alpha_squared } => {
                -((1.0 - beta) * (radius * radius / alpha_squared).ln_1p()).exp_m1()
            }
            Self::Airy(table) => table.enclosed(radius),
            Self::Pieces(points) => {
                let ring = |pair: &[[f64; 2]]| {
                    let [inner, inner_intensity] = pair[0];
                    let outer = pair[1][0].min(radius);
                    // Simpson's rule is exact for an intensity that is linear in the radius.
                    let outer_intensity = on_line(pair, outer);
                    let middle = (inner + outer) * (inner_intensity + outer_intensity);
                    TAU * (outer - inner) / 6.0 * (inner * inner_intensity + middle + outer * outer_intensity)
                };
                points.windows(2).filter(|pair| pair[0][0] < pair[1][0].min(radius)).map(ring).sum()
            }
        }
    }

    /// The light within a polygon whose corners run anticlockwise, if the PSF is cut at a radius.
    pub fn within(&self, corners: [[f64; 2]; 4], cut: f64) -> f64 {
        let triangle = |index: usize| {
            let [x, y] = corners[index];
            let [dx, dy] = [0, 1].map(|axis| corners[(index + 1) % 4][axis] - corners[index][axis]);
            let length = (dx * dx + dy * dy).sqrt();
            // The edge's signed distance from the centre, and its ends as counted from the foot of that distance.
            let distance = (x * dy - y * dx) / length;
            let from = (x * dx + y * dy) / length;
            let to = from + length;
            self.outwards(distance, from.max(0.0), to, cut) + self.outwards(distance, (-to).max(0.0), -from, cut)
        };
        (0..4).map(triangle).sum::<f64>() / TAU
    }

    /// ∫ enclosed(ρ) dθ along a part of an edge that runs away from the centre.
    fn outwards(&self, distance: f64, mut from: f64, to: f64, cut: f64) -> f64 {
        if distance == 0.0 {
            return 0.0;
        }
        let along_to = |radius: f64| (radius * radius - distance * distance).max(0.0).sqrt();
        let within_cut = to.min(along_to(cut));
        let mut sum = 0.0;
        while from < within_cut {
            let radius = (distance * distance + from * from).sqrt();
            let next = match self {
                Self::Moffat { .. } => from + (0.3 * radius).max(0.3),
                Self::Gaussian | Self::Airy(_) => from + 0.4,
                Self::Pieces(points) => {
                    let corner = points.iter().map(|point| along_to(point[0])).find(|&corner| corner > from);
                    corner.unwrap_or(to).min(from + (0.5 * radius).max(0.04))
                }
            };
            sum += integrate(from, next.min(within_cut), |along| {
                let square = distance * distance + along * along;
                self.enclosed(square.sqrt()) * distance / square
            });
            from = next.min(within_cut);
        }
        if from < to {
            sum += self.enclosed(cut) * (distance * (to - from)).atan2(distance * distance + from * to);
        }
        sum
    }
}

fn on_line(pair: &[[f64; 2]], radius: f64) -> f64 {
    let [inner, inner_intensity] = pair[0];
    let [outer, outer_intensity] = pair[1];
    inner_intensity + (outer_intensity - inner_intensity) * (radius - inner) / (outer - inner)
}

/// The greatest radius at which a profile has half its maximum.
fn last_half_maximum(points: &[[f64; 2]]) -> f64 {
    let half = points.iter().map(|point| point[1]).fold(0.0, f64::max) / 2.0;
    let last = points.iter().rposition(|point| point[1] >= half).unwrap();
    let [inner, high] = points[last];
    points.get(last + 1).map_or(inner, |[outer, low]| inner + (outer - inner) * (high - half) / (high - low))
}

impl AiryTable {
    fn shared(obscuration: f64) -> Arc<Self> {
        static MADE: Mutex<Vec<(f64, Arc<AiryTable>)>> = Mutex::new(Vec::new());
        let mut made = MADE.lock().unwrap();
        if made.iter().all(|entry| entry.0 != obscuration) {
            made.push((obscuration, Arc::new(Self::new(obscuration))));
        }
        made.iter().find(|entry| entry.0 == obscuration).unwrap().1.clone()
    }

    fn new(obscuration: f64) -> Self {
        let open = 1.0 - obscuration * obscuration;
        let pattern = |v: f64| (2.0 * (libm::j1(v) - obscuration * libm::j1(obscuration * v)) / (v * open)).powi(2);
        let half_maximum = (1..50).fold(1.5, |v, bit| v + 0.5f64.powi(bit).copysign(pattern(v) - 0.5));
        let centre = open * half_maximum * half_maximum / PI;
        let intensity = |radius: f64| centre * pattern(2.0 * half_maximum * radius.max(1e-9));

        let radii = || (0..=(AIRY_END / AIRY_STEP) as usize + 1).map(|step| step as f64 * AIRY_STEP);
        let mut enclosed = vec![0.0];
        for (step, inner) in radii().enumerate() {
            enclosed.push(enclosed[step] + integrate(inner, inner + AIRY_STEP, |at| TAU * at * intensity(at)));
        }
        Self { intensities: radii().map(intensity).collect(), enclosed }
    }

    /// By Hermite's cubic, whose slopes are the light of a thin ring.
    fn enclosed(&self, radius: f64) -> f64 {
        let steps = radius / AIRY_STEP;
        let step = steps as usize;
        let t = steps - step as f64;
        let slope = |step: usize| TAU * step as f64 * AIRY_STEP * AIRY_STEP * self.intensities[step];
        let rise = self.enclosed[step + 1] - self.enclosed[step];
        let bend = (1.0 - t) * (slope(step) - rise) - t * (slope(step + 1) - rise);
        self.enclosed[step] + t * (rise + (1.0 - t) * bend)
    }
}
