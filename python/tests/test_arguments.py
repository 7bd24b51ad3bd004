"""What goes in, and what comes out."""

import pickle
from fractions import Fraction

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn, Table
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

import discgrid

SHAPE = (12, 20)
X, Y = np.array([3.0, 9.0, 15.0]), np.array([4.0, 6.0, 8.0])


def render(x=X, y=Y, r=2.0, **options):
    return discgrid.render(x, y, r, **{"shape": SHAPE, "backend": "cpu"} | options)


@pytest.mark.parametrize(
    "x",
    [
        [3, 9, 15],
        (Fraction(3), 9.0, np.float32(15)),
        X.astype(">f8"),
        X.astype(">i2"),
        X.astype("f2"),
        X.astype("u1"),
        X.astype(np.longdouble),
        np.repeat(X, 2)[::2],
        X[::-1].copy()[::-1],
        np.frombuffer(b"\0" + X.tobytes(), offset=1),
        pd.Series(X),
        Table({"x": X})["x"],
        np.ma.array(X),
    ],
)
def test_any_real_array_gives_the_same_frame(x):
    assert_array_equal(render(x), render())


def test_arguments_broadcast():
    lattice = render(X[:, None], Y, [[1], [2], [1]], flux=2)
    assert_array_equal(lattice, render(np.repeat(X, 3), np.tile(Y, 3), np.repeat([1, 2, 1], 3), flux=[2] * 9))
    assert discgrid.measure_sums(lattice, X[:, None], Y[:, None], [1, 2]).shape == (3, 2)
    assert_array_equal(discgrid.measure(lattice, X[:, None], Y[:, None], [1, 2])["r"], [1, 2] * 3)
    assert not render([], [], 1).any() and len(discgrid.measure(lattice, [], [], 1)["sum"]) == 0


@pytest.mark.parametrize("masked", [np.ma.array, MaskedColumn, Masked])
def test_masks_are_kept(masked):
    x = masked([3, np.nan, 15], mask=[False, True, False])
    assert_array_equal(render(x), render(X[::2], Y[::2]))
    assert set(discgrid.overlaps(x, Y, 2, shape=SHAPE)["circle"]) == {0, 2}
    assert [bool(frame.any()) for frame in render(x, frame=[0, 2, 1])] == [True, True, False]
    assert_array_equal(discgrid.measure(np.ones(SHAPE), x, Y, 2)["sum"].mask, [False, True, False])

    image = masked(np.ones(SHAPE), mask=np.arange(240).reshape(SHAPE) == 4 * 20 + 3)
    table = discgrid.measure(image, X, Y, 2, mask=np.arange(20) == 15, error=2)
    assert_array_equal(table["flags"], [2, 0, 2])
    assert_allclose(table["sum"][:2], [4 * np.pi - 1, 4 * np.pi], rtol=1e-6)


@pytest.mark.parametrize(
    "convert", [lambda a: a.astype(">i2"), lambda a: a.astype(">f4"), np.asfortranarray, np.ndarray.tolist]
)
def test_any_real_image_gives_the_same_sums(convert):
    image = np.arange(240.0).reshape(SHAPE)
    assert_array_equal(discgrid.measure_sums(convert(image), X, Y, 3), discgrid.measure_sums(image, X, Y, 3))


def test_a_frame_owns_the_librarys_memory_and_can_be_written(backend):
    frame = render(backend=backend)
    assert frame.shape == SHAPE and frame.dtype == (np.float64 if backend == "reference" else np.float32)
    assert not frame.flags.owndata and frame.flags.writeable and frame.flags.c_contiguous


def test_results_go_into_pandas_and_astropy_and_pickle():
    tables = [
        discgrid.measure(render(), np.ma.array(X, mask=[0, 1, 0]), Y, 2, annulus=(3, 4), error=1),
        discgrid.overlaps(X, Y, 1, shape=SHAPE),
        discgrid.simulate([1, 2], trials=100),
        discgrid.verify(X, Y, 2, shape=SHAPE),
    ]
    for table in tables:
        assert list(pd.DataFrame(table)) == Table(table).colnames == list(table)
        pd.testing.assert_frame_equal(pd.DataFrame(pickle.loads(pickle.dumps(table))), pd.DataFrame(table))
    for settings in (discgrid.Detector(gain=2), discgrid.Camera((1, 2), 3, SHAPE), tables[2]):
        assert pickle.loads(pickle.dumps(settings)) == settings and b"discgrid._" not in pickle.dumps(settings)
    assert pickle.loads(pickle.dumps(discgrid.Renderer("gpu"))).backend == "gpu"


