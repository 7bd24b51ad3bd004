"""A camera with a lens that turns, against OpenCV, SciPy, astropy and a real star tracker."""

import runpy
from pathlib import Path

import astropy.units as u
import cv2
import numpy as np
import pytest
import tetra3rs
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation, Slerp

import discgrid

LENS = {"focal_length": 5500.0, "pitch": (5.5, 5.0), "shape": (600, 800), "principal_point": (2250.0, 1450.0)}
DISTORTION = (-0.25, 0.1, 1e-3, -2e-3, -0.02)
MATRIX = np.array([[5500, 0, 2250], [0, 5500, 1450], [0, 0, 1.0]])


def quaternion(rotation):
    return np.roll(rotation.as_quat(), 1, axis=-1)


def stars_before(rotation, rng, count=200):
    """Directions in the field, with their RA and Dec."""
    vectors = rotation.inv().apply(np.c_[rng.uniform(-1, 1, (count, 2)) * [0.36, 0.23], np.ones(count)])
    x, y, z = vectors.T
    return vectors, np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def opencv(vectors, rotation):
    return cv2.projectPoints(vectors, rotation.as_rotvec(), np.zeros(3), MATRIX, np.array(DISTORTION))[0][:, 0].T


@pytest.mark.parametrize("turn", [(0.3, -2, 1), (0, 0, 0), (np.pi, 0, 0), (1e-9, 0, 3)])
def test_stars_land_where_opencv_has_them_and_a_fits_file_says_so(turn, rng, tmp_path):
    rotation = Rotation.from_rotvec(turn)
    vectors, ra, dec = stars_before(rotation, rng)
    camera = discgrid.Camera(quaternion=quaternion(rotation), distortion=DISTORTION, **LENS)
    assert_allclose(camera.project(ra, dec), opencv(vectors, rotation), atol=1e-7, rtol=0)

    discgrid.save(tmp_path / "f.fits", np.zeros(camera.shape), camera=camera)
    cells = opencv(vectors, rotation) / [[5.5], [5.0]]
    for header in (fits.getheader(tmp_path / "f.fits"), fits.Header(camera.header())):
        assert_allclose(WCS(header).all_world2pix(ra, dec, 0, tolerance=1e-7), cells, atol=0.01, rtol=0)
    np.savetxt(tmp_path / "t.csv", np.c_[ra, dec, ra], delimiter=",", header="ra,dec,flux", comments="")
    found = discgrid.read_table(tmp_path / "t.csv", image=tmp_path / "f.fits", radius=1, ra_unit="deg")
    assert_allclose([found["x"], found["y"]], cells, atol=0.01, rtol=0)


def test_a_rate_and_a_record_turn_the_camera_as_scipy_does(rng):
    start, rate, times = Rotation.from_rotvec([1, 2, -0.5]), np.array([0.5, -1, 4]), np.arange(5) * 0.3
    vectors, ra, dec = stars_before(start, rng)
    samples = Rotation.from_rotvec(rng.normal(0, 0.01, (4, 3))) * start
    # Either sign of a quaternion is the same attitude.
    record = np.c_[[0, 0.4, 0.5, 1.2], quaternion(samples) * [[1], [-1], [1], [-1]]]
    for motion, expected in [
        (
            {"quaternion": quaternion(start), "rate": rate * 60 * u.arcmin / u.s},
            Rotation.from_rotvec(-np.radians(rate) * times[:, None]) * start,
        ),
        ({"attitude": record}, Slerp(record[:, 0], samples)(times)),
    ]:
        camera = discgrid.Camera(**motion, frame_time=300 * u.ms, distortion=DISTORTION, **LENS)
        seen = camera.observe(ra, dec, 1, frames=5)
        found = Rotation.from_quat(np.transpose([seen.attitudes[name] for name in ("qx", "qy", "qz", "qw")]))
        assert (found * expected.inv()).magnitude().max() < 1e-12 and len(seen.truth["x"]) > 900
        places = np.array([opencv(vectors, expected[frame]) for frame in range(5)])[
            seen.truth["frame"], :, seen.truth["row"]
        ]
        assert_allclose([seen.truth["x"], seen.truth["y"]], places.T, atol=1e-7, rtol=0)
    with pytest.raises(ValueError, match="frame 5 is taken at"):
        camera.observe(ra, dec, 1, frames=6)


def test_a_real_tracker_finds_the_attitude_of_noisy_turning_frames(backend):
    solver = tetra3rs.SolverDatabase.generate_from_gaia(max_fov_deg=20, min_fov_deg=15, star_max_magnitude=6.5)
    stars = [solver.get_star(index) for index in range(solver.num_stars)]
    ra, dec, magnitude = np.transpose([(star.ra_deg, star.dec_deg, star.magnitude) for star in stars])
    optics = {"fov": 20, "shape": (768, 1024), "fill_factor": 0.8, "exposure": 0.1, "frame_time": 4}
    camera = discgrid.Camera(quaternion=(0.5, -0.5, 0.1, 0.7), rate=(1.0, -0.6, 2.0), **optics)
    seen = camera.observe(ra, dec, flux=discgrid.magnitude_to_flux(magnitude, 16), psf="gaussian", fwhm=2.5, frames=3)
    detector = discgrid.Detector(background=30, shot_noise=True, read_noise=5, bias=100, bits=16)
    for index, frame in enumerate(discgrid.render(**seen, detector=detector, backend=backend)):
        centroids = tetra3rs.extract_centroids(frame, max_centroids=60).centroids
        solved = solver.solve_from_centroids(
            centroids, fov_estimate_deg=20, image_shape=frame.shape, solve_timeout_ms=None
        )
        truth = Rotation.from_quat([seen.attitudes[name][index] for name in ("qx", "qy", "qz", "qw")])
        error = Rotation.from_matrix(solved.rotation_matrix_icrs_to_camera) * truth.inv()
        # A cell is 70 arcseconds.
        across = np.degrees(np.hypot(*error.as_rotvec()[:2])) * 3600
        assert not solved.parity_flip and across < 7 and np.degrees(error.magnitude()) * 3600 < 70


