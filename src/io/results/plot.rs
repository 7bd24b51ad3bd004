//! Charts of a simulation's results.

use std::io::{self, Write};
use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::simulate::{Point, Results};

const SIZE: (u32, u32) = (1500, 520);
/// The name under which the built-in font is known, apart from any of the program's own.
const FONT: &str = "discgrid";
/// More lines than these colours would not be told apart.
const COLOURS: [colorous::Color; 10] = colorous::TABLEAU10;

struct Series {
    label: String,
    points: Vec<(f64, f64)>,
}

struct Chart {
    title: &'static str,
    x: &'static str,
    y: &'static str,
    lines: Vec<Series>,
    /// Whether it shows sizes, which are marked with dots and start at 0.
    is_sweep: bool,
}

pub(super) fn write_png(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    static REGISTER: Once = Once::new();
    // A failure here shows as an error when the first text is drawn.
    REGISTER.call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    let mut pixels = vec![255; (SIZE.0 * SIZE.1 * 3) as usize];
    let canvas = BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area();
    for (area, chart) in canvas.split_evenly((1, 3)).iter().zip(charts(results.points())) {
        draw(area, &chart).map_err(|error| io::Error::other(error.to_string()))?;
    }
    drop(canvas);
    let mut encoder = png::Encoder::new(out, SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    Ok(writer.finish()?)
}

fn charts(points: &[Point]) -> [Chart; 3] {
    let is_smooth = points.iter().any(|point| point.fwhm.is_some());
    let size = |point: &Point| point.fwhm.unwrap_or(point.radius);
    let fills: Vec<_> = points.chunk_by(|a, b| a.fill_factor == b.fill_factor).collect();
    let sweep = |title, y, value: fn(&Point) -> f64| {
        let line = |same: &&[Point]| {
            let mut points: Vec<_> = same.iter().map(|point| (size(point), value(point))).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Series { label: format!("fill factor {}", short(same[0].fill_factor)), points }
        };
        let x = if is_smooth { "FWHM (unit of the pitch)" } else { "radius (unit of the pitch)" };
        Chart { title, x, y, lines: some(&fills, COLOURS.len()).map(line).collect(), is_sweep: true }
    };
    let curve = |point: &Point| Series {
        label: format!(
            "{} {}, fill {}",
            if is_smooth { "FWHM" } else { "r" },
            short(size(point)),
            short(point.fill_factor)
        ),
        points: point.s_curve.x.position.iter().copied().zip(point.s_curve.x.error.iter().copied()).collect(),
    };
    let shown = fills.len().min(3);
    let curves = some(&fills, shown).flat_map(|same| some(same, 6 / shown.max(1))).map(curve).collect();
    [
        sweep("Centroid error", "standard deviation in x", |point| point.error_x.std),
        sweep("Variation of the collected light", "standard deviation, share of the light", |point| {
            point.collected.std
        }),
        Chart {
            title: "S-curve",
            x: "true offset from the cell's centre",
            y: "mean error in x",
            lines: curves,
            is_sweep: false,
        },
    ]
}

/// At most `most` items, evenly spread.
fn some<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let taken = most.min(items.len());
    (0..taken).map(move |k| &items[k * items.len() / taken])
}

/// Four significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// The range of some values, with a margin, and with `headroom` above for the legend.
fn span(values: impl Iterator<Item = f64>, headroom: f64) -> std::ops::Range<f64> {
    let (least, most) = values
        .filter(|value| value.is_finite())
        .fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
    let (least, most) = if least <= most { (least, most) } else { (0.0, 1.0) };
    let width = if most - least > 1e-3 * most.abs() {
        most - least
    } else if most == 0.0 {
        1.0
    } else {
        most.abs()
    };
    least - 0.04 * width..most + (0.04 + headroom) * width
}

fn draw(area: &DrawingArea<BitMapBackend<'_>, Shift>, chart: &Chart) -> Result<(), Box<dyn std::error::Error>> {
    let all = || chart.lines.iter().flat_map(|line| &line.points);
    let y = span(all().map(|point| point.1).chain([0.0]), if chart.is_sweep { 0.1 } else { 0.3 });
    let mut plot = ChartBuilder::on(area)
        .caption(chart.title, (FONT, 24))
        .margin(16)
        .x_label_area_size(52)
        .y_label_area_size(80)
        .build_cartesian_2d(span(all().map(|point| point.0), 0.0), y)?;
    // The tick at 0 comes with rounding.
    let [x_label, y_label] = [plot.x_range(), plot.y_range()].map(|range| {
        move |value: &f64| short(if value.abs() < 1e-9 * (range.end - range.start) { 0.0 } else { *value })
    });
    (plot.configure_mesh().x_labels(7).y_labels(8).max_light_lines(0).bold_line_style(BLACK.mix(0.1)))
        .label_style((FONT, 16))
        .x_label_formatter(&x_label)
        .y_label_formatter(&y_label)
        .axis_desc_style((FONT, 18))
        .x_desc(chart.x)
        .y_desc(chart.y)
        .draw()?;
    for (line, colour) in chart.lines.iter().zip(COLOURS) {
        let (colour, points) =
            (RGBColor(colour.r, colour.g, colour.b), line.points.iter().copied().filter(|point| point.1.is_finite()));
        let series =
            LineSeries::new(points, colour.filled().stroke_width(2)).point_size(if chart.is_sweep { 3 } else { 0 });
        plot.draw_series(series)?
            .label(&line.label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(3)));
    }
    let mut legend = plot.configure_series_labels();
    Ok(legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font((FONT, 16))
        .background_style(WHITE.mix(0.85))
        .border_style(BLACK.mix(0.3))
        .draw()?)
}
