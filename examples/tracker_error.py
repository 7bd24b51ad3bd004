"""A star tracker's attitude error against its rate of turn. It needs SciPy.

The tracker already follows its stars, so it measures each near the place where it expects it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

import discgrid

SIDE, FOCAL_LENGTH, EXPOSURE = 512, 2000.0, 0.1
DETECTOR = discgrid.Detector(background=30, shot_noise=True, read_noise=8)

# About as many stars as the sky has down to magnitude 6.5.
random = np.random.default_rng(1)
RA, DEC = random.uniform(0, 360, 9000), np.degrees(np.arcsin(random.uniform(-1, 1, 9000)))
FLUX = discgrid.magnitude_to_flux(6.5 - random.exponential(0.9, 9000), zero_point=15)


def unit(x: NDArray[np.float64], y: NDArray[np.float64], z: NDArray[np.float64]) -> NDArray[np.float64]:
    vectors = np.c_[x, y, z]
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def attitude_errors(rate: float, frames: int = 100) -> tuple[float, float]:
    """The RMS error across the boresight and about it, in arcseconds, at so many degrees a second."""
    camera = discgrid.Camera(
        quaternion=(0.5, -0.5, 0.1, 0.7),
        focal_length=FOCAL_LENGTH,
        shape=(SIDE, SIDE),
        fill_factor=0.8,
        rate=(0.6 * rate, 0.8 * rate, 0),
        exposure=EXPOSURE,
        frame_time=1,
    )
    seen = camera.observe(RA, DEC, flux=FLUX, psf="gaussian", fwhm=2, frames=frames)
    cube, truth = discgrid.render(**seen, detector=DETECTOR), seen.truth

    radius = 3 + np.radians(rate) * EXPOSURE * FOCAL_LENGTH / 2
    expected = truth["x"].round(), truth["y"].round()
    ring = radius + 2, radius + 7
    found = discgrid.measure(cube, *expected, radius, annulus=ring, statistic="median", frame=truth["frame"])
    ra, dec = np.radians([RA, DEC])[:, truth["row"][found["circle"]]]
    known = unit(np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec))
    middle = (SIDE - 1) / 2
    measured = unit(found["net_x"] - middle, found["net_y"] - middle, np.full(len(ra), FOCAL_LENGTH))

    errors = []
    for frame, actual in enumerate(np.transpose([seen.attitudes[name] for name in ("qx", "qy", "qz", "qw")])):
        # A neighbour in the aperture pulls the centroid far from where the star is expected.
        is_alone = np.hypot(found["net_x"] - found["x"], found["net_y"] - found["y"]) < 1.5
        used = (found["frame"] == frame) & (found["flags"] == 0) & is_alone
        solved, _ = Rotation.align_vectors(measured[used], known[used], weights=found["net"][used])
        errors.append(np.degrees((solved * Rotation.from_quat(actual).inv()).as_rotvec()) * 3600)
    x, y, z = np.mean(np.square(errors), axis=0)
    return float(np.sqrt(x + y)), float(np.sqrt(z))


if __name__ == "__main__":
    print("rate, °/s  across, arcsec  about the boresight")
    for turn in (0, 0.5, 1, 2, 3):
        across, about = attitude_errors(turn)
        print(f"{turn:9}  {across:14.2f}  {about:19.1f}")