def test_motion_has_one_meaning_in_every_call(backend, tmp_path):
    star = {"shape": (20, 30), "psf": "gaussian", "flux": 5, "jitter": 0.5}
    expected = discgrid.render(14, 9, fwhm=2, motion=(8, -3), backend=backend, **star)
    discgrid.assert_within_bound(expected, 14, 9, fwhm=2, motion=(8, -3), **star)
    with pytest.raises(AssertionError):
        discgrid.assert_within_bound(expected, 14, 9, fwhm=2, motion=(8.1, -3), **star)
    (tmp_path / "t.csv").write_text("x,y,fwhm,flux,vx,vy\n14,9,2,5,8,-3\n")
    rows = discgrid.read_table(tmp_path / "t.csv", psf="gaussian", columns={"dx": "vx", "dy": "vy"})
    assert_array_equal(discgrid.render(**(star | rows), backend=backend), expected)
    scaled = discgrid.render(28, 18, fwhm=4, pitch=2 * u.um, motion=(8, -3) * u.pix, **(star | {"jitter": 1 * u.um}))
    assert_allclose(scaled, expected, atol=1e-3 * expected.max())
    study = discgrid.simulate(fwhm=2, psf="gaussian", motion=(8, 0), jitter=0.5, photons=1e4, trials=9, backend=backend)
    assert study.settings["motion"] == [8, 0] and study["bound_x"][0] > 1.5 * study["bound_y"][0]


def test_a_turning_cameras_table_stays_on_the_sky(tmp_path):
    (tmp_path / "t.csv").write_text("ra,dec,r,flux\n10,20,2,50\n190,-20,2,50\n")
    camera = discgrid.Camera((10, 20), 5, (50, 50), rate=(0, 1, 0), exposure=1)
    frame = discgrid.render(**camera.observe(**discgrid.read_table(tmp_path / "t.csv", camera=camera)))
    assert_allclose([frame.sum(), np.count_nonzero(frame.sum(0)), np.count_nonzero(frame.sum(1))], [50, 14, 4], atol=2)
    for wrong in ({"center": (0, 0), "quaternion": (1, 0, 0, 0)}, {"quaternion": (1, 0, 0, 0), "roll": 5}, {}):
        with pytest.raises(TypeError, match="quaternion"):
            discgrid.Camera(fov=1, shape=(9, 9), **wrong)


def test_the_example_finds_that_a_quick_turn_costs_accuracy():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "tracker_error.py"))
    (still, _), (turning, _) = (example["attitude_errors"](rate, frames=12) for rate in (0, 4))
    assert still < 2 and turning > 2 * still


def test_the_attitudes_that_a_camera_reports_can_be_followed_by_another():
    optics = {"focal_length": 500, "shape": (64, 64), "exposure": 0.5, "frame_time": 1}
    seen = discgrid.Camera(quaternion=(1, 0, 0, 0), rate=(0, 1, 0), **optics).observe(0, 90, 2, frames=3)
    again = discgrid.Camera(attitude=seen.attitudes, **optics).observe(0, 90, 2, frames=3)
    np.testing.assert_allclose(again.truth["x"], seen.truth["x"], atol=1e-9)
    assert seen.truth["time"].tolist() == [0, 1, 2] and seen.truth["qy"].tolist() == seen.attitudes["qy"].tolist()
    with pytest.raises(ValueError, match="lacks the column 'qw'"):
        discgrid.Camera(attitude={"time": [0, 1]}, **optics)
    with pytest.raises(ValueError, match="a rate needs"):
        discgrid.Camera((0, 0), 5, (9, 9), rate=(1, 0, 0)).observe(0, 0, 1)
    with pytest.raises(TypeError, match="read_image"):
        discgrid.render(1, 1, 1, onto="m13.fits")


def test_a_floor_ends_the_pieces_of_a_streak_where_it_ends_their_star():
    record = [(time, 1, 0, 0, 0) for time in np.linspace(-1, 1, 201)]
    camera = discgrid.Camera(attitude=record, focal_length=200, shape=(41, 41), exposure=1)
    star = {"psf": "gaussian", "fwhm": 3, "flux": 500, "psf_floor": 0.5}
    seen = camera.observe(0, 90, **star)
    frame = discgrid.render(**seen)
    assert frame.sum() == pytest.approx(499.3, abs=0.05)
    discgrid.assert_within_bound(frame, 20, 20, **star)
    unfloored = camera.observe(0, 90, psf="gaussian", fwhm=3, flux=500)
    assert np.array_equal(discgrid.render(**unfloored, psf_floor=0.5), frame)
    assert discgrid.verify(**seen, backend="cpu")["passed"].all()
    with pytest.raises(ValueError, match="circle 0: the flux fraction"):
        discgrid.render(**seen | {"flux_fraction": 0})
