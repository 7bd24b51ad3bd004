//! Adds light to an image that has been read out already.

use super::{Detector, DetectorMaps};
use crate::base::error::require;
use crate::{Batch, Frame, Renderer, Result, Values};

impl Renderer {
    /// Reads out a frame of added light, and adds it to a real image, as for artificial stars.
    ///
    /// The detector's steps act on the added light alone, but for its bits, which round and clip the sum.
    /// The sum is f64 if the image or the frame is, and a pixel that is NaN in the image stays so.
    ///
    /// # Errors
    /// Those of [`read_out_with_maps`](Self::read_out_with_maps); the sizes differ; or the detector has a full
    /// well, which the image's counts cannot be held against.
    pub fn read_out_onto(
        &self,
        image: &Frame<'_>,
        detector: &Detector,
        maps: &DetectorMaps,
        frame: Frame<'_>,
        number: u64,
    ) -> Result<Frame<'static>> {
        let (width, height) = (frame.width(), frame.height());
        let batch = Batch { width, height, values: frame.into_values().into_owned() };
        Frame::new(width, height, self.read_out_batch_onto(image, detector, maps, batch, number)?.values)
    }

    /// The same for a batch, each of whose frames is added to the one image.
    ///
    /// # Errors
    /// Those of [`read_out_onto`](Self::read_out_onto).
    pub fn read_out_batch_onto(
        &self,
        image: &Frame<'_>,
        detector: &Detector,
        maps: &DetectorMaps,
        batch: Batch,
        first: u64,
    ) -> Result<Batch> {
        let (width, height) = (image.width(), image.height());
        require!(
            (width, height) == (batch.width, batch.height),
            "the image is {width}x{height}, and the frame {}x{}",
            batch.width,
            batch.height
        );
        require!(
            detector.full_well.is_none(),
            "a full well cannot be applied onto an image, whose electrons are not known; bits clip the sum"
        );
        detector.check()?;
        let added = self.read_out_batch_with_maps(&Detector { bits: None, ..*detector }, maps, batch, first)?;
        let values = match (added.values, image.values()) {
            (Values::F32(light), Values::F32(own)) => {
                let mut sums = light.into_owned();
                sums.iter_mut().zip(own.iter().cycle()).for_each(|(sum, own)| *sum += own);
                sums.into()
            }
            (light, _) => (0..light.len())
                .zip(image.iter().cycle())
                .map(|(cell, own)| light.get(cell) + own)
                .collect::<Vec<_>>()
                .into(),
        };
        self.read_out_batch(&Detector { bits: detector.bits, ..Detector::new() }, Batch { values, ..added }, first)
    }
}
