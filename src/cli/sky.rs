//! The options of `render` for the camera, and for how it turns.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use discgrid::io::{TableOptions, read_attitudes};
use discgrid::sky::{Attitude, Camera, Slew, parse_position};
use discgrid::{Error, Grid, Result};

use super::options::{maybe, number, several, two};

#[derive(Args)]
#[command(next_help_heading = "Sky")]
#[command(group(ArgGroup::new("pointing").requires("scale").conflicts_with("random")))]
#[command(group(ArgGroup::new("scale").requires("pointing")))]
#[command(group(ArgGroup::new("turning")))]
pub struct SkyOptions {
    /// Project the table's ra and dec about this direction: degrees, or sexagesimal. Row 0 is at the bottom, as in
    /// FITS, so the array is mirrored for a star tracker's solver
    #[arg(long, value_name = "RA,DEC", value_parser = parse_position, group = "pointing", allow_hyphen_values = true)]
    center: Option<[f64; 2]>,
    /// The field of view in degrees, from edge to edge across the width
    #[arg(long, value_name = "DEG", value_parser = number, group = "scale", allow_negative_numbers = true)]
    fov: Option<f64>,
    /// The direction of up, in degrees from north towards east [default: 0]
    #[arg(long, value_name = "DEG", value_parser = number, requires = "center", conflicts_with_all = ["quaternion", "attitude"], allow_negative_numbers = true)]
    roll: Option<f64>,
    /// The magnitude whose flux is 1 [default: 0]
    #[arg(long, value_name = "MAG", value_parser = number, allow_negative_numbers = true)]
    pub zero_point: Option<f64>,
    /// In place of --center, the rotation from the ICRS into the camera's axes: x along the columns, y along the rows,
    /// z along the boresight. Row 0 is on top
    #[arg(long, value_name = "W,X,Y,Z", value_parser = several::<4>, group = "pointing", allow_hyphen_values = true)]
    quaternion: Option<[f64; 4]>,
    /// In place of --fov, in the pitch's unit
    #[arg(long, value_name = "F", value_parser = number, group = "scale", allow_negative_numbers = true)]
    focal_length: Option<f64>,
    /// Where the boresight lands [default: the grid's middle]
    #[arg(long, value_name = "X,Y", value_parser = two, requires = "pointing", allow_hyphen_values = true)]
    principal_point: Option<[f64; 2]>,
    /// The lens's distortion, as OpenCV calibrates it
    #[arg(long, value_name = "K1,K2,P1,P2,K3", value_parser = several::<5>, requires = "pointing", allow_hyphen_values = true)]
    distortion: Option<[f64; 5]>,
    /// Turn the camera about its own axes, in degrees a second
    #[arg(long, value_name = "WX,WY,WZ", value_parser = several::<3>, group = "turning", requires = "pointing", conflicts_with = "motion", allow_hyphen_values = true)]
    rate: Option<[f64; 3]>,
    /// In place of --quaternion and --rate, follow a table of time, qw, qx, qy and qz
    #[arg(long, value_name = "FILE", groups = ["pointing", "turning"], conflicts_with = "motion")]
    attitude: Option<PathBuf>,
    /// The seconds in which a turning camera's stars leave their streaks. Fluxes stay those of one frame
    #[arg(long, value_name = "S", value_parser = number, requires = "turning", allow_negative_numbers = true)]
    exposure: Option<f64>,
    /// A rolling shutter's seconds from one row to the next
    #[arg(long, value_name = "S", value_parser = number, requires = "turning", allow_negative_numbers = true)]
    line_time: Option<f64>,
    /// The seconds from one of --frames to the next, each of which sees the whole table
    #[arg(long, value_name = "S", value_parser = number, requires_all = ["pointing", "frames"], conflicts_with = "motion", allow_negative_numbers = true)]
    frame_time: Option<f64>,
}

impl SkyOptions {
    pub fn file(&self) -> Option<&Path> {
        self.attitude.as_deref()
    }

    /// The camera in its first frame, and how it moves if it does.
    pub fn camera(&self, grid: &Grid, first: Option<u32>) -> Result<Option<(Camera, Option<Slew>)>> {
        let samples = self.attitude.as_ref().map(read_attitudes).transpose()?;
        let camera = match (self.center, self.quaternion, &samples) {
            (None, None, None) => return Ok(None),
            (Some([ra, dec]), ..) => Camera::new(grid, ra, dec, 1.0)?.with_roll(self.roll.unwrap_or(0.0))?,
            (_, quaternion, _) => Camera::from_attitude(
                grid,
                Attitude::new(quaternion.unwrap_or([1.0, 0.0, 0.0, 0.0]))?,
                grid.pitch()[0],
            )?,
        };
        let camera = self.fov.into_iter().try_fold(camera, Camera::with_field_of_view)?;
        let camera = self.focal_length.into_iter().try_fold(camera, Camera::with_focal_length)?;
        let camera =
            self.principal_point.into_iter().try_fold(camera, |camera, [x, y]| camera.with_principal_point(x, y))?;
        let camera = self.distortion.into_iter().try_fold(camera, Camera::with_distortion)?;
        match (self.rate.is_some() || samples.is_some(), self.frame_time, first) {
            (false, None, _) => return Ok(Some((camera, None))),
            (true, None | Some(0.0), Some(_)) => {
                return Err(Error::Invalid(
                    "a turning camera's sequence needs --frames, and a --frame-time above 0".into(),
                ));
            }
            (_, None, None)
                if samples.is_none() && self.exposure.into_iter().chain(self.line_time).all(|time| time == 0.0) =>
            {
                return Err(Error::Invalid("--rate needs --exposure, --line-time or --frame-time to show".into()));
            }
            _ => {}
        }
        let mut slew = self.rate.into_iter().try_fold(Slew::new(&camera), Slew::with_rate)?;
        if let Some((samples, path)) = samples.zip(self.file()) {
            slew =
                slew.with_attitudes(&samples).map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))?;
        }
        let [exposure, line, frame] = [self.exposure, self.line_time, self.frame_time].map(Option::unwrap_or_default);
        let slew = slew.with_exposure(exposure)?.with_line_time(line)?.with_frame_time(frame)?;
        Ok(Some((slew.camera(first.unwrap_or(0))?, Some(slew))))
    }

    pub fn table(&self, options: TableOptions, camera: Option<&Camera>) -> TableOptions {
        let options = maybe(options, camera, TableOptions::camera);
        maybe(options, self.zero_point, TableOptions::zero_point)
    }
}
