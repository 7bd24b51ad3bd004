//! Warns where `render --onto` cannot keep what its image has.

use std::path::PathBuf;

use discgrid::{Frame, Values};

use super::terminal::Terminal;

/// From these magnitudes on, neighbouring floats are ⅛ or more apart, and a star's wings are rounded away.
const COARSE_F32: f64 = (1u64 << (f32::MANTISSA_DIGITS - 4)) as f64;
const COARSE_F64: f64 = (1u64 << (f64::MANTISSA_DIGITS - 4)) as f64;

/// Gives a warning for each way in which the sum, the detector's `bits` or the outputs lose values of the image.
pub fn warn_of_losses(image: &Frame<'_>, bits: Option<u32>, outputs: &[PathBuf], terminal: &Terminal) {
    let is_double = matches!(image.values(), Values::F64(_));
    let coarse = if is_double { COARSE_F64 } else { COARSE_F32 };
    // A few such pixels are hot, or mark bad ones.
    if image.iter().filter(|value| value.abs() >= coarse).count() > image.iter().len() / 2 {
        let float = if is_double { "f64" } else { "f32" };
        terminal.warn(format_args!(
            "the image of --onto has so high a level that {float} rounds the added light to steps of 1/8 or more"
        ));
    }

    if let Some(bits) = bits {
        let full_scale = f64::from(bits).exp2() - 1.0;
        if image.iter().any(|value| value < -0.5 || value >= full_scale + 0.5) {
            terminal.warn(format_args!("the image of --onto has pixels outside 0 to {full_scale}, which --bits clips"));
        }
    }

    // Beside a file that holds the values, a picture is only there to be looked at.
    let is_picture = |path: &PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
    if outputs.iter().all(is_picture) {
        let advice = "which a PNG cannot hold; add a .fits, .tiff or .npy output";
        if image.iter().any(f64::is_nan) {
            terminal.warn(format_args!("the image of --onto has missing pixels, {advice}"));
        }
        if is_double && bits.is_none() {
            terminal.warn(format_args!("the image of --onto has more than 16 bits, {advice}"));
        }
    }
}
