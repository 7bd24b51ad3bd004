//! The table that `simulate` and `merge` print.

use discgrid::Result;
use discgrid::simulate::{AbsoluteError, Estimator, Point, Results};

use super::terminal::{Terminal, print_with};

/// Rows on the terminal.
const SHOWN: usize = 60;

/// A size or a fill factor, with five digits or more whatever its unit.
fn setting(value: f64) -> String {
    let plain = format!("{value:.4}");
    match value {
        _ if plain.len() <= 10 && plain.parse() == Ok(value) => plain,
        0.01..100.0 => format!("{value:.7}"),
        _ => format!("{value:.4e}"),
    }
}

fn figure(value: f64) -> String {
    match value.abs() {
        _ if value.is_nan() => "-".into(),
        f64::INFINITY => "unknowable".into(),
        size if size == 0.0 || (1e-4..1e4).contains(&size) => format!("{value:.0$}", if size < 10.0 { 6 } else { 3 }),
        _ => format!("{value:.2e}"),
    }
}

fn size(point: &Point, get: fn(&AbsoluteError) -> f64) -> String {
    figure(point.abs_error_x.as_ref().map_or(f64::NAN, get))
}

pub fn show(results: &Results, terminal: &Terminal) -> Result<()> {
    let mut points: Vec<_> = results.points().iter().collect();
    let (first, has_bound) = (points[0], points.iter().any(|point| point.bound_x.is_some()));
    // A study of estimators has no room for the light, and has them side by side.
    let compares = points.iter().any(|point| point.estimator != Estimator::Gravity);
    let each = points.iter().position(|point| point.estimator != first.estimator).unwrap_or(points.len());
    let order: Vec<_> = (0..each).flat_map(|start| (start..points.len()).step_by(each)).collect();
    points = order.into_iter().map(|index| points[index]).collect();

    type Column = (&'static str, bool, fn(&Point) -> String);
    let columns: [Column; 16] =
        [
            (if first.fwhm.is_some() { "fwhm" } else { "radius" }, true, |point| {
                setting(point.fwhm.unwrap_or(point.radius))
            }),
            ("fill", true, |point| setting(point.fill_factor)),
            ("estimator", compares, |point| point.estimator.to_string()),
            ("trials", true, |point| point.trials.to_string()),
            ("missed", true, |point| {
                if point.has_inverse == Some(false) { "no inverse".into() } else { point.missed.to_string() }
            }),
            ("collected", !compares, |point| figure(point.collected.mean)),
            ("± std", !compares, |point| figure(point.collected.std)),
            ("peak", !compares, |point| figure(point.peak.mean)),
            ("cells", !compares, |point| figure(point.cells.mean)),
            ("std err_x", true, |point| figure(point.error_x.std)),
            ("std err_y", true, |point| figure(point.error_y.std)),
            ("bound_x", has_bound, |point| figure(point.bound_x.unwrap_or(f64::NAN))),
            ("median |x|", true, |point| size(point, |sizes| sizes.median)),
            ("95% |x|", true, |point| size(point, |sizes| sizes.p95)),
            ("window", true, |point| format!("{}{}", if point.window_grew { "↑" } else { "" }, point.window)),
            ("photons", points.iter().any(|point| point.photons != first.photons), |point| {
                point.photons.unwrap_or_default().to_string()
            }),
        ];
    let shown = &points[..points.len().min(SHOWN)];
    let cells = |(name, _, cell): &Column| {
        std::iter::once(name.to_string()).chain(shown.iter().map(|point| cell(point))).collect::<Vec<_>>()
    };
    let columns: Vec<_> = columns.iter().filter(|column| column.1).map(cells).collect();
    let widths: Vec<_> =
        columns.iter().map(|cells| cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0) + 2).collect();
    print_with(|out| {
        for row in 0..=shown.len() {
            writeln!(
                out,
                "{}",
                columns
                    .iter()
                    .zip(&widths)
                    .map(|(cells, &width)| format!("{:>width$}", cells[row]))
                    .collect::<String>()
            )?;
        }
        points.get(SHOWN).map_or(Ok(()), |_| writeln!(out, "and {} more points", points.len() - SHOWN))
    })?;
    // Standard output stays a plain table.
    if shown.iter().any(|point| point.window_grew) {
        terminal.note("↑ the default window grows with the spot here, and the error may jump; --window holds it");
    }
    if shown.iter().any(|point| point.bound_x == Some(f64::INFINITY)) {
        terminal.note("unknowable: at some positions the window cannot tell where the spot is, so there is no bound");
    }
    results.describe_best().iter().take(SHOWN).for_each(|line| terminal.note(line));
    results.warnings().iter().for_each(|warning| terminal.warn(warning));
    Ok(())
}
