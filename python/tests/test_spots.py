"""Smooth spots: ellipses, images and floors."""

import pickle

import numpy as np
import pytest
from astropy.io import fits
from astropy.modeling.models import Gaussian2D
from numpy.testing import assert_allclose, assert_array_equal

import discgrid

SHAPE = (16, 24)
SIGMA = 1 / np.sqrt(8 * np.log(2))


def gaussian(x, y, fwhm, axis_ratio=1.0, angle=0.0):
    """Astropy's, of unit flux."""
    major, minor = fwhm * SIGMA, fwhm * SIGMA * axis_ratio
    return Gaussian2D(1 / (2 * np.pi * major * minor), x, y, major, minor, np.radians(angle))


def cells(model, side=1.0):
    nodes, weights = np.polynomial.legendre.leggauss(8)
    down, across = (np.add.outer(np.arange(count), nodes * side / 2).ravel() for count in SHAPE)
    values = model(across, down[:, None]).reshape(SHAPE[0], 8, SHAPE[1], 8)
    return np.einsum("ajbi,j,i", values, weights, weights) * side**2 / 4


def samples(oversample=4):
    down, across = ((np.arange(count) - (count - 1) / 2) / oversample for count in (56, 61))
    return 9 * gaussian(0.3, -0.2, 2.5, 0.7, 25)(across, down[:, None])


def test_ellipses_are_astropys_for_all_rows_or_for_each(backend):
    scene = {"shape": SHAPE, "psf": "gaussian", "fwhm": 3, "fill_factor": 0.64, "backend": backend}
    each = [cells(gaussian(7.2, 8.1, 3, 0.5, 30), 0.8), cells(gaussian(17.4, 6.7, 3, 0.8, -70), 0.8)]
    close = {"rtol": 0, "atol": 1e-5 * each[1].max()}
    assert_allclose(discgrid.render(7.2, 8.1, axis_ratio=0.5, angle=30, **scene), each[0], **close)
    rows = {"x": [7.2, 17.4], "y": [8.1, 6.7], "axis_ratio": [0.5, 0.8], "angle": [30, -70]}
    assert_allclose(discgrid.render(**rows, **scene), sum(each), **close)
    assert_allclose(discgrid.render(**rows, **scene, frame=[1, 0]), each[::-1], **close)
    rows["axis_ratio"] = np.ma.array([0.5, np.nan], mask=[False, True])
    assert_allclose(discgrid.render(**rows, **scene), each[0], **close)


def test_an_image_is_an_array_or_a_file(backend, tmp_path):
    fits.writeto(tmp_path / "spot.fits", samples())
    expected = 5 * cells(gaussian(11.4, 7.3, 2.5, 0.7, 25), 0.9)
    scene = {"x": 11.1, "y": 7.5, "flux": 5, "shape": SHAPE, "psf_oversample": 4, "cell_size": 0.9}
    for psf in (samples(), np.asfortranarray(samples(), ">f4"), tmp_path / "spot.fits"):
        frame = discgrid.render(**scene, psf=psf, backend=backend)
        assert_allclose(frame, expected, rtol=0, atol=1e-4 * expected.max())
        discgrid.assert_within_bound([frame], **scene, psf=psf)


def test_a_floor_leaves_out_only_what_is_under_it(backend):
    scene = {"shape": SHAPE, "psf": "moffat:3", "fwhm": 2, "flux": 100, "backend": backend}
    whole, floored = (discgrid.render(11.1, 7.5, **scene, psf_floor=floor) for floor in (None, 0.05))
    assert 0 < np.count_nonzero(floored) < whole.size / 3
    assert whole[floored == 0].max() < 0.05
    assert_allclose(floored[floored > 0], whole[floored > 0], rtol=0, atol=2e-5 * whole.max())


def test_a_study_takes_an_image_or_an_ellipse_and_keeps_it(backend):
    study = {"trials": 400, "window": 3, "seed": 1, "backend": backend}
    down, across = np.mgrid[-28:29, -28:29] / 4
    image = discgrid.simulate(psf=gaussian(0, 0, 2.5, 0.6, 20)(across, down), psf_oversample=4, **study)
    named = discgrid.simulate(psf="gaussian", fwhm=2.5, axis_ratio=0.6, angle=20, **study)
    for column in ("collected_mean", "error_x_std", "error_y_std"):
        assert_allclose(image[column], named[column], rtol=1e-3)
    assert named["error_x_std"] > 1.5 * named["error_y_std"]
    assert pickle.loads(pickle.dumps(image)) == image


def test_a_table_gives_its_ellipses_when_they_are_named(tmp_path):
    (tmp_path / "t.csv").write_text("x,y,fwhm,q,theta\n7.2,8.1,3,0.5,30\n")
    table = discgrid.read_table(tmp_path / "t.csv", psf="gaussian", columns={"axis_ratio": "q", "angle": "theta"})
    assert_array_equal([table["axis_ratio"], table["angle"]], [[0.5], [30]])


@pytest.mark.parametrize(
    ("options", "error", "phrase"),
    [
        ({"r": 2, "axis_ratio": 0.5}, ValueError, "needs a gaussian, moffat or airy"),
        ({"r": 2, "angle": [1, 2]}, ValueError, "needs a gaussian, moffat or airy"),
        ({"r": 2, "psf_floor": 1}, ValueError, "no wings"),
        ({"psf": "airy", "fwhm": 2, "axis_ratio": [1, 0]}, ValueError, "circle 1.*axis ratio"),
        ({"psf": "airy", "fwhm": 2, "psf_oversample": 2}, ValueError, "needs an image"),
        ({"psf": np.ones((3, 3))}, ValueError, "needs psf_oversample"),
        ({"psf": np.ones((3, 3)), "psf_oversample": 2, "fwhm": 2}, TypeError, "its own size"),
        ({"psf": [[1, np.nan]], "psf_oversample": 2}, ValueError, "NaN"),
        ({"psf": -np.ones((3, 3)), "psf_oversample": 2}, ValueError, "sum"),
    ],
)
def test_options_that_do_not_fit_the_spot_raise(options, error, phrase):
    with pytest.raises(error, match=phrase):
        discgrid.render([3, 9], [4, 4], shape=SHAPE, backend="cpu", **options)
