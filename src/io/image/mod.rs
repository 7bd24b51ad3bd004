//! Frames into files, and images out of them.

pub(super) mod fits;
mod frame_file;
mod frame_writer;
mod image_file;
mod levels;
mod notes;
pub(super) mod npy;
mod picture;
mod picture_file;
mod sink;
mod tiff_file;

pub use frame_file::FrameFile;
pub use frame_writer::FrameWriter;
pub use image_file::read_image;
pub use picture::{Colormap, Stretch};