def test_spots_and_grids_take_the_command_lines_options(tmp_path):
    (tmp_path / "cone.csv").write_text("radius,intensity\n0,1\n3,0\n")
    cones = [render(r=None, psf=psf) for psf in ([[0, 1], [3, 0]], tmp_path / "cone.csv", str(tmp_path / "cone.csv"))]
    assert_array_equal(cones[1:], [cones[0]] * 2)
    assert_allclose(cones[0].sum(), 3, rtol=1e-5)
    assert_allclose(render(9, 6, None, psf="gaussian", fwhm=2, psf_extent=1).sum(), 0.5, rtol=1e-5)
    assert render(2, 3, 99, pitch=(4, 6), cell_size=(2, 3), origin="corner", quantity="area", weight=-1)[0, 0] == -6
    assert render(9, 6, 4, psf="annulus:0.5")[6, 9] == 0


def test_a_camera_takes_quantities():
    camera = discgrid.Camera((6 * u.hourangle, 0 * u.deg), 600 * u.arcmin, SHAPE)
    assert_allclose(camera.project(np.pi / 2 * u.rad, 0), (9.5, 5.5))


@pytest.mark.parametrize(
    ("options", "error", "phrase"),
    [
        ({"x": [1, np.nan, 3]}, ValueError, "circle 1: x must be finite"),
        ({"r": -1}, ValueError, "not negative"),
        ({"r": 1e30}, ValueError, "limit"),
        ({"r": 10**400}, ValueError, "too large"),
        ({"r": None}, TypeError, "takes r"),
        ({"x": [1, 2]}, ValueError, r"x \(2,\), y \(3,\)"),
        ({"x": np.ones(2)}, ValueError, "different lengths"),
        ({"x": "3"}, TypeError, "x must hold real numbers"),
        ({"x": X + 0j}, TypeError, "complex"),
        ({"x": [1, None, 3]}, TypeError, "real numbers"),
        ({"shape": (0, 4)}, ValueError, "at least one cell"),
        ({"shape": (-1, 4)}, ValueError, "rows is negative: -1"),
        ({"shape": (2.5, 4)}, ValueError, "whole number"),
        ({"shape": 5}, TypeError, "rows, columns"),
        ({"shape": (10**6, 10**6)}, ValueError, "limit"),
        ({"pitch": (1, 2, 3)}, ValueError, "two numbers"),
        ({"fill_factor": 2}, ValueError, "at most 1"),
        ({"fill_factor": 0.5, "cell_size": 0.5}, ValueError, "not both"),
        ({"flux": 1, "weight": 1}, ValueError, "not both"),
        ({"flux": 1e300}, ValueError, "largest 32-bit float"),
        ({"origin": "middle"}, ValueError, "center0, center1, corner"),
        ({"backend": "tpu"}, ValueError, "unknown backend"),
        ({"backend": 3}, TypeError, "backend must be"),
        ({"psf": "gaussian"}, TypeError, "takes fwhm"),
        ({"psf": "blob"}, ValueError, "unknown point-spread"),
        ({"frame": [0, 1, 10**18]}, ValueError, "limit"),
        ({"detector": {}}, TypeError, "Detector"),
    ],
)
def test_bad_input_raises_with_its_cause(options, error, phrase):
    with pytest.raises(error, match=phrase):
        render(**options)


def test_other_bad_input_raises_with_its_cause(tmp_path):
    for call, error, phrase in [
        (lambda: discgrid.measure(np.ones(5), 1, 1, 1), ValueError, "2 dimensions"),
        (lambda: discgrid.measure(np.ones(SHAPE), 1, 1, 1, error=np.ones(3)), ValueError, "error has the shape"),
        (lambda: discgrid.measure(np.ones(SHAPE), 1, 1, 1, annulus=(3, 2)), ValueError, "inner radius"),
        (lambda: discgrid.simulate(1, trials=0), ValueError, "trials"),
        (lambda: discgrid.simulate([]), ValueError, "at least one radius"),
        (lambda: discgrid.Detector(bits=40), ValueError, "bits"),
        (lambda: discgrid.Renderer(adapter="abacus"), discgrid.DeviceError, "no adapter is named"),
        (lambda: discgrid.Renderer("cpu", threads=0), ValueError, "threads"),
        (lambda: discgrid.read_table(tmp_path / "lost.csv"), FileNotFoundError, "lost.csv"),
        (lambda: discgrid.save(tmp_path / "f.jpg", [[1]]), ValueError, "must end in"),
    ]:
        with pytest.raises(error, match=phrase):
            call()


def test_a_camera_takes_the_units_of_astropy_columns_and_coordinates():
    stars = Table({"ra": np.radians([10.0]), "dec": np.radians([20.0])}, units=["rad", "rad"])
    for center in [(10, 20), SkyCoord(10, 20, unit="deg").galactic]:
        x, y = discgrid.Camera(center, 1, (16, 16)).project(stars["ra"], stars["dec"])
        assert [x[0], y[0]] == pytest.approx([7.5, 7.5])


def test_a_table_warns_of_what_it_left_out(tmp_path):
    (tmp_path / "t.reg").write_text("image\ncircle(1,2,3)\nbox(1,2,3,4,0)\n")
    with pytest.warns(UserWarning, match="1 other shapes"):
        assert discgrid.read_table(tmp_path / "t.reg")["r"].tolist() == [3]
