//! A camera that turns while it takes its frames.

use super::course::Course;
use super::shutter::Shutter;
use super::trail::Trail;
use super::{Attitude, Camera, StarMap};
use crate::base::error::require;
use crate::base::memory::reserve;
use crate::kernel::{OwnedCircles, StarColumns};
use crate::optics::{Blur, Ellipse};
use crate::{Circle, Circles, Error, Psf, Result};

/// In degrees, during one frame.
const MAX_TURN: f64 = 3600.0;

/// A camera that turns while it takes its frames. Times are in seconds.
///
/// Time 0 is the middle of frame 0's exposure, on the middle of the rows. A star's weight is that of one frame,
/// whatever the exposure.
///
/// ```
/// use discgrid::sky::{Attitude, Camera, Slew, StarMap};
/// use discgrid::{Backend, Circle, Grid, Psf, Renderer};
///
/// let (grid, psf) = (Grid::new(64, 64)?, Psf::gaussian());
/// let camera = Camera::from_attitude(&grid, Attitude::new([1.0, 0.0, 0.0, 0.0])?, 500.0)?;
/// let slew = Slew::new(&camera).with_rate([0.0, 10.0, 0.0])?.with_exposure(0.2)?;
/// // One star at the north pole, with a FWHM of 2.
/// let stars = StarMap::new(&grid, &[Circle::new(0.0, 90.0, 1.0)?.with_weight(900.0)?])?;
/// let seen = slew.observe(&stars, &psf, 0)?;
/// let frame = Renderer::new(Backend::Cpu)?.render(&grid, &seen, &psf)?;
/// assert!(frame.get(31, 38).unwrap() > 15.0 && (frame.iter().sum::<f64>() - 900.0).abs() < 0.01);
/// # Ok::<(), discgrid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Slew {
    camera: Camera,
    course: Course,
    #[cfg_attr(not(feature = "io"), allow(dead_code, reason = "only files record it"))]
    rate: Option<[f64; 3]>,
    exposure: f64,
    line_time: f64,
    frame_time: f64,
}

/// What one frame of a [`Slew`] sees. It converts to the [`Circles`] to render: each star's streak, in straight pieces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Observation {
    /// The frame's number.
    pub frame: u32,
    /// The middle of its exposure.
    pub time: f64,
    /// The camera's attitude then.
    pub attitude: Attitude,
    /// Each star whose light comes near the frame: its index, and its circle at its mean position.
    pub stars: Vec<(usize, Circle)>,
    pieces: OwnedCircles,
    has_ellipses: bool,
}

/// A straight piece of a star's streak.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreakPiece {
    /// At its middle, with its share of the star's weight.
    pub circle: Circle,
    /// The spot's or the star's own, as a rolling shutter slants it.
    pub axis_ratio: f64,
    /// That ellipse's angle, in degrees.
    pub angle: f64,
    /// From its start to its end, in x and y.
    pub motion: [f64; 2],
    /// The fraction of the star's flux that the piece carries, for [`Circles::with_flux_fractions`].
    pub flux_fraction: f64,
}

impl Observation {
    /// What it draws.
    pub fn pieces(&self) -> impl ExactSizeIterator<Item = StreakPiece> {
        let OwnedCircles { circles, further } = &self.pieces;
        circles.iter().enumerate().map(|(index, &circle)| {
            let StarColumns { axis_ratio, angle, dx, dy, flux_fraction } =
                further.each_ref().map(|column| column[index]);
            StreakPiece { circle, axis_ratio, angle, motion: [dx, dy], flux_fraction }
        })
    }
}

impl<'a> From<&'a Observation> for Circles<'a> {
    fn from(seen: &'a Observation) -> Self {
        let circles = seen.pieces.borrowed();
        if seen.has_ellipses {
            return circles;
        }
        // Without ellipses of their own, the pieces can take the PSF's quickest method.
        circles.with_further(StarColumns { axis_ratio: &[], angle: &[], ..circles.further() })
    }
}

