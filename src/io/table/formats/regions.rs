//! DS9 region files.

use super::body::{Body, Opened};
use super::rings::{Length, Placer, Region, Space};
use super::statements::{Term, is_shape, statements, terms};
use crate::Result;
use crate::io::input::{Input, excerpt};
use crate::io::table::TableOptions;
use crate::io::table::columns::reading::Reading;
use crate::io::table::row::{Fault, Piece};
use crate::io::table::text::lines::Lines;
use crate::io::table::text::splitter::decode;
use crate::sky::angles::sexagesimal;
use crate::sky::systems::SkySystem;

const DRAWN: [&str; 2] = ["circle", "annulus"];

/// The space that a word names, or `None` within for one that needs more than the file has.
fn system(word: &str) -> Option<Option<Space>> {
    Some(Some(match word {
        "image" => Space::Image,
        "physical" => Space::Physical,
        "icrs" | "fk5" | "j2000" => Space::Sky(SkySystem::Icrs),
        "fk4" | "b1950" => Space::Sky(SkySystem::Fk4),
        "galactic" => Space::Sky(SkySystem::Galactic),
        "ecliptic" => Space::Sky(SkySystem::Ecliptic),
        _ => {
            return (["linear", "amplifier", "detector"].contains(&word)
                || (word.starts_with("wcs") && word.len() < 5))
                .then_some(None);
        }
    }))
}

/// Whether a text starts as region files do.
pub(crate) fn is_regions(head: &[u8], options: &TableOptions) -> bool {
    let text = decode(&head[..head.len().min(1 << 16)]);
    let parts = |(text, _): (&str, &str)| {
        let text = text.trim().trim_start_matches(['+', '-', '!']).to_lowercase();
        let (word, rest) = text.split_at(text.find(['(', ' ', '\t']).unwrap_or(text.len()));
        (word.to_owned(), rest.trim().to_owned())
    };
    let is_setting = |(word, rest): &(String, String)| {
        (system(word).is_some() && rest.is_empty()) || (word == "global" && rest.contains('='))
    };
    let mut all = text.lines().flat_map(statements).map(parts).peekable();
    let has_settings = std::iter::from_fn(|| all.next_if(is_setting)).count() > 0;
    // Words such as `Image` and `Field 12` start plain tables too.
    let is_shape = |(word, rest): (String, String)| {
        let has_numbers = rest.trim_start_matches([' ', '(', '-', '+', '.']).starts_with(|c: char| c.is_ascii_digit());
        let is_numbered =
            options.usual_names.is_some() || options.columns.iter().any(|named| named.1.parse::<usize>().is_ok());
        match rest.starts_with('(') {
            true => has_settings || (is_shape(&word) && has_numbers),
            false if rest.starts_with("point") => has_settings,
            false => has_numbers && is_shape(&word) && (has_settings || (DRAWN.contains(&&word[..]) && !is_numbered)),
        }
    };
    text.starts_with("# Region file format") || all.next().map_or(has_settings, is_shape)
}

struct Regions {
    lines: Lines,
    used: usize,
    placer: Placer,
    /// The last system that was named, and what `global` last said.
    system: Option<String>,
    is_included: bool,
}

pub(crate) fn open(lines: Lines, options: &TableOptions) -> Opened {
    let (header, placer) = Placer::new(options);
    (header, Box::new(Regions { lines, used: 0, placer, system: None, is_included: true }))
}

