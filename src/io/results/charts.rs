//! What the charts of a simulation's results show.

use crate::simulate::findings::short;
use crate::simulate::{Point, Results};

/// More lines than so many colours would not be told apart.
pub(super) const MAX_LINES: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stroke {
    /// In the colour of this number.
    Line(usize),
    Dashed(Option<usize>),
    /// Single points: where a default window grows, and the best.
    Rings,
    Crosses,
}

pub(super) struct Series {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    pub stroke: Stroke,
}

pub(super) struct Chart {
    pub title: &'static str,
    pub x: &'static str,
    pub y: &'static str,
    pub lines: Vec<Series>,
    /// Whether it shows points of the sweep, which are marked with dots.
    pub is_sweep: bool,
    pub is_log: [bool; 2],
}

/// The size, the window, the photons and the fill factor, in the order in which they are taken for an axis.
fn settings(point: &Point) -> [f64; 4] {
    [point.fwhm.unwrap_or(point.radius), point.window as f64, point.photons.unwrap_or(0.0), point.fill_factor]
}
const WINDOW: usize = 1;
const PHOTONS: usize = 2;

/// The points as curves along the first setting that was swept.
struct Curves<'a> {
    along: usize,
    /// Which settings were swept, and whether the estimator was.
    swept: [bool; 4],
    compares: bool,
    all: Vec<Vec<&'a Point>>,
    is_smooth: bool,
}

impl<'a> Curves<'a> {
    fn new(results: &'a Results) -> Self {
        let points = results.points();
        let mut swept = [0, 1, 2, 3].map(|k| points.iter().any(|point| settings(point)[k] != settings(&points[0])[k]));
        swept[WINDOW] &= results.sweeps_windows();
        let (along, compares) = (
            swept.iter().position(|&is_swept| is_swept).unwrap_or(0),
            points.iter().any(|point| point.estimator != points[0].estimator),
        );
        let mut curves = Self { along, swept, compares, all: Vec::new(), is_smooth: points[0].fwhm.is_some() };
        let mut known = std::collections::HashMap::new();
        for point in points {
            let index = *known.entry((point.estimator, curves.others(point))).or_insert(curves.all.len());
            curves.all.resize(curves.all.len().max(index + 1), Vec::new());
            curves.all[index].push(point);
        }
        curves.all.iter_mut().for_each(|curve| curve.sort_by(|a, b| settings(a)[along].total_cmp(&settings(b)[along])));
        curves
    }

    /// The swept settings in words, with or without that of the axis.
    fn words(&self, point: &Point, has_axis: bool) -> String {
        let names = [if self.is_smooth { "FWHM" } else { "r" }, "window", "photons", "fill"];
        let shown = (0..4).filter(|&k| self.swept[k] && (has_axis || k != self.along));
        shown.map(|k| format!("{} {}", names[k], short(settings(point)[k]))).collect::<Vec<_>>().join(", ")
    }

    fn others(&self, point: &Point) -> String {
        self.words(point, false)
    }

    fn label(&self, lead: &str, point: &Point, has_axis: bool) -> String {
        [lead, &self.words(point, has_axis)].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
    }

    fn series(&self, lead: &str, curve: &[&Point], stroke: Stroke, value: impl Fn(&Point) -> f64) -> Series {
        Series {
            label: self.label(lead, curve[0], false),
            points: curve.iter().map(|point| (settings(point)[self.along], value(point))).collect(),
            stroke,
        }
    }

    fn lead(&self, point: &Point) -> String {
        if self.compares || self.all.len() == 1 { point.estimator.to_string() } else { String::new() }
    }

    fn chart(&self, title: &'static str, y: &'static str, is_log: bool, value: impl Fn(&Point) -> f64) -> Chart {
        let line = |(colour, curve): (usize, &Vec<&Point>)| {
            self.series(&self.lead(curve[0]), curve, Stroke::Line(colour), &value)
        };
        let mut lines: Vec<_> = some(&self.all, MAX_LINES).enumerate().map(line).collect();
        let grown = some(&self.all, MAX_LINES).flatten().filter(|point| point.window_grew);
        let points: Vec<_> = grown.map(|point| (settings(point)[self.along], value(point))).collect();
        lines.extend((!points.is_empty()).then(|| Series {
            label: "the window grows".into(),
            points,
            stroke: Stroke::Rings,
        }));
        let size = if self.is_smooth { "FWHM (unit of the pitch)" } else { "radius (unit of the pitch)" };
        let x = [size, "window (cells a side)", "photons", "fill factor"][self.along];
        Chart { title, x, y, lines, is_sweep: true, is_log: [self.along == PHOTONS, is_log] }
    }
}

pub(super) fn charts(results: &Results) -> [Chart; 3] {
    let (points, curves) = (results.points(), Curves::new(results));
    let (is_log, best) = (curves.compares || points[0].photons.is_some(), results.best());
    let mut errors = curves.chart("Centroid error", "standard deviation in x", is_log, |point| point.error_x.std);
    // The estimators share their bounds.
    let own: Vec<_> = some(&curves.all, MAX_LINES)
        .enumerate()
        .filter(|(_, curve)| curve[0].estimator == points[0].estimator && curve[0].bound_x.is_some())
        .collect();
    for &(colour, curve) in &own {
        let bound = curves.series("bound", curve, Stroke::Dashed((own.len() > 1).then_some(colour)), |point| {
            point.bound_x.unwrap_or(f64::NAN)
        });
        errors.lines.push(if own.len() > 1 {
            Series { label: if colour == 0 { "its bound".into() } else { String::new() }, ..bound }
        } else {
            bound
        });
    }
    let named = best.iter().map(|&index| &points[index]).filter(|_| !results.describe_best().is_empty());
    errors.lines.extend(named.take(3).map(|point| Series {
        label: curves.label(&format!("best: {}", point.estimator), point, true),
        ..curves.series("", &[point], Stroke::Crosses, |point| point.error_x.std)
    }));

    let (second, shown): (_, Vec<_>) = if curves.compares {
        let at = settings(&points[best.first().copied().unwrap_or(0)]);
        let tails = curves.chart("Its tail", "95th percentile of the absolute error in x", true, |point| {
            point.abs_error_x.as_ref().map_or(f64::NAN, |sizes| sizes.p95)
        });
        (tails, points.iter().filter(|point| settings(point) == at).take(MAX_LINES).collect())
    } else {
        let variation = curves.chart(
            "Variation of the collected light",
            "standard deviation, share of the light",
            false,
            |point| point.collected.std,
        );
        let count = curves.all.len().min(3);
        (variation, some(&curves.all, count).flat_map(|curve| some(curve, 6 / count)).copied().collect())
    };
    let curve = |(colour, point): (usize, &Point)| Series {
        label: curves.label(&curves.lead(point), point, true),
        points: point.s_curve.x.position.iter().copied().zip(point.s_curve.x.error.iter().copied()).collect(),
        stroke: Stroke::Line(colour),
    };
    let (x, lines) = ("true offset from the cell's centre", shown.into_iter().enumerate().map(curve).collect());
    [errors, second, Chart { title: "S-curve", x, y: "mean error in x", lines, is_sweep: false, is_log: [false; 2] }]
}

/// At most `most` items, evenly spread.
fn some<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let taken = most.min(items.len());
    (0..taken).map(move |k| &items[k * items.len() / taken])
}
