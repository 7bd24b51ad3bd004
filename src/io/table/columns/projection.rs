//! From the sky onto the grid.

use std::sync::Arc;

use crate::io::fits::Wcs;
use crate::io::table::TableOptions;
use crate::sky::Camera;
use crate::sky::gnomonic::View;
use crate::{Grid, Origin};

#[derive(Clone, Debug)]
pub(crate) enum Projection {
    Camera(Box<Camera>),
    /// Only sizes are converted, by this focal length.
    Deferred(f64),
    Image(Arc<Wcs>, Grid),
}

impl Projection {
    /// The camera's, or else the image's onto a grid with the stated origin, or else the format's.
    pub fn new(options: &TableOptions, format_origin: Option<Origin>) -> Result<Self, String> {
        let image = match (&options.camera, &options.image) {
            (Some(camera), _) if options.is_unprojected => return Ok(Self::Deferred(camera.focal_length())),
            (Some(camera), _) => return Ok(Self::Camera(Box::new(*camera))),
            (None, Some(image)) => image,
            (None, None) => return Err("project them with --center and --fov".into()),
        };
        let wcs = image.wcs.clone().map_err(|cause| format!("they cannot be placed on {}: {cause}", image.name))?;
        let grid = options
            .grid
            .map_or_else(|| Grid::new(image.size[0], image.size[1]), Ok)
            .map_err(|error| error.to_string())?;
        Ok(Self::Image(wcs, grid.with_origin(options.origin.or(format_origin).unwrap_or(grid.origin()))))
    }

    #[inline]
    pub fn view(&self, ra: f64, dec: f64) -> Option<View> {
        match self {
            Self::Camera(camera) => camera.view(ra, dec),
            Self::Deferred(focal_length) => Some(View { at: [ra, dec], ahead: 1.0, focal_length: *focal_length }),
            Self::Image(wcs, grid) => wcs.view(grid, ra, dec),
        }
    }

    pub fn warning(&self) -> Option<String> {
        if let Self::Image(wcs, _) = self { wcs.warning.clone() } else { None }
    }
}