impl Body for Regions {
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        self.lines.advance(input, self.used)?;
        self.used = self.lines.text().len();
        let mut piece = Piece::default();
        for line in self.lines.text().split_inclusive(|&byte| byte == b'\n') {
            piece.places += 1;
            let line = decode(line);
            for term in statements(&line).flat_map(|statement| {
                terms(statement).map_or_else(|cause| vec![Err(cause)], |all| all.into_iter().map(Ok).collect())
            }) {
                match term {
                    Ok(term) if system(&term.word).is_some() => self.system = Some(term.word),
                    Ok(term) if term.word == "global" => {
                        self.is_included = term.is_included.unwrap_or(self.is_included)
                    }
                    Ok(term) if term.word == "tile" => {}
                    Ok(term) if is_shape(&term.word) && !term.is_included.unwrap_or(self.is_included) => {
                        piece.left_out.excluded += 1
                    }
                    Ok(term) if is_shape(&term.word) && !DRAWN.contains(&&term.word[..]) => {
                        piece.left_out.other_shapes += 1
                    }
                    _ => self.placer.add(
                        term.map_err(Fault::of_row).and_then(|term| region(&term, self.system.as_deref())),
                        reading,
                        &mut piece,
                    ),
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

    fn warnings(&self) -> Vec<String> {
        self.placer.warning().into_iter().collect()
    }
}

/// A number, with the mark of its unit if it has one.
fn marked(word: &str) -> Option<(f64, Option<char>)> {
    let mark = word.chars().next_back().filter(|&c| "ipdr'\"".contains(c));
    Some((word[..word.len() - usize::from(mark.is_some())].parse().ok()?, mark))
}

fn length(word: &str, space: Space) -> Option<Length> {
    Some(match (marked(word)?, space) {
        ((value, Some('i')), _) | ((value, None), Space::Image) => Length::Image(value),
        ((value, Some('p')), _) | ((value, None), Space::Physical) => Length::Physical(value),
        ((value, Some('\'')), _) => Length::Degrees(value / 60.0),
        ((value, Some('"')), _) => Length::Degrees(value / 3600.0),
        ((value, Some('r')), _) => Length::Degrees(value.to_degrees()),
        ((value, _), _) => Length::Degrees(value),
    })
}

fn region(term: &Term<'_>, named: Option<&str>) -> Result<Region, Fault> {
    if !is_shape(&term.word) {
        return Err(Fault::of_row(format!("'{}' is no shape of a region file", excerpt(&term.word))));
    }
    let words: Vec<_> = term
        .arguments
        .split([',', ' ', '\t'])
        .filter(|word| !word.is_empty())
        .take_while(|word| !word.contains('='))
        .collect();
    let (x, y, inner, outer) = match (&term.word[..], &words[..]) {
        ("circle", &[x, y, r]) => (x, y, None, r),
        ("annulus", &[x, y, inner, .., outer]) => (x, y, Some(inner), outer),
        ("circle", _) => return Err(Fault::of_row("a circle needs x, y and a radius")),
        _ => return Err(Fault::of_row("an annulus needs x, y and two or more rising radii")),
    };
    let unread = |name| {
        Fault::of_row(format!(
            "the regions are in {} coordinates; save them in image or fk5 coordinates",
            excerpt(name)
        ))
        .fatal()
    };
    let stated = match named {
        Some(name) => system(name).flatten().ok_or_else(|| unread(name))?,
        // CIAO names no system, and shows the sky by the centre's notation.
        None if x.contains([':', 'h', 'd']) => Space::Sky(SkySystem::Icrs),
        None => Space::Physical,
    };
    let wrong = |word: &str| Fault::of_row(format!("'{}' is no number of this system", excerpt(word)));
    let coordinate = |word: &str, is_first: bool| {
        let is_hours = is_first && matches!(stated, Space::Sky(SkySystem::Icrs | SkySystem::Fk4));
        match (length(word, stated).or_else(|| sexagesimal(word, is_hours).map(Length::Degrees)), stated) {
            (Some(Length::Image(at)), _) => Ok((Space::Image, at)),
            (Some(Length::Physical(at)), _) => Ok((Space::Physical, at)),
            (Some(Length::Degrees(at)), Space::Sky(_)) => Ok((stated, at)),
            _ => Err(wrong(word)),
        }
    };
    let ((space, x), (_, y)) = (coordinate(x, true)?, coordinate(y, false)?);
    let radius = |word| length(word, stated).ok_or_else(|| wrong(word));
    Ok(Region { space, centre: [x, y], inner: inner.map(radius).transpose()?, outer: radius(outer)? })
}