fn seconds(what: &str, time: f64) -> Result<f64> {
    require!((0.0..=1e12).contains(&time), "the {what} must be from 0 to 1e12 seconds, not {time}");
    Ok(time)
}

impl Slew {
    /// A camera that stands still, and whose frames take no time.
    pub fn new(camera: &Camera) -> Self {
        let course = Course::even(camera.attitude(), [0.0; 3]);
        Self { camera: *camera, course, rate: None, exposure: 0.0, line_time: 0.0, frame_time: 0.0 }
    }

    /// Turns it about its own axes, in degrees a second, so that the stars move the other way.
    ///
    /// # Errors
    /// A rate is not finite.
    pub fn with_rate(self, rate: [f64; 3]) -> Result<Self> {
        require!(rate.iter().all(|part| part.abs() <= 1e12), "the rate must be finite, not {rate:?}");
        Ok(Self { course: Course::even(self.camera.attitude(), rate.map(f64::to_radians)), rate: Some(rate), ..self })
    }

    /// Follows attitudes at these times in place of the camera's own, along great circles. They must span the
    /// middle of every frame; the first and the last turn go on beyond them.
    ///
    /// # Errors
    /// There are under two, or the times do not rise.
    pub fn with_attitudes(self, samples: &[(f64, Attitude)]) -> Result<Self> {
        Ok(Self { course: Course::recorded(samples)?, rate: None, ..self })
    }

    /// Sets how long each row gathers light.
    ///
    /// # Errors
    /// The time is negative or not finite, as for the next two.
    pub fn with_exposure(self, exposure: f64) -> Result<Self> {
        Ok(Self { exposure: seconds("exposure", exposure)?, ..self })
    }

    /// Sets a rolling shutter: each row is exposed this much later than the one before.
    ///
    /// # Errors
    /// See [`with_exposure`](Self::with_exposure).
    pub fn with_line_time(self, line_time: f64) -> Result<Self> {
        Ok(Self { line_time: seconds("line time", line_time)?, ..self })
    }

    /// Sets the time from one frame to the next.
    ///
    /// # Errors
    /// See [`with_exposure`](Self::with_exposure).
    pub fn with_frame_time(self, frame_time: f64) -> Result<Self> {
        Ok(Self { frame_time: seconds("frame time", frame_time)?, ..self })
    }

    /// The middle of a frame's exposure, and the attitude then.
    ///
    /// # Errors
    /// The recorded attitudes do not reach that time.
    pub fn attitude(&self, frame: u32) -> Result<(f64, Attitude)> {
        let (time, (first, last)) = (f64::from(frame) * self.frame_time, self.course.span.clone().into_inner());
        let slack = 1e-9 * self.frame_time.max(time);
        require!(
            first - slack <= time && time <= last + slack,
            "frame {frame} is taken at {time} s, and the attitudes run from {first} to {last} s; their times count from frame 0"
        );
        Ok((time, self.course.at(time)))
    }

    /// The camera at that time.
    ///
    /// # Errors
    /// Those of [`attitude`](Self::attitude).
    pub fn camera(&self, frame: u32) -> Result<Camera> {
        Ok(self.camera.turned_to(self.attitude(frame)?.1))
    }

