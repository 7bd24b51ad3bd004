"""Against photutils, sep and astropy."""

import subprocess

import numpy as np
import pytest
import sep
import tifffile
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal
from photutils.aperture import ApertureStats, CircularAnnulus, CircularAperture, aperture_photometry

import discgrid

SHAPE = (70, 90)
BOUND = 5e-6


def positions(rng, count, margin):
    return rng.uniform(margin, SHAPE[1] - 1 - margin, count), rng.uniform(margin, SHAPE[0] - 1 - margin, count)


@pytest.mark.parametrize("r", [0.3, 3.0, 17.5])
def test_render_is_photutils_exact_mask(backend, rng, r):
    x, y = positions(rng, 12, -0.4)
    frames = discgrid.render(x, y, r, shape=SHAPE, frame=np.arange(12), backend=backend)
    masks = CircularAperture(np.c_[x, y], r).to_mask(method="exact")
    assert_allclose(frames, [mask.to_image(SHAPE) for mask in masks], rtol=0, atol=BOUND * min(1, np.pi * r * r))


def test_render_gives_the_weights_that_sep_sums_with(backend, rng):
    (x, y), r, image = positions(rng, 20, 0), rng.uniform(0.5, 20, 20), rng.uniform(0, 1, SHAPE)
    frames = discgrid.render(x, y, r, shape=SHAPE, frame=np.arange(20), backend=backend)
    assert_allclose((frames * image).sum(axis=(1, 2)), sep.sum_circle(image, x, y, r, subpix=0)[0], rtol=BOUND)


@pytest.mark.parametrize("r", [0.8, 5.0, 16.0])
def test_measure_agrees_with_photutils_and_sep(backend, rng, r):
    (x, y), image, error = positions(rng, 40, 0), rng.uniform(1, 100, SHAPE), rng.uniform(1, 3, SHAPE)
    mask = rng.uniform(size=SHAPE) < 0.02
    ours = discgrid.measure(image, x, y, r, error=error, mask=mask, annulus=(18, 22), backend=backend)

    circles, rings = CircularAperture(np.c_[x, y], r), CircularAnnulus(np.c_[x, y], 18, 22)
    assert_allclose(ours["sum"], aperture_photometry(image, circles, mask=mask)["aperture_sum"], rtol=BOUND)
    assert_allclose(ours["area"], circles.area_overlap(image, mask=mask), rtol=BOUND)
    sky = ApertureStats(image, rings, mask=mask, sum_method="exact")
    assert_allclose(ours["background"], sky.sum / sky.sum_aper_area.value, rtol=BOUND)
    weights = np.array([each.to_image(SHAPE) for each in circles.to_mask(method="exact")]) * ~mask
    assert_allclose(ours["sum_err"], np.sqrt(((weights * error) ** 2).sum(axis=(1, 2))), rtol=BOUND)
    assert_allclose(
        ours["centroid_x"], (weights * image * np.arange(90)).sum(axis=(1, 2)) / ours["sum"], rtol=BOUND, atol=1e-5
    )
    theirs = sep.sum_circle(image, x, y, r, subpix=0)[0]
    assert_allclose(discgrid.measure_sums(image, x, y, r, backend=backend), theirs, rtol=BOUND)


@pytest.mark.parametrize("center", [(83.8, 0), (0.1, -40), (359.9, 89.5), (12, 90), (200, -90)])
@pytest.mark.parametrize("frames", [(), (2,)])
def test_astropy_maps_each_star_to_its_place_and_fitsverify_passes_the_file(tmp_path, rng, center, frames):
    camera = discgrid.Camera(center, 40, SHAPE, roll=center[0], pitch=(2, 3))
    detector = discgrid.Detector(bits=16 if frames else None)
    discgrid.save(tmp_path / "sky.fits", np.zeros((*frames, *SHAPE)), camera=camera, detector=detector)
    columns, rows = positions(rng, 50, 0)
    for wcs in (WCS(fits.getheader(tmp_path / "sky.fits")).celestial, WCS(camera.header())):
        x, y = camera.project(*wcs.pixel_to_world_values(columns, rows))
        assert_allclose([x / 2, y / 3], [columns, rows], rtol=0, atol=1e-8)
    report = subprocess.run(["fitsverify", "-q", tmp_path / "sky.fits"], capture_output=True, text=True)
    assert "verification OK" in report.stdout


@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
def test_images_read_as_astropy_and_tifffile_wrote_them(tmp_path, rng, dtype):
    image = rng.uniform(0, 250, SHAPE).astype(dtype)
    fits.writeto(tmp_path / "plain.fits.gz", image)
    tifffile.imwrite(tmp_path / "packed.tif", image, compression="zlib", byteorder=">")
    assert_array_equal(discgrid.read_image(tmp_path / "plain.fits.gz"), image)
    assert_array_equal(discgrid.read_image(tmp_path / "packed.tif"), image)
    if dtype != "i8":
        fits.CompImageHDU(image, compression_type="RICE_1", tile_shape=(16, 32)).writeto(tmp_path / "rice.fits")
        assert_allclose(discgrid.read_image(tmp_path / "rice.fits"), fits.getdata(tmp_path / "rice.fits"), rtol=2e-7)


@pytest.mark.parametrize(
    "form",
    [
        "fits",
        "ascii.ecsv",
        "ascii.csv",
        "ascii.tab",
        "ascii.basic",
        "ascii.commented_header",
        "ascii.fixed_width_two_line",
    ],
)
def test_tables_read_as_astropy_wrote_them(tmp_path, rng, form):
    table = Table(
        {"name": ["a", "b"], "xcentroid": rng.normal(size=2), "ycentroid": [3, -4], "radius": np.uint16([1, 40000])}
    )
    table.write(tmp_path / "table", format=form)
    ours = discgrid.read_table(tmp_path / "table")
    assert_array_equal([ours["x"], ours["y"], ours["r"]], [table["xcentroid"], table["ycentroid"], table["radius"]])


def test_a_cube_is_a_tiff_of_many_pages(tmp_path, rng):
    cube = rng.normal(size=(3, 4, 5)).astype("f4")
    discgrid.save(tmp_path / "cube.tiff", cube)
    assert_array_equal(tifffile.imread(tmp_path / "cube.tiff"), cube)
