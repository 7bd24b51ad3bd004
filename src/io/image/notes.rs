//! The settings that a file records about its frame.

use std::fmt;

use crate::optics::{Ellipse, Shape};
use crate::sky::Camera;
use crate::{Detector, DetectorMaps, Grid, MapKind, Style};

/// A FITS string has room for this many characters; an apostrophe takes two.
const MAX_TEXT: usize = 68;

#[derive(Clone, Debug)]
pub enum Note {
    Number(f64),
    /// Printable ASCII, short enough for one FITS card.
    Text(String),
}

/// Notes under keys that are FITS keywords.
#[derive(Clone, Debug, Default)]
pub struct Notes(pub Vec<(&'static str, Note)>);

impl Notes {
    fn set(&mut self, key: &'static str, note: Note) {
        self.0.retain(|known| known.0 != key);
        self.0.push((key, note));
    }

    pub fn number(&mut self, key: &'static str, value: impl Into<Option<f64>>) {
        value.into().into_iter().for_each(|value| self.set(key, Note::Number(value)));
    }

    /// Anything but printable ASCII becomes an escape, and a long text keeps its end, where a path
    /// has its name. So no text can end its card or continue into the next.
    pub fn text(&mut self, key: &'static str, text: impl fmt::Display) {
        let escape =
            |c: char| if matches!(c, ' '..='~') && c != '&' { c.to_string() } else { c.escape_unicode().to_string() };
        let text: String = text.to_string().chars().map(escape).collect();
        let mut room = MAX_TEXT;
        let fits = |byte: &u8| room.checked_sub(1 + usize::from(*byte == b'\'')).map(|left| room = left).is_some();
        let kept = text.bytes().rev().take_while(fits).count();
        self.set(key, Note::Text(text[text.len() - kept..].to_owned()));
    }

    pub fn grid(&mut self, grid: &Grid) {
        let sizes = [grid.pitch(), grid.cell_size()];
        ["PITCH_X", "PITCH_Y", "CELL_X", "CELL_Y"]
            .into_iter()
            .zip(sizes.as_flattened())
            .for_each(|(key, size)| self.number(key, *size));
        self.number("FILLFACT", grid.fill_factor());
        self.text("GRIDORIG", grid.origin());
    }

    pub fn style(&mut self, style: &Style) {
        self.text("QUANTITY", style.quantity);
        self.text("PSF", &style.psf);
        self.number("PSFEXT", style.psf.extent());
        self.number("PSFFLOOR", style.psf.floor);
        if style.psf.ellipse != Ellipse::ROUND {
            self.number("AXRATIO", style.psf.ellipse.axis_ratio);
            self.number("PSFANGLE", style.psf.ellipse.angle);
        }
        if style.psf.motion != [0.0; 2] {
            self.number("MOTION_X", style.psf.motion[0]);
            self.number("MOTION_Y", style.psf.motion[1]);
        }
        self.number("JITTER", Some(style.psf.jitter).filter(|&jitter| jitter > 0.0));
        if let Shape::Image(image) = &style.psf.shape {
            self.number("OVERSAMP", image.oversample as f64);
        }
    }

    pub fn camera(&mut self, camera: &Camera) {
        camera.settings().into_iter().for_each(|(key, value)| self.number(key, value));
    }

    pub fn detector(&mut self, detector: &Detector) {
        let Detector { background, shot_noise, full_well, em_gain, read_noise, gain, bias, bits, seed } = *detector;
        self.number("BACKGRND", background);
        self.text("SHOTNOIS", if shot_noise { "yes" } else { "no" });
        self.number("FULLWELL", full_well);
        self.number("EMGAIN", em_gain);
        self.number("RDNOISE", read_noise);
        self.number("GAIN", gain);
        self.number("BIAS", bias);
        self.number("ADCBITS", bits.map(f64::from));
        // Not every reader's integers hold 64 bits without a sign.
        self.text("SEED", seed);
    }

    pub fn maps(&mut self, maps: &DetectorMaps) {
        for map in &maps.0 {
            let (key, replaced) = match map.kind {
                MapKind::Flat => ("FLATMAP", ""),
                MapKind::Dark => ("DARKMAP", ""),
                MapKind::ReadNoise => ("RDNMAP", "RDNOISE"),
                MapKind::Gain => ("GAINMAP", "GAIN"),
                MapKind::Bias => ("BIASMAP", "BIAS"),
            };
            self.0.retain(|known| known.0 != replaced);
            self.text(key, &map.name);
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => write!(f, "{value:?}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}
