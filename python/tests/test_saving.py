"""Saved frames keep their values, their missing pixels and the text of their headers, as other programs read them."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

import discgrid

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LEVEL = 2**24
STAR: dict[str, Any] = {"x": 8, "y": 8, "psf": "gaussian", "fwhm": 4, "flux": 1000}


@pytest.mark.parametrize(
    ("header", "place"),
    [
        ({"OBJECT": ("a", "note\nGAIN    = 9")}, "comment on OBJECT"),
        ({"OBJECT": ("a" * 67, "note\r\nGAIN    = 9")}, "comment on OBJECT"),
        ({"OBJECT": "a\nGAIN    = 9"}, "OBJECT"),
        ({"OBJECT\nGAIN": 9}, "no FITS keyword"),
        ({"OBJECT": "a&", "CONTINUE": "b"}, "no FITS keyword"),
    ],
)
def test_text_that_would_start_a_card_is_refused(header: dict[str, Any], place: str, tmp_path: Path) -> None:
    with pytest.raises(ValueError, match=place):
        discgrid.save(tmp_path / "f.fits", [[1.0]], header=header)
    assert not list(tmp_path.iterdir())


def test_awkward_keys_and_texts_come_back(tmp_path: Path) -> None:
    own = {"DQ": 4, "DP": "x", "DQ1": 1, "A": 2, "PC": 3, "ZSCALE": 0.5, "NOTE": "x" * 70 + "&", "HIERARCH ESO A": 1}
    others = {"HISTORY": "made\nGAIN    = 9", "HIERARCH BZERO": 9, "OBJECT": ("a", "it's / fine")}
    camera = discgrid.Camera((0, 0), 1, (1, 1))
    discgrid.save(tmp_path / "f.fits", [[1.0]], header=own | others, camera=camera)
    data, header = fits.getdata(tmp_path / "f.fits", header=True)
    assert {key: header[key] for key in own} == own
    assert header.comments["OBJECT"] == "it's / fine"
    assert "GAIN" not in header and data.tolist() == [[1.0]]


def test_masked_counts_are_nan_in_astropy_and_dark_in_a_picture(tmp_path: Path) -> None:
    # So large that the frames are written one by one, and the first has no missing pixel.
    cube = np.ma.masked_array(np.full((2, 2048, 2048), 65535, "u2"))
    cube[:, 0, :2] = 0, 32768
    cube[1, 5, 5] = np.ma.masked
    discgrid.save(tmp_path / "f.fits", cube, detector=discgrid.Detector(bits=16))
    assert_array_equal(fits.getdata(tmp_path / "f.fits"), cube.astype("f4").filled(np.nan))
    with pytest.warns(UserWarning, match="cannot mark masked"):
        discgrid.save(tmp_path / "f.png", cube[1, :9, :9])
    with pytest.warns(UserWarning, match="other values are clipped"):
        discgrid.save(tmp_path / "f.fits", [[-1, 70000]], detector=discgrid.Detector(bits=16))


@pytest.mark.parametrize("kind", ["i4", "u4", "i8", "f8", "tiles"])
def test_a_star_on_a_high_level_keeps_its_flux(kind: str, tmp_path: Path) -> None:
    level = np.full((17, 17), LEVEL, "i4" if kind == "tiles" else kind)
    (fits.CompImageHDU if kind == "tiles" else fits.PrimaryHDU)(level).writeto(tmp_path / "real.fits")
    for image in (level, discgrid.read_image(tmp_path / "real.fits")):
        frame = discgrid.render(**STAR, onto=image)
        for name, read in [("f.fits", fits.getdata), ("f.tiff", tifffile.imread), ("f.npy", np.load)]:
            discgrid.save(tmp_path / name, frame)
            assert_allclose((read(tmp_path / name) - LEVEL).sum(), 1000, atol=0.02)


def test_a_level_that_rounds_the_light_away_gets_a_warning() -> None:
    with pytest.warns(UserWarning, match="float32 rounds the added light"):
        discgrid.render(**STAR, onto=np.full((17, 17), LEVEL, "f4"))
    with pytest.warns(UserWarning, match="float64 rounds the added light"):
        discgrid.render(**STAR, onto=np.full((17, 17), 2**60))
    with pytest.warns(UserWarning, match="outside 0 to 4095"):
        discgrid.render(**STAR, onto=np.full((17, 17), 5000), detector=discgrid.Detector(bits=12))


def test_a_last_frame_behind_the_camera_is_reported(tmp_path: Path) -> None:
    (tmp_path / "t.csv").write_text("ra,dec,flux,frame\n180,0,9,0\n0,0,5,1\n180,0,9,2\n")
    camera = discgrid.Camera((0, 0), 9, (9, 9))
    with pytest.warns(UserWarning, match="last frame, 2, was left out"):
        stars = discgrid.read_table(tmp_path / "t.csv", camera=camera, radius=1, sequence=True)
    cube = discgrid.render(**stars, camera=camera, frames=stars.frames)
    assert_allclose(cube.sum(axis=(1, 2)), [0, 5, 0], atol=1e-4)


def test_a_saved_wide_lens_places_its_stars_where_it_drew_them(tmp_path: Path) -> None:
    table = Path(__file__).parents[2] / "examples" / "bright_stars.csv"
    camera = discgrid.Camera(quaternion=(1, 0, 0, 0), fov=90, shape=(600, 800), distortion=(-0.25, 0.06, 0, 0, 0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        discgrid.save(tmp_path / "w.fits", np.zeros((600, 800)), camera=camera)
        drawn = discgrid.read_table(table, camera=camera, radius=1)
        found = discgrid.read_table(table, image=tmp_path / "w.fits", radius=1)

    def on_image(stars: Any, margin: float) -> Any:
        is_within = (abs(stars["x"] - 399.5) < 400 + margin) & (abs(stars["y"] - 299.5) < 300 + margin)
        return stars.rows[is_within]

    def positions(stars: Any, rows: Any) -> Any:
        return np.array([stars["x"], stars["y"]])[:, np.isin(stars.rows, rows)]

    # The command warns that the header follows this lens to 0.41 pixel.
    rows = on_image(drawn, 0)
    assert len(rows) > 1700 and np.isin(on_image(found, 0), on_image(drawn, 0.41)).all()
    assert_allclose(positions(found, rows), positions(drawn, rows), atol=0.41, rtol=0)


def test_a_studys_samples_do_not_replace_its_psf(tmp_path):
    path = tmp_path / "psf.npy"
    np.save(path, np.ones((3, 3)))
    with pytest.raises(ValueError, match="is the psf too"):
        discgrid.simulate(psf=path, psf_oversample=1, trials=10, samples=str(path))
    assert np.load(path).shape == (3, 3)
