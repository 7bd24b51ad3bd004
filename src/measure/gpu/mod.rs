//! Measures on the device, a part of the image at a time.

mod blocks;
mod excerpt;
mod uploader;

#[cfg(feature = "internals")]
pub(crate) use blocks::SHADERS;
pub(super) use uploader::Uploader;
