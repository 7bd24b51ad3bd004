"""A sensor's maps and its EM gain."""

import dataclasses
import pickle

import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

import discgrid

SHAPE = (6, 9)
NAMES = ("flat", "dark", "read_noise", "gain", "bias")


def render(detector=None, **options):
    return discgrid.render([3, 5], [2, 3], 2, flux=500, shape=SHAPE, detector=detector, **options)


def test_maps_act_on_their_own_cells(backend, rng):
    flat, dark, read_noise, gain, bias = maps = rng.uniform(0.5, 2, (5, *SHAPE))
    detector = discgrid.Detector(background=4, **dict(zip(NAMES, maps, strict=True)))
    normals = discgrid.render([], [], 1, shape=SHAPE, detector=discgrid.Detector(read_noise=1))
    expected = ((render(backend=backend) + 4) * flat + dark + read_noise * normals) / gain + bias
    assert_allclose(render(detector, backend=backend), expected, rtol=1e-5, atol=1e-5)
    assert render(detector, backend=backend, frame=[0, 1]).shape == (2, *SHAPE)


def test_a_map_is_an_array_or_a_file_and_is_recorded(tmp_path, rng):
    flat = rng.integers(1, 9, SHAPE).astype(">i2")
    fits.writeto(tmp_path / "flat.fits", flat)
    detectors = [discgrid.Detector(flat=each, em_gain=3) for each in (flat, flat.tolist(), tmp_path / "flat.fits")]
    assert_array_equal([render(detector) for detector in detectors[1:]], [render(detectors[0])] * 2)
    (tmp_path / "flat.fits").unlink()
    copy = pickle.loads(pickle.dumps(detectors[2]))
    discgrid.save(tmp_path / "f.fits", render(copy), detector=copy)
    header = fits.getheader(tmp_path / "f.fits")
    assert (header["FLATMAP"], header["EMGAIN"]) == ("flat.fits", 3)


def test_a_detector_with_maps_is_still_a_frozen_value():
    gain = np.full(SHAPE, 2.0)
    detector = discgrid.Detector(gain=gain)
    gain[:] = 4
    copy = pickle.loads(pickle.dumps(detector))
    assert copy == detector != dataclasses.replace(detector, gain=gain) and len({copy, detector}) == 1
    assert_array_equal(render(copy), render() / 2)
    assert discgrid.Detector(**vars(detector)) == detector
    assert len({discgrid.Detector(gain=np.array(2.0)), discgrid.Detector(gain=2)}) == 1


def test_em_gain_doubles_a_studys_variance(backend):
    plain, multiplied = (
        discgrid.simulate(1, photons=100, em_gain=gain, trials=20_000, backend=backend) for gain in (None, 50)
    )
    assert_allclose((multiplied["collected_std"] / plain["collected_std"]) ** 2, 2, rtol=0.05)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"flat": np.ones((9, 6))}, "flat map .* 6 columns and 9 rows"),
        ({"dark": -np.eye(*SHAPE, 2)}, "dark map .* row 0, column 2"),
        ({"gain": np.ma.masked_equal(np.eye(*SHAPE, 1) + 1, 2)}, "NaN in row 0, column 1"),
        ({"bias": np.ones(9)}, "2 dimensions"),
        ({"flat": 2}, "2 dimensions"),
        ({"em_gain": 0.5}, "EM gain"),
    ],
)
def test_a_wrong_map_raises_with_its_place(options, phrase):
    with pytest.raises(ValueError, match=phrase):
        render(discgrid.Detector(**options))
