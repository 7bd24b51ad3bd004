//! Frames into files, and images out of them.

mod fits_file;
mod fits_image;
mod frame_file;
mod frame_writer;
mod image_file;
mod imagej;
mod levels;
mod notes;
pub(super) mod npy;
mod npy_image;
mod picture;
mod picture_file;
mod planes;
mod png_image;
mod sink;
mod tiff_description;
mod tiff_file;
mod tiff_image;
mod tiff_page;

pub use frame_file::FrameFile;
pub use frame_writer::FrameWriter;
pub use image_file::{ImageFile, read_image};
pub use picture::{Colormap, Stretch};
