//! A scene's camera as plain data, with rotations that are worked out apart from the library's.

use discgrid::sky::{Attitude, Camera, Slew};
use discgrid::{Grid, Result};

type Vector = [f64; 3];
/// The camera's x, y and z axes in the ICRS.
type Axes = [Vector; 3];

/// A camera that turns while it takes one frame. Angles are in degrees, and times in seconds.
#[derive(Clone, Debug)]
pub struct Tracker {
    pub pointing: Pointing,
    pub focal_length: f64,
    pub principal_point: [f64; 2],
    pub distortion: [f64; 5],
    pub turning: Turning,
    pub exposure: f64,
    pub line_time: f64,
    pub frame_time: f64,
    pub frame: u32,
}

/// Where the camera points at time 0, or at the first time of a record.
#[derive(Clone, Copy, Debug)]
pub enum Pointing {
    /// Row 0 is at the bottom.
    Centre { ra: f64, dec: f64, roll: f64 },
    /// Row 0 is on top.
    Quaternion([f64; 4]),
}

#[derive(Clone, Debug)]
pub enum Turning {
    /// About the camera's own axes, in degrees a second.
    Rate(Vector),
    /// Rising times, and the rate from each to the next. The first and the last rate go on beyond them.
    Recorded { times: Vec<f64>, rates: Vec<Vector> },
}

impl Tracker {
    pub fn slew(&self, grid: &Grid) -> Result<Slew> {
        let camera = match self.pointing {
            Pointing::Centre { ra, dec, roll } => Camera::new(grid, ra, dec, 1.0)?.with_roll(roll)?,
            Pointing::Quaternion(quaternion) => Camera::from_attitude(grid, Attitude::new(quaternion)?, 1.0)?,
        };
        let [x, y] = self.principal_point;
        let camera = camera
            .with_focal_length(self.focal_length)?
            .with_principal_point(x, y)?
            .with_distortion(self.distortion)?;
        let slew = match &self.turning {
            Turning::Rate(rate) => Slew::new(&camera).with_rate(*rate)?,
            Turning::Recorded { times, .. } => {
                let attitude = |&time: &f64| Ok((time, Attitude::new(quaternion_of(self.axes_at(time)))?));
                Slew::new(&camera).with_attitudes(&times.iter().map(attitude).collect::<Result<Vec<_>>>()?)?
            }
        };
        slew.with_exposure(self.exposure)?.with_line_time(self.line_time)?.with_frame_time(self.frame_time)
    }

    /// The middle of the frame's exposure.
    pub fn time(&self) -> f64 {
        f64::from(self.frame) * self.frame_time
    }

    /// Where a right ascension and a declination land on the grid at a time, by OpenCV's model of a lens.
    pub fn project(&self, [ra, dec]: [f64; 2], time: f64) -> [f64; 2] {
        let [right, down, ahead] = self.axes_at(time).map(|axis| dot(axis, direction(ra, dec)));
        let x = right / ahead;
        let y = down / ahead * self.rows_down();
        let [k1, k2, p1, p2, k3] = self.distortion;
        let square = x * x + y * y;
        let radial = 1.0 + k1 * square + k2 * square.powi(2) + k3 * square.powi(3);
        let seen = [
            x * radial + 2.0 * p1 * x * y + p2 * (square + 2.0 * x * x),
            y * radial + p1 * (square + 2.0 * y * y) + 2.0 * p2 * x * y,
        ];
        [0, 1].map(|axis| self.principal_point[axis] + self.focal_length * seen[axis])
    }

    /// The right ascension and the declination that would land on a position in the middle of the frame's exposure,
    /// if the lens had no distortion.
    pub fn sky_at(&self, position: [f64; 2]) -> [f64; 2] {
        let [x, y] = [0, 1].map(|axis| (position[axis] - self.principal_point[axis]) / self.focal_length);
        let [x, y, z] = combine([x, y * self.rows_down(), 1.0], self.axes_at(self.time()));
        [y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()]
    }

    /// 1 if the rows count along the camera's y axis, and −1 if against it.
    fn rows_down(&self) -> f64 {
        if let Pointing::Centre { .. } = self.pointing { -1.0 } else { 1.0 }
    }

    fn axes_at(&self, time: f64) -> Axes {
        let mut axes = self.first_axes();
        match &self.turning {
            Turning::Rate(rate) => turned(axes, *rate, time),
            Turning::Recorded { times, rates } => {
                let mut leg = 0;
                while leg + 1 < rates.len() && times[leg + 1] < time {
                    axes = turned(axes, rates[leg], times[leg + 1] - times[leg]);
                    leg += 1;
                }
                turned(axes, rates[leg], time - times[leg])
            }
        }
    }

    fn first_axes(&self) -> Axes {
        match self.pointing {
            Pointing::Centre { ra, dec, roll } => {
                let ahead = direction(ra, dec);
                let east = direction(ra + 90.0, 0.0);
                let north = cross(ahead, east);
                let (sin, cos) = roll.to_radians().sin_cos();
                let down = combine([-sin, -cos, 0.0], [east, north, ahead]);
                [cross(down, ahead), down, ahead]
            }
            Pointing::Quaternion([w, x, y, z]) => [
                [1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)],
                [2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)],
                [2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)],
            ],
        }
    }
}

/// The axes after they have turned about themselves at a rate for some time, by Rodrigues' formula.
fn turned(axes: Axes, rate: Vector, seconds: f64) -> Axes {
    let speed = dot(rate, rate).sqrt();
    if speed == 0.0 {
        return axes;
    }
    let pole = combine(rate.map(|part| part / speed), axes);
    let (sin, cos) = (speed * seconds).to_radians().sin_cos();
    axes.map(|axis| combine([cos, sin, (1.0 - cos) * dot(pole, axis)], [axis, cross(pole, axis), pole]))
}

/// Hamilton's quaternion of a rotation matrix, from its largest component (Shepperd's method).
fn quaternion_of([[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]]: Axes) -> [f64; 4] {
    // Row k is the quaternion times four times its own component k.
    let products = [
        [1.0 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
        [zy - yz, 1.0 + xx - yy - zz, xy + yx, xz + zx],
        [xz - zx, xy + yx, 1.0 - xx + yy - zz, yz + zy],
        [yx - xy, xz + zx, yz + zy, 1.0 - xx - yy + zz],
    ];
    let largest = (0..4).max_by(|&a, &b| products[a][a].total_cmp(&products[b][b])).unwrap();
    products[largest].map(|product| product / (2.0 * products[largest][largest].sqrt()))
}

fn direction(ra: f64, dec: f64) -> Vector {
    let (sin_ra, cos_ra) = ra.to_radians().sin_cos();
    let (sin_dec, cos_dec) = dec.to_radians().sin_cos();
    [cos_dec * cos_ra, cos_dec * sin_ra, sin_dec]
}

fn combine(factors: Vector, vectors: [Vector; 3]) -> Vector {
    [0, 1, 2].map(|k| dot(factors, vectors.map(|vector| vector[k])))
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
