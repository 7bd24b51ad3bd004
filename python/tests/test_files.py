"""Files that astropy and tifffile write, read as they read them."""

import astropy.units as u
import numpy as np
import pytest
import tifffile
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal

import discgrid

CODECS = ["RICE_1", "GZIP_1", "GZIP_2", "HCOMPRESS_1", "PLIO_1", "NOCOMPRESS"]


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("kind", ["u1", "i2", "u2", "i4", "f4", "f8"])
def test_every_tile_codec_reads_as_in_astropy(codec, kind, rng, tmp_path):
    if codec == "PLIO_1" and kind not in ("u1", "i2", "i4"):
        kind = "i4"
    # The tiles do not divide the image, and the long one runs past the end of the offsets for dithering.
    cases = [((21, 37), (8, 16), 1), ((3, 21, 37), (1, 8, 16), 2), ((120, 100), (120, 100), 1), ((12, 8), (4, 8), -1)]
    if codec != "HCOMPRESS_1":
        cases.append(((2, 5, 9, 8), (1, 2, 4, 3), 1))
    for shape, tile, method in cases:
        values = rng.uniform(0, 255, shape).astype(kind)
        if kind[0] == "f":
            values[..., :8, :16] = 0.25
            values[..., -1, -2:] = 0 if codec == "HCOMPRESS_1" else (np.nan, 0)
        method = 1 if codec == "HCOMPRESS_1" else method
        unit = fits.CompImageHDU(
            values, compression_type=codec, tile_shape=tile, quantize_method=method, dither_seed=9998
        )
        unit.writeto(tmp_path / "f.fits", overwrite=True)
        expected = fits.getdata(tmp_path / "f.fits")
        assert_array_equal(discgrid.read_image(tmp_path / "f.fits"), expected.reshape(-1, *shape[-2:]).squeeze())


def test_a_blank_mask_may_be_far_larger_than_its_file(tmp_path):
    blank = np.zeros((2048, 2048), "i2")
    fits.CompImageHDU(blank, compression_type="HCOMPRESS_1", tile_shape=blank.shape).writeto(tmp_path / "f.fits")
    assert_array_equal(discgrid.read_image(tmp_path / "f.fits"), blank)


@pytest.mark.parametrize("kind", ["u1", "i2", "u4", "u8", "f2", "f4", "f8"])
def test_stacks_are_read_in_any_layout(kind, rng, tmp_path):
    cube = rng.uniform(0, 100, (2, 3, 21, 37)).astype(kind)
    planes = cube.reshape(6, 21, 37)
    np.save(tmp_path / "f.npy", np.asfortranarray(cube))
    assert_array_equal(discgrid.read_image(tmp_path / "f.npy"), planes)
    predictor = kind[0] != "f" and kind != "u8"
    layouts = [
        {"rowsperstrip": 4},
        {"tile": (16, 16), "byteorder": ">"},
        {"compression": "zlib", "predictor": predictor},
    ]
    for layout in layouts:
        tifffile.imwrite(tmp_path / "f.tif", planes, photometric="miniswhite", bigtiff="tile" in layout, **layout)
        assert_array_equal(discgrid.read_image(tmp_path / "f.tif", sequence=True), planes)
        assert_array_equal(discgrid.read_image(tmp_path / "f.tif", hdu=4), planes[4])
    with pytest.warns(UserWarning, match="6 pages"):
        assert_array_equal(discgrid.read_image(tmp_path / "f.tif"), planes[0])


@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
@pytest.mark.parametrize("form", ["ascii.ipac", "ascii.mrt", "ascii.ecsv", "fits", "tabledata", "binary", "binary2"])
def test_tables_of_archives_are_read_with_their_units_and_nulls(form, rng, tmp_path):
    ra, dec, size = rng.uniform(9.9, 10.1, 3000), rng.uniform(19.9, 20.1, 3000), rng.uniform(1, 9, 3000)
    table = Table(
        {"name": [f"a {'b' * (k % 5)}c" for k in range(3000)], "ra": np.radians(ra) * u.rad, "dec": dec * u.deg}
    )
    table["radius"], table["mag"] = size * u.arcsec, MaskedColumn(size, mask=size > 8, unit="mag")
    is_votable = "." not in form and form != "fits"
    table.write(tmp_path / "t", **({"format": "votable", "tabledata_format": form} if is_votable else {"format": form}))
    camera = discgrid.Camera((10, 20), 1, (3600, 3600))
    found, kept = discgrid.read_table(tmp_path / "t", camera=camera, skip_invalid=True), size <= 8
    assert found.skipped == np.sum(~kept)
    assert_allclose([found["x"], found["y"]], camera.project(ra[kept], dec[kept]), atol=1e-6)
    assert_allclose([found["r"], found["flux"]], [size[kept], 10 ** (-0.4 * size[kept])], rtol=1e-4)


SIP = {
    "A_ORDER": 3,
    "B_ORDER": 3,
    "A_2_0": 2e-5,
    "A_1_2": 3e-8,
    "B_1_1": -3e-5,
    "B_0_3": 2e-8,
    "AP_ORDER": 0,
    "BP_ORDER": 0,
}
CD = {"CD1_1": -1e-3, "CD1_2": 3e-4, "CD2_1": 2e-4, "CD2_2": 1.1e-3}
STEPS = {"CDELT1": -1e-3, "CDELT2": 2e-3}
SWAPPED = {"CTYPE1": "DEC--TAN", "CTYPE2": "RA---TAN", "CRVAL1": 20, "CRVAL2": 100}