    /// The streaks of one frame, for this spot.
    ///
    /// # Errors
    /// Those of [`attitude`](Self::attitude); the spot has a motion of its own; or the camera turns over ten times in the frame.
    pub fn observe(&self, map: &StarMap, psf: &Psf, frame: u32) -> Result<Observation> {
        require!(psf.motion == [0.0; 2], "a turning camera gives the stars their motion; leave out the spot's own");
        let ((time, attitude), grid, stars) = (self.attitude(frame)?, self.camera.grid(), map.stars.borrowed());
        psf.check_jitter(grid)?;
        let mut blur = Blur::new(psf, grid, 1.0);
        let reach = map.max_reach(psf, &mut blur)?;
        // Even the shortest exposure of a rolling shutter needs each star's velocity.
        let (shutter, exposure) =
            (Shutter::new(grid, self.line_time, reach), self.exposure.max(self.line_time / 256.0));
        let (half, takes_ellipses) = (exposure / 2.0 + shutter.most, psf.check_takes_ellipses().is_ok());
        let turn = |times| self.course.parts(time, times).map(|part| part.1).sum::<f64>();
        let turns = [[-half, 0.0], [0.0, half]].map(turn);
        if (turns[0] + turns[1]).to_degrees() > MAX_TURN {
            return Err(Error::Limit(format!("the turn during frame {frame} is past the limit of {MAX_TURN} degrees")));
        }
        let (field, sway) = (self.camera.widest_angle(2.0 * reach), turns[0].max(turns[1]));
        // In radians. Within it, what a path has beyond a parabola is too little to matter.
        let longest = (0.02 * grid.pitch()[0].min(grid.pitch()[1]) / self.camera.focal_length()).cbrt().min(0.05);

        let mut seen = Observation {
            frame,
            time,
            attitude,
            stars: Vec::new(),
            pieces: OwnedCircles::default(),
            has_ellipses: stars.has_ellipses(),
        };
        let mut dashes = Vec::new();
        for (direction, index) in map.near(attitude.axes()[2], field + sway) {
            if sway > field && !self.course.passes(direction, field, [time - half, time + half]) {
                continue;
            }
            let (star, ellipse) = (map.stars.circles[index], stars.ellipse(index, psf.ellipse)?);
            // From here on, times count from the middle of the frame.
            let place = |delay: f64| self.camera.place(self.course.at(time + delay).apply(direction));
            let [start, end] = [-0.5, 0.5].map(|side| shutter.meets(side * exposure, place));
            blur.take(star.r, stars.star_flux(index, star.weight), ellipse)?;
            dashes.clear();
            // A star that moves with the shutter is under it for longer, and gives more light.
            let (moments, whole) = if start == end {
                let Some([x, y]) = place(start) else { continue };
                dashes.push(([x, y], [0.0; 2], 1.0));
                ([x, y, 1.0], 1.0)
            } else {
                let mut trail = Trail { place, blur: &blur, dashes: &mut dashes, moments: [0.0; 3] };
                self.course
                    .parts(time, [start.min(end), start.max(end)])
                    .for_each(|(times, turn)| trail.follow(times, turn / longest));
                (trail.moments, if self.line_time > 0.0 { exposure } else { end - start })
            };
            dashes.retain(|&([x, y], motion, time)| {
                time > 0.0 && blur.visible(&Circle { x, y, ..star }, motion).is_some()
            });
            reserve(&mut seen.pieces.circles, dashes.len())?;
            for &([x, y], [dx, dy], time) in &dashes {
                let slanted =
                    shutter.slant(star.r, ellipse, psf.jitter, [dx / time, dy / time]).filter(|_| takes_ellipses);
                let (r, ellipse) = slanted.unwrap_or((star.r, ellipse));
                seen.has_ellipses |= slanted.is_some();
                let flux_fraction = time / whole;
                seen.pieces.circles.push(Circle { x, y, r, weight: star.weight * flux_fraction });
                let Ellipse { axis_ratio, angle } = ellipse;
                let flux_fraction = flux_fraction * stars.flux_fraction(index);
                let values = StarColumns { axis_ratio, angle, dx, dy, flux_fraction };
                seen.pieces.further.each_mut().pair_with(values, Vec::push);
            }
            seen.stars.extend(
                (!dashes.is_empty())
                    .then(|| (index, Circle { x: moments[0] / moments[2], y: moments[1] / moments[2], ..star })),
            );
        }
        Ok(seen)
    }

    /// The settings, under the keys of a file's metadata.
    #[cfg(feature = "io")]
    pub(crate) fn settings(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let times = [("EXPTIME", self.exposure), ("LINETIME", self.line_time), ("FRAMETIM", self.frame_time)];
        let rates = self.rate.into_iter().flat_map(|rate| ["RATE_X", "RATE_Y", "RATE_Z"].into_iter().zip(rate));
        times.into_iter().filter(|time| time.1 > 0.0).chain(rates)
    }
}
