//! DS9 region files, as a table of x, y, r and weight.

use super::body::Body;
use super::fields::decode;
use super::header::{Header, excerpt};
use super::lines::Lines;
use super::reading::{Fault, MOST_USED, Piece, Reading};
use crate::io::input::Input;
use crate::{Origin, Quantity, Result};

const PIXEL_SYSTEMS: [&str; 2] = ["image", "physical"];
const OTHER_SYSTEMS: [&str; 11] =
    ["fk4", "fk5", "icrs", "b1950", "j2000", "galactic", "ecliptic", "linear", "amplifier", "detector", "wcs"];
const SHAPES: [&str; 17] = [
    "circle",
    "annulus",
    "ellipse",
    "box",
    "polygon",
    "line",
    "point",
    "panda",
    "epanda",
    "bpanda",
    "text",
    "vector",
    "ruler",
    "compass",
    "projection",
    "segment",
    "composite",
];

/// A line's statements, each as its first word in lower case and the rest. DS9 writes some shapes
/// as comments; other comments have no statements.
fn statements(line: &str) -> impl Iterator<Item = (String, &str)> {
    let line = line.trim();
    let is_shape = |rest: &&str| rest.split_once('(').is_some_and(|(word, _)| SHAPES[10..].contains(&word.trim()));
    let line = line.strip_prefix('#').filter(is_shape).unwrap_or(line);
    let (mut quote, mut in_comment) = (None, false);
    // A semicolon ends a statement, with its comment, unless it stands within text.
    let ends = move |c: char| {
        match quote {
            Some(end) => quote = Some(end).filter(|&end| end != c),
            None if c == '{' => quote = Some('}'),
            None => {
                (quote, in_comment) =
                    (Some(c).filter(|_| in_comment && "\"'".contains(c)), (in_comment || c == '#') && c != ';')
            }
        }
        c == ';' && quote.is_none()
    };
    let statements = line.split(ends).take(if line.starts_with('#') { 0 } else { usize::MAX });
    statements
        .map(|statement| statement.split('#').next().unwrap_or_default().trim())
        .filter(|text| !text.is_empty())
        .map(|text| {
            let text = text.trim_start_matches('+');
            let (word, rest) = text.split_at(text.find(['(', ' ', '\t']).unwrap_or(text.len()));
            (word.to_lowercase(), rest)
        })
}

/// Whether a text starts as region files do.
pub(super) fn is_regions(head: &[u8]) -> bool {
    let text = decode(&head[..head.len().min(1 << 16)]);
    let is_region = |(word, rest): (String, &str)| {
        let is_system = PIXEL_SYSTEMS.contains(&word.as_str()) || OTHER_SYSTEMS.contains(&word.as_str());
        let has_numbers = rest.trim_start_matches([' ', '(']).starts_with(|c: char| c.is_ascii_digit());
        (is_system && rest.is_empty())
            || (word == "global" && rest.contains('='))
            || (SHAPES.contains(&word.trim_start_matches('-')) && has_numbers)
    };
    // A table with semicolons may have a column called `image`, but not only such.
    let first = text.lines().find(|line| statements(line).next().is_some());
    text.starts_with("# Region file format") || first.is_some_and(|line| statements(line).take(2).all(is_region))
}

struct Regions {
    lines: Lines,
    used: usize,
    system: String,
}

pub(super) fn open(lines: Lines) -> (Header, Box<dyn Body>) {
    let names = ["x", "y", "r", "weight"].map(String::from).to_vec();
    (
        Header { names, origin: Some(Origin::Center1), ..Header::default() },
        Box::new(Regions { lines, used: 0, system: "image".into() }),
    )
}

impl Body for Regions {
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        self.lines.advance(input, self.used)?;
        self.used = self.lines.text().len();
        let mut piece = Piece::default();
        for line in self.lines.text().split_inclusive(|&byte| byte == b'\n') {
            piece.places += 1;
            for (word, rest) in statements(&decode(line)) {
                match word.as_str() {
                    word if PIXEL_SYSTEMS.contains(&word)
                        || OTHER_SYSTEMS.iter().any(|system| word.starts_with(system)) =>
                    {
                        self.system = word.into()
                    }
                    "global" | "tile" => {}
                    "circle" | "annulus" => add(&word, rest, &self.system, reading, &mut piece),
                    word if SHAPES.contains(&word.trim_start_matches('-')) => piece.other_shapes += 1,
                    word => {
                        reading.add(
                            Err(fault(format!("'{}' is no shape of a region file", excerpt(word)), true)),
                            &mut piece,
                        );
                    }
                }
                if piece.fault.is_some() {
                    return Ok(vec![piece]);
                }
            }
        }
        Ok(if piece.places > 0 { vec![piece] } else { Vec::new() })
    }

    fn place_word(&self) -> &'static str {
        "line"
    }
}

fn fault(cause: String, can_skip: bool) -> Fault {
    Fault { column: None, cause, can_skip }
}

/// Adds a circle, or an annulus as its outermost circle less its innermost.
fn add(shape: &str, arguments: &str, system: &str, reading: &Reading, piece: &mut Piece) {
    let values = |row: [f64; 4]| {
        Ok(std::array::from_fn::<_, MOST_USED, _>(|slot| {
            reading.columns.get(slot).map_or(0.0, |column| row[column.index])
        }))
    };
    let (x, y, inner, outer) = match numbers(shape, arguments, system) {
        Ok(numbers) => numbers,
        Err(fault) => {
            reading.add(Err(fault), piece);
            return;
        }
    };
    // A hole needs its own radius and weight; without either, the outer circle stands alone.
    let has_hole = inner > 0.0 && reading.columns.len() == 4 && reading.takes_holes;
    let hole = (inner / outer).powi(2);
    let weights = if has_hole && reading.quantity == Quantity::Flux {
        [1.0 / (1.0 - hole), -hole / (1.0 - hole)]
    } else {
        [1.0, -1.0]
    };
    let skipped = piece.skipped;
    if reading.add(values([x, y, outer, weights[0]]), piece) && has_hole && piece.skipped == skipped {
        piece.seen -= 1;
        reading.add(values([x, y, inner, weights[1]]), piece);
    }
}

/// The centre, and the inner and outer radius.
fn numbers(shape: &str, arguments: &str, system: &str) -> Result<(f64, f64, f64, f64), Fault> {
    if !PIXEL_SYSTEMS.contains(&system) {
        return Err(fault(
            format!("the regions are in {} coordinates; save them in image coordinates", excerpt(system)),
            false,
        ));
    }
    let words =
        arguments.split(')').next().unwrap_or_default().split(['(', ',', ' ', '\t']).filter(|word| !word.is_empty());
    let number = |word: &str| {
        word.trim_end_matches(['i', 'p'])
            .parse()
            .map_err(|_| fault(format!("'{}' is no number of pixels", excerpt(word)), true))
    };
    let numbers = words.take_while(|word| !word.contains(['=', '|'])).map(number).collect::<Result<Vec<f64>, _>>()?;
    match (shape, &numbers[..]) {
        ("circle", &[x, y, r]) => Ok((x, y, 0.0, r)),
        ("annulus", &[x, y, inner, .., outer]) if inner >= 0.0 && inner < outer => Ok((x, y, inner, outer)),
        ("circle", _) => Err(fault("a circle needs x, y and a radius".into(), true)),
        _ => Err(fault("an annulus needs x, y and two or more rising radii".into(), true)),
    }
}
