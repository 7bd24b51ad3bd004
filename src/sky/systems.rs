//! Other systems of coordinates, into the ICRS.

/// A system that region files use. FK5 at J2000 counts as the ICRS, from which it differs by 0.03″.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SkySystem {
    Icrs,
    /// At the equinox and the epoch B1950.
    Fk4,
    Galactic,
    /// The mean ecliptic of J2000.
    Ecliptic,
}

// The rotations into the ICRS, and FK4's elliptic terms of aberration, with astropy's figures.
const FK4: [[f64; 3]; 3] = [
    [0.999_925_680_952, -0.011_181_372_204, -0.004_858_959_705],
    [0.011_181_371_754, 0.999_937_486_137, -0.000_027_258_532],
    [0.004_858_960_741, -0.000_027_073_329, 0.999_988_194_814],
];
const GALACTIC: [[f64; 3]; 3] = [
    [-0.054_875_657_713, 0.494_109_437_193, -0.867_666_137_560],
    [-0.873_437_051_956, -0.444_829_721_223, -0.198_076_337_273],
    [-0.483_835_073_617, 0.746_982_183_987, 0.455_983_813_687],
];
const ECLIPTIC: [[f64; 3]; 3] = [
    [1.0, 0.000_000_032_897, -0.000_000_102_070],
    [-0.000_000_070_784, 0.917_482_129_915, -0.397_776_999_444],
    [0.000_000_080_562, 0.397_776_999_444, 0.917_482_129_915],
];
const E_TERMS: [f64; 3] = [-1.625_574e-6, -0.319_191e-6, -0.138_429e-6];

impl SkySystem {
    /// The right ascension and the declination, in degrees as the arguments are.
    pub fn to_icrs(self, longitude: f64, latitude: f64) -> [f64; 2] {
        let (rotation, shift) = match self {
            Self::Icrs => return [longitude, latitude],
            Self::Fk4 => (FK4, E_TERMS),
            Self::Galactic => (GALACTIC, [0.0; 3]),
            Self::Ecliptic => (ECLIPTIC, [0.0; 3]),
        };
        let ((sin, cos), (up, level)) = (longitude.to_radians().sin_cos(), latitude.to_radians().sin_cos());
        let own = [level * cos - shift[0], level * sin - shift[1], up - shift[2]];
        let [x, y, z] = rotation.map(|row| row[0] * own[0] + row[1] * own[1] + row[2] * own[2]);
        [y.atan2(x), z.atan2(x.hypot(y))].map(f64::to_degrees)
    }
}
