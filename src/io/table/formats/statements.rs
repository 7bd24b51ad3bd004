//! The syntax of region files: DS9's, with the operators of CIAO and funtools.

use crate::io::input::excerpt;

const SHAPES: &str =
    "circle annulus ellipse box polygon line point panda epanda bpanda rotbox rectangle pie sector field";
const SYMBOLS: &str = "circle box diamond cross x arrow boxcircle";
/// DS9 writes these as comments.
const COMMENTED_SHAPES: &str = "text vector ruler compass projection segment composite";

pub(crate) fn is_shape(word: &str) -> bool {
    SHAPES.split(' ').chain(COMMENTED_SHAPES.split(' ')).any(|shape| shape == word)
}

/// A system, a shape or `global`.
pub(crate) struct Term<'a> {
    /// In lower case.
    pub word: String,
    pub arguments: &'a str,
    /// What its sign or its properties say.
    pub is_included: Option<bool>,
}

/// A line's statements, each with the text after its `#`.
pub(crate) fn statements(line: &str) -> impl Iterator<Item = (&str, &str)> {
    let line = line.trim();
    let is_shape = |rest: &&str| {
        rest.split_once('(').is_some_and(|(word, _)| COMMENTED_SHAPES.split(' ').any(|shape| shape == word.trim()))
    };
    let line = line.strip_prefix('#').filter(is_shape).unwrap_or(line);
    let statements = outside_text(line, |c| c == ';').take(if line.starts_with('#') { 0 } else { usize::MAX });
    statements
        .map(|statement| {
            // A colour may have the mark too.
            let mark = statement.match_indices('#').map(|found| found.0).find(|&at| !statement[..at].ends_with('='));
            statement.split_at(mark.unwrap_or(statement.len()))
        })
        .filter(|(text, _)| !text.trim().is_empty())
}

/// Splits at marks that stand neither in braces nor in a property's quotes. Elsewhere a quote is a unit.
fn outside_text(text: &str, is_mark: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let (mut closer, mut last) = (None, ' ');
    text.split(move |c: char| {
        closer = match closer {
            Some(end) => Some(end).filter(|&end| end != c),
            None if c == '{' => Some('}'),
            None => Some(c).filter(|_| last == '=' && "\"'".contains(c)),
        };
        last = if c == ' ' { last } else { c };
        closer.is_none() && is_mark(c)
    })
}

/// What a list of properties says by `include`.
fn include(properties: &str) -> Option<bool> {
    let mut words =
        outside_text(properties, |c| c.is_whitespace() || "=#,".contains(c)).filter(|word| !word.is_empty());
    words.find(|word| word.eq_ignore_ascii_case("include"))?;
    Some(!["0", "false", "no", "off", "f", "n"].contains(&&words.next()?.to_lowercase()[..]))
}

/// The terms of a statement: one, or the shapes of a union.
pub(crate) fn terms<'a>((mut rest, properties): (&'a str, &str)) -> Result<Vec<Term<'a>>, String> {
    let mut all: Vec<Term<'_>> = Vec::new();
    loop {
        let (operator, text) =
            rest.split_at(rest.find(|c: char| !c.is_whitespace() && !"+-!&|*^,".contains(c)).unwrap_or(rest.len()));
        let (word, after) =
            text.split_at(text.find(|c: char| c.is_whitespace() || "(=".contains(c)).unwrap_or(text.len()));
        // A point's symbol may come first, as in `circle point 3 4`.
        let point = after.trim_start().split_at_checked(5).filter(|(next, _)| next.eq_ignore_ascii_case("point"));
        let is_symbol = SYMBOLS.split(' ').any(|symbol| symbol.eq_ignore_ascii_case(word));
        let (word, after) = point.filter(|_| is_symbol).unwrap_or((word, after));
        let (word, bracketed) = (word.to_lowercase(), after.trim_start().strip_prefix('('));
        // What follows the last shape are its properties.
        if !all.is_empty() && (text.is_empty() || (bracketed.is_none() && !is_shape(&word)) || after.starts_with('=')) {
            let stated = include(text).or(include(properties));
            all.iter_mut().for_each(|term| {
                term.is_included = term.is_included.filter(|&is_included| !is_included).or(stated).or(term.is_included)
            });
            return Ok(all);
        }
        if !all.is_empty() && operator.contains(['-', '!', '&', '*', '^']) {
            return Err(format!(
                "'{}' cuts one shape by another, and only whole circles and annuli are drawn; write an annulus, or one shape to a line",
                excerpt(operator.trim())
            ));
        }
        let (arguments, tail) = match bracketed {
            Some(inner) => inner.split_once(')').unwrap_or((inner, "")),
            None if word == "global" => ("", after),
            None => bare_arguments(after),
        };
        let is_included =
            if operator.contains(['-', '!']) { Some(false) } else { operator.contains('+').then_some(true) };
        all.push(Term { word, arguments, is_included });
        rest = tail;
    }
}

/// Numbers without brackets, up to the next word or the operator before it.
fn bare_arguments(text: &str) -> (&str, &str) {
    let starts_word = |&(at, c): &(usize, char)| {
        "|&".contains(c)
            || (c.is_alphabetic() && text[..at].ends_with(|c: char| c.is_whitespace() || "+-!*^".contains(c)))
    };
    let end = text.char_indices().find(starts_word).map_or(text.len(), |found| found.0);
    text.split_at(text[..end].trim_end_matches(|c: char| c.is_whitespace() || "+-!*^".contains(c)).len())
}