def sky_image(path, cards):
    header = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 359.9, "CRVAL2": -70, "CRPIX1": 200.5, "CRPIX2": 90}
    fits.writeto(path, np.zeros((300, 400), "u1"), fits.Header(header | cards))
    return path


@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
@pytest.mark.parametrize(
    "cards",
    [
        CD,
        CD | SIP | {"CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP"},
        CD | {"CRVAL2": 90},
        CD | {"LONPOLE": 150},
        CD | {"PV1_3": 150},
        STEPS | {f"CD00{key[2]}00{key[4]}": value for key, value in CD.items()},
        STEPS | {"PC01_02": 0.3},
        CD | SWAPPED,
        STEPS | {"CROTA2": 33},
        STEPS | SWAPPED | {"CROTA1": 33, "CROTA2": 33},
        STEPS | {"PC1_2": 0.3, "PC2_1": -0.2},
        {"CDELT1": -3, "CDELT2": 3, "CUNIT1": "arcsec", "CUNIT2": "arcsec"},
    ],
)
def test_the_sky_lands_where_astropy_has_it(cards, rng, tmp_path):
    image, (x, y) = sky_image(tmp_path / "f.fits", cards), rng.uniform(-20, 420, (2, 200))
    sky = WCS(fits.getheader(image)).pixel_to_world(x, y)
    Table({"ra": sky.ra, "dec": sky.dec, "mag": x / 100}).write(tmp_path / "t.ecsv")
    found = discgrid.read_table(tmp_path / "t.ecsv", image=image, radius=1)
    assert_allclose([found["x"], found["y"]], [x, y], atol=1e-6, rtol=0)
    found = discgrid.read_table(tmp_path / "t.ecsv", image=image, radius=1, pitch=5, origin="center1")
    assert_allclose(found["x"], 5 * (x + 1), atol=1e-5, rtol=0)


@pytest.mark.parametrize(
    ("cards", "name"),
    [
        ({"CTYPE1": "RA---SIN", "CTYPE2": "DEC--SIN"}, "RA---SIN"),
        ({"PV2_1": 1.01}, "TPV"),
        ({"PV1_2": 89.9}, "reference point"),
        ({"CPDIS1": "Lookup"}, "CPDIS1"),
    ],
)
def test_other_projections_are_refused_by_name(cards, name, tmp_path):
    (tmp_path / "t.csv").write_text("ra,dec,r\n0,-70,1\n")
    with pytest.raises(ValueError, match=name):
        discgrid.read_table(tmp_path / "t.csv", image=sky_image(tmp_path / "f.fits", CD | cards))


def test_a_saved_frame_gets_a_header_from_a_mapping_a_header_or_a_file(tmp_path):
    cards = {
        "OBJECT": "it's M13",
        "EXPTIME": 1e-7,
        "COUNT": 3,
        "DARK": True,
        "NOTE": "long 'one' " * 19 + "end",
        "ESO DET A": 2,
    }
    header = fits.Header({key if " " not in key else f"HIERARCH {key}": value for key, value in cards.items()})
    fits.CompImageHDU(np.ones((4, 4), "u2"), header).writeto(tmp_path / "real.fits")
    for given in (cards | {"BZERO": 9, "HISTORY": "made"}, header, tmp_path / "real.fits", (tmp_path / "real.fits", 1)):
        discgrid.save(tmp_path / "f.fits", [[1.5, 2]], header=given)
        with fits.open(tmp_path / "f.fits") as file:
            file.verify("exception")
            assert {key: file[0].header[key] for key in cards} == cards and file[0].data.tolist() == [[1.5, 2]]
    with pytest.raises(ValueError, match="only a FITS file"):
        discgrid.save(tmp_path / "f.npy", [[1]], header=cards)


def test_a_kept_header_has_what_it_inherits_and_no_dangling_keys(tmp_path):
    own = {"INHERIT": True, "FILTER": "V", "BLANK1": 5, "CPDIS1": "Lookup", "CTYPE3": "FREQ", "FRAME0": 7}
    primary = fits.PrimaryHDU(header=fits.Header({"EXPTIME": 30, "FILTER": "B"}))
    fits.HDUList([primary, fits.ImageHDU(np.ones((2, 3, 3), "f4"), fits.Header(own))]).writeto(tmp_path / "real.fits")
    for frame, first in [(np.ones((2, 3, 3)), 7), (np.ones((3, 3)), None)]:
        discgrid.save(tmp_path / "f.fits", frame, header=tmp_path / "real.fits")
        found = fits.getheader(tmp_path / "f.fits")
        keys = ["EXPTIME", "FILTER", "BLANK1", "CPDIS1", "WCSAXES", "FRAME0"]
        assert [found.get(key) for key in keys] == [30, "V", 5, None, 3, first]


def test_a_tiff_has_nan_for_no_data(tmp_path):
    tifffile.imwrite(tmp_path / "f.tif", np.array([[1, -9999]], "i2"), extratags=[(42113, "s", 0, "-9999")])
    assert_array_equal(discgrid.read_image(tmp_path / "f.tif"), [[1, np.nan]])
