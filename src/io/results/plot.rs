//! Draws the charts of a simulation's results.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::charts::{Chart, MAX_LINES, Stroke, charts};
use crate::simulate::Results;
use crate::simulate::findings::short;

const SIZE: (u32, u32) = (1500, 520);
/// The name under which the built-in font is known, apart from any of the program's own.
const FONT: &str = "discgrid";
const COLOURS: [colorous::Color; MAX_LINES] = colorous::TABLEAU10;

pub(super) fn write_png(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    static REGISTER: Once = Once::new();
    // A failure here shows as an error when the first text is drawn.
    REGISTER.call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    let mut pixels = vec![255; (SIZE.0 * SIZE.1 * 3) as usize];
    let canvas = BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area();
    for (area, chart) in canvas.split_evenly((1, 3)).iter().zip(charts(results)) {
        draw(area, &chart).map_err(|error| io::Error::other(error.to_string()))?;
    }
    drop(canvas);
    let mut encoder = png::Encoder::new(out, SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    Ok(writer.finish()?)
}

/// The range of some values, with a margin, and with `headroom` above for the legend.
fn span(values: impl Iterator<Item = f64>, headroom: f64) -> Range<f64> {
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

/// An axis, whose places are the values or their logarithms.
struct Ticks {
    places: RangedCoordf64,
    is_log: bool,
}

impl Ranged for Ticks {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, limit: (i32, i32)) -> i32 {
        self.places.map(place, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (range, most) = (self.range(), hint.max_num_points());
        let at = |factors: &[f64]| -> Vec<f64> {
            let all = (range.start.floor() as i32..=range.end as i32)
                .flat_map(|power| factors.iter().map(move |factor| f64::from(power) + factor.log10()));
            all.filter(|place| range.contains(place)).collect()
        };
        let choices = [&[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0][..], &[1.0, 2.0, 5.0], &[1.0]];
        let round =
            choices.into_iter().filter(|_| self.is_log).map(at).find(|places| (2..=most).contains(&places.len()));
        round.unwrap_or_else(|| self.places.key_points(hint))
    }

    fn range(&self) -> Range<f64> {
        self.places.range()
    }
}

fn draw(area: &DrawingArea<BitMapBackend<'_>, Shift>, chart: &Chart) -> Result<(), Box<dyn std::error::Error>> {
    let place = |axis: usize, value: f64| if chart.is_log[axis] { value.log10() } else { value };
    let places = |points: &[(f64, f64)]| points.iter().map(|&(x, y)| (place(0, x), place(1, y))).collect::<Vec<_>>();
    let all: Vec<_> = chart.lines.iter().flat_map(|line| places(&line.points)).collect();
    // The legend takes about a twentieth of the height for each line.
    let legend = (0.03 + 0.05 * chart.lines.iter().filter(|line| !line.label.is_empty()).count() as f64).min(0.6);
    let headroom = legend / (1.0 - legend);
    let ranges = [
        span(all.iter().map(|point| point.0), 0.0),
        span(all.iter().map(|point| point.1).chain((!chart.is_log[1]).then_some(0.0)), headroom),
    ];
    let [x, y] = [0, 1].map(|axis| Ticks { places: ranges[axis].clone().into(), is_log: chart.is_log[axis] });
    let mut plot = ChartBuilder::on(area)
        .caption(chart.title, (FONT, 24))
        .margin(16)
        .x_label_area_size(52)
        .y_label_area_size(80)
        .build_cartesian_2d(x, y)?;
    let [x_label, y_label] = [0, 1].map(|axis| {
        let (is_log, width) = (chart.is_log[axis], ranges[axis].end - ranges[axis].start);
        // The tick at 0 comes with rounding.
        move |&place: &f64| {
            short(if is_log {
                10f64.powf(place)
            } else if place.abs() < 1e-9 * width {
                0.0
            } else {
                place
            })
        }
    });
    (plot.configure_mesh().x_labels(7).y_labels(9).max_light_lines(0).bold_line_style(BLACK.mix(0.1)))
        .label_style((FONT, 16))
        .x_label_formatter(&x_label)
        .y_label_formatter(&y_label)
        .axis_desc_style((FONT, 18))
        .x_desc(chart.x)
        .y_desc(chart.y)
        .draw()?;
    for line in &chart.lines {
        let number = match line.stroke {
            Stroke::Line(number) | Stroke::Dashed(Some(number)) => Some(number),
            _ => None,
        };
        let colour = number.map_or(BLACK, |number| RGBColor(COLOURS[number].r, COLOURS[number].g, COLOURS[number].b));
        let (pen, stroke) = (colour.stroke_width(2), line.stroke);
        let points: Vec<_> = places(&line.points).into_iter().filter(|point| point.1.is_finite()).collect();
        let drawn = match stroke {
            Stroke::Line(_) => {
                plot.draw_series(LineSeries::new(points, pen.filled()).point_size(if chart.is_sweep { 3 } else { 0 }))
            }
            Stroke::Dashed(_) if points.len() == 1 => plot.draw_series(DashedLineSeries::new(
                [ranges[0].start, ranges[0].end].map(|x| (x, points[0].1)),
                7,
                6,
                pen,
            )),
            Stroke::Dashed(_) => plot.draw_series(DashedLineSeries::new(points, 7, 6, pen)),
            Stroke::Rings => plot.draw_series(points.into_iter().map(|point| Circle::new(point, 7, colour))),
            Stroke::Crosses => plot.draw_series(points.into_iter().map(|point| Cross::new(point, 7, pen))),
        }?;
        if !line.label.is_empty() {
            drawn.label(&line.label).legend(move |(x, y)| match stroke {
                Stroke::Line(_) => PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(3)).into_dyn(),
                Stroke::Dashed(_) => DashedPathElement::new([(x, y), (x + 20, y)], 7, 6, pen).into_dyn(),
                Stroke::Rings => Circle::new((x + 10, y), 7, colour).into_dyn(),
                Stroke::Crosses => Cross::new((x + 10, y), 6, pen).into_dyn(),
            });
        }
    }
    let mut legend = plot.configure_series_labels();
    Ok(legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font((FONT, 16))
        .background_style(WHITE.mix(0.85))
        .border_style(BLACK.mix(0.3))
        .draw()?)
}
