"""Whole tasks, done the obvious way."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.stats import sigma_clipped_stats
from astropy.table import Column, MaskedColumn
from numpy.testing import assert_allclose, assert_array_equal

import discgrid


def test_the_median_is_astropys_of_the_cells_whose_centres_lie_in_the_annulus(backend, rng):
    image, mask = 100 + rng.standard_t(1.5, (60, 70)), rng.uniform(size=(60, 70)) < 0.05
    # Whole centres put cells exactly on both radii.
    x, y = np.r_[rng.uniform(-5, 75, (40, 2)), [[30, 30], [0, 0]]].T * [[1], [0.8]]
    found = discgrid.measure(image, x, y, 3, annulus=(5, 13), statistic="median", mask=mask, backend=backend)
    rows, cols = np.indices(image.shape)
    for index, squares in enumerate((cols - x[:, None, None]) ** 2 + (rows - y[:, None, None]) ** 2):
        _, median, std = sigma_clipped_stats(image[(squares >= 25) & (squares < 169) & ~mask], sigma=3, maxiters=10)
        assert_allclose([found["background"][index], found["background_std"][index]], [median, std], rtol=1e-12)


@pytest.mark.parametrize("statistic", ["mean", "median"])
@pytest.mark.parametrize("knows", ["nothing", "gain", "error"])
def test_the_net_error_matches_the_scatter_over_noisy_frames(statistic, knows):
    flux, frames = 100 if knows == "nothing" else 20_000, 3000
    star = {"x": 12.3, "y": 11.8, "shape": (25, 25), "psf": "gaussian", "fwhm": 2.5, "flux": flux}
    detector = discgrid.Detector(background=200, shot_noise=True, read_noise=5, gain=2, seed=3)
    cube = discgrid.render(**star, frame=np.arange(frames), detector=detector)
    given = {"gain": 2, "error": np.sqrt(discgrid.render(**star) + 225) / 2, "nothing": None}
    options = {} if knows == "nothing" else {knows: given[knows]}
    found = discgrid.measure(cube, 12, 12, 5, annulus=(7, 10), statistic=statistic, **options)
    assert_array_equal(found["frame"], np.arange(frames))
    assert_allclose(np.sqrt(np.mean(found["net_err"] ** 2)), found["net"].std(), rtol=0.05)


def test_a_clipped_neighbour_adds_nothing_to_the_error_and_a_blank_field_has_no_centroid(backend):
    image = np.full((40, 40), 100.1)
    options = {"annulus": (8, 12), "statistic": "median", "backend": backend}
    blank = discgrid.measure(image, 20, 20, 4, error=np.sqrt(image), **options)
    image[20, 30] = 1e7
    assert_allclose(
        discgrid.measure(image, 20, 20, 4, error=np.sqrt(image), **options)["net_err"], blank["net_err"], 1e-3
    )
    assert np.isnan(blank["net_x"][0])


def test_a_range_of_frames_keeps_its_empty_ends_and_each_frames_noise():
    stars = {"x": 4, "y": 4, "r": 1, "shape": (9, 9), "flux": [10, 20, 30], "frame": [2, 3, 7]}
    noisy = discgrid.Detector(read_noise=0.01)
    with pytest.warns(UserWarning, match="1 rows outside the frames 1 to 4"):
        cube = discgrid.render(**stars, frames=(1, 4), detector=noisy)
    assert_array_equal(cube, discgrid.render(**stars, frames=9, detector=noisy)[1:5])
    found = discgrid.measure(cube, 4, 4, 2, frame=[3, 2], frames=(1, 4))
    assert (found["sum"].round().tolist(), found["frame"].tolist(), found["circle"].tolist()) == (
        [10, 20],
        [2, 3],
        [1, 0],
    )
    with pytest.raises(ValueError, match="4 planes"):
        discgrid.measure(cube, 4, 4, 2, frame=[1, 4])


def test_a_range_that_is_drawn_in_several_batches_is_whole():
    many = {"x": np.linspace(0, 500, 20_000), "y": 7, "r": 2, "shape": (512, 512), "frame": np.arange(20_000) % 40}
    detector = discgrid.Detector(shot_noise=True)
    assert_array_equal(
        discgrid.render(**many, frames=40, detector=detector), discgrid.render(**many, detector=detector)
    )


def test_shot_noise_onto_an_image_is_that_of_the_added_light(backend, rng):
    real, detector = rng.uniform(90, 110, (20, 20)).astype("f4"), discgrid.Detector(shot_noise=True, seed=5)
    star = {"x": 9, "y": 9, "r": 2, "flux": 5000, "backend": backend}
    added = discgrid.render(**star, shape=(20, 20), detector=detector)
    assert_allclose(discgrid.render(**star, onto=real, detector=detector), real + added, rtol=1e-6)
    counts = discgrid.render(**star, onto=real, frame=[0, 1], detector=discgrid.Detector(bits=8))
    assert_array_equal(counts[1], np.minimum(np.round(real + discgrid.render(**star, shape=(20, 20))), 255))


def test_lengths_are_converted_to_the_unit_of_the_pitch_or_refused():
    grid = {"shape": (32, 32), "pitch": 5.5 * u.um}
    expected = discgrid.render(110, 55, 11, shape=(32, 32), pitch=5.5, cell_size=5)
    masked = MaskedColumn([0.11, 0.05], mask=[False, True], unit="mm")
    for x, y, r in [(0.11 * u.mm, 55, 11e3 * u.nm), ([20 * u.pix], 10 * u.pix, 2 * u.pix), (masked, 55 * u.um, 11)]:
        assert_allclose(discgrid.render(x, y, r, cell_size=5e-3 * u.mm, **grid), expected, atol=1e-6)
    sky = {"shape": (9, 9), "pitch": 3 * u.arcsec / u.pix}
    assert_allclose(discgrid.render(4 * u.pix, 12, 0.1 * u.arcmin, **sky).sum(), 4 * np.pi, rtol=1e-6)
    for lengths, pitch in [((4, 4, 0.1 * u.arcmin), 1), ((0.11 * u.mm, 4, 1), 5.5), ((4, 4, 1 * u.arcsec), 1 * u.um)]:
        with pytest.raises(ValueError, match="and the pitch"):
            discgrid.render(*lengths, shape=(9, 9), pitch=pitch)
    for r, side in [(11 * u.um, 5), (11, 5 * u.um)]:
        with pytest.warns(UserWarning, match="taken to be in um"):
            found = discgrid.render(110 * u.um, 55 * u.um, r, shape=(32, 32), pitch=5.5, cell_size=side)
        assert_array_equal(found, expected)
    assert discgrid.simulate(0.5 * u.pix, pitch=2 * u.um, trials=99, window=3 * u.pix) == discgrid.simulate(
        1, pitch=2, trials=99, window=3
    )


def test_a_columns_stale_unit_gets_a_warning_and_other_units_are_converted():
    expected = discgrid.render(4, 4, 2, shape=(9, 9), flux=3)
    for stale in [{"r": Column([2], unit="pix2"), "flux": 3}, {"r": 2, "flux": Column([3], unit="mag")}]:
        with pytest.warns(UserWarning, match="may be stale"):
            assert_array_equal(discgrid.render(4, 4, shape=(9, 9), **stale), expected)
    assert_array_equal(discgrid.render(Column([4], unit="px"), 4, 2, shape=(9, 9), flux=3), expected)
    assert_allclose(discgrid.render(4, 4, 2, shape=(9, 9), flux=[2 * u.Jy, 1000 * u.mJy]), expected, rtol=1e-6)
    gaps = [discgrid.render(4, 4, 2, shape=(9, 9), fill_factor=fill) for fill in (0.5, 50 * u.percent)]
    assert_array_equal(*gaps)
    errors = [discgrid.measure(expected * u.Jy, 4, 4, 2, error=error)["sum_err"] for error in (1, 1000 * u.mJy)]
    assert_allclose(*errors)
    camera = discgrid.Camera((0, 0), 1, (9, 9), pitch=2 * u.um)
    with pytest.raises(ValueError, match="its own grid"):
        discgrid.render(4, 4, 2, camera=camera, pitch=2 * u.mm)


def test_pixels_magnitudes_and_angles_work_as_numbers_do():
    image = discgrid.render(9 * u.pix, 9 * u.pix, shape=(20 * u.pix, 20 * u.pix), psf="gaussian", fwhm=2 * u.pix)
    found = discgrid.measure(image, 9 * u.pix, 9, [4 * u.pix, 5 * u.pix], annulus=(6 * u.pix, 9 * u.pix))
    assert_allclose(found["net"], 1, atol=1e-3)
    for magnitude in ([10, 15] * u.mag, [10, 15] * u.ABmag, [10_000 * u.mmag, 15 * u.mag]):
        assert_allclose(discgrid.magnitude_to_flux(magnitude, 15 * u.mag), [100, 1])
    with pytest.raises(ValueError, match="magnitude_to_flux"):
        discgrid.render(1, 1, 1, shape=(3, 3), flux=5 * u.mag)
    oval = {"shape": (9, 9), "psf": "gaussian", "fwhm": 3, "axis_ratio": 0.5}
    assert_allclose(
        discgrid.render(4, 4, angle=np.pi / 6 * u.rad, **oval), discgrid.render(4, 4, angle=30, **oval), atol=1e-7
    )


def test_a_camera_is_the_grid_and_a_frame_without_light_says_where_the_stars_are(rng):
    camera = discgrid.Camera((10, 20), 2, (60, 80), pitch=5.5, origin="corner")
    x, y = camera.project(rng.uniform(9.5, 10.5, 20), rng.uniform(19.5, 20.5, 20))
    frame = discgrid.render(x, y, 6, flux=1, camera=camera)
    assert_allclose(frame.sum(), 20, rtol=1e-6)
    assert (discgrid.measure(frame, x, y, 15, camera=camera)["sum"] > 0.999).all()
    assert len(set(discgrid.overlaps(x, y, 6, camera=camera)["circle"])) == 20
    with pytest.raises(ValueError, match="a camera brings its own grid"):
        discgrid.render(x, y, 6, camera=camera, pitch=2)
    with pytest.warns(
        UserWarning, match="table spans x 100 to 200, y 7 to 7, and the grid spans x -0.5 to 79.5"
    ) as heard:
        discgrid.render([100, 200], 7, 6, shape=camera.shape, detector=discgrid.Detector(background=5))
    assert heard[0].filename == __file__


def test_results_show_briefly_and_draw_their_charts():
    results = discgrid.simulate(np.linspace(0.5, 2, 30), trials=100)
    assert len(repr(results)) < 1500 and "30 points" in repr(results) and results._repr_html_().count("<tr>") == 14
    assert results.plot()._repr_png_().startswith(b"\x89PNG") and pickle.loads(pickle.dumps(results)) == results
