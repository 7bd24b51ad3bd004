//! Writes frames as pages of a float TIFF.

use std::cell::RefCell;
use std::io::{self, Seek, Write};
use std::rc::Rc;

use tiff::encoder::colortype::{ColorType, Gray32Float, Gray64Float};
use tiff::encoder::{TiffEncoder, TiffKind, TiffValue};
use tiff::tags::Tag;

use super::FrameFile;
use super::sink::{Dimensions, SampleType, Sink};
use crate::io::output::{Draft, Output, failure};
use crate::{Error, Frame, Result};

/// The encoder never gives its writer back, so it gets a share of one.
#[derive(Clone)]
struct SharedDraft(Rc<RefCell<Option<Draft>>>);

impl SharedDraft {
    fn with<T>(&self, act: impl FnOnce(&mut Draft) -> io::Result<T>) -> io::Result<T> {
        self.0.borrow_mut().as_mut().map_or(Err(io::ErrorKind::BrokenPipe.into()), act)
    }
}

impl Write for SharedDraft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with(|draft| draft.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(Draft::flush)
    }
}

impl Seek for SharedDraft {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.with(|draft| draft.seek(to))
    }
}

struct Pages<K: TiffKind> {
    encoder: TiffEncoder<SharedDraft, K>,
    draft: SharedDraft,
    file: FrameFile,
    sample_type: SampleType,
    /// The settings, which go on the first page.
    description: Option<String>,
}

pub(super) fn sink(file: &FrameFile, shape: Dimensions, sample_type: SampleType) -> Result<Box<dyn Sink>> {
    // Offsets of 32 bits are the more widely read, and do up to 4 GiB.
    let bytes_per_pixel = if sample_type == SampleType::F64 { 8.1 } else { 4.1 };
    let page = bytes_per_pixel * shape.width as f64 * shape.height as f64 + 1000.0;
    if page * (shape.frames.unwrap_or(1) as f64) < 4e9 {
        Pages::<tiff::encoder::TiffKindStandard>::start(file, sample_type)
    } else {
        Pages::<tiff::encoder::TiffKindBig>::start(file, sample_type)
    }
}

fn unwritten(file: &FrameFile, error: tiff::TiffError) -> Error {
    failure(
        &file.path,
        if let tiff::TiffError::IoError(source) = error { source } else { io::Error::other(error.to_string()) },
    )
}

impl<K: TiffKind + 'static> Pages<K> {
    fn start(file: &FrameFile, sample_type: SampleType) -> Result<Box<dyn Sink>> {
        let draft = SharedDraft(Rc::new(RefCell::new(Some(Draft::create(&file.path)?))));
        let encoder = TiffEncoder::<_, K>::new_generic(draft.clone()).map_err(|error| unwritten(file, error))?;
        let description = Some(file.notes.0.iter().map(|(key, note)| format!("{key}={note}\n")).collect());
        Ok(Box::new(Self { encoder, draft, file: file.clone(), sample_type, description }))
    }

    fn page<C: ColorType>(&mut self, frame: &Frame<'_>, values: &[C::Inner]) -> tiff::TiffResult<()>
    where
        [C::Inner]: TiffValue,
    {
        let mut page = self.encoder.new_image::<C>(frame.width() as u32, frame.height() as u32)?;
        if let Some(description) = self.description.take() {
            page.encoder().write_tag(Tag::ImageDescription, description.as_str())?;
        }
        page.write_data(values)
    }
}

impl<K: TiffKind + 'static> Sink for Pages<K> {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let written = match self.sample_type {
            SampleType::F64 => self.page::<Gray64Float>(frame, &frame.widened()),
            _ => self.page::<Gray32Float>(frame, &frame.narrowed()?),
        };
        written.map_err(|error| unwritten(&self.file, error))
    }

    fn finish(self: Box<Self>) -> Result<Vec<Output>> {
        self.draft.0.take().map(Draft::finish).into_iter().collect()
    }
}
