"""The tables and images that both sides are given."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.table import Table

# Every frame and image has these rows and columns.
SHAPE = (24, 32)
TABLE_FORMATS = {"ecsv": "ascii.ecsv", "tbl": "ascii.ipac", "mrt": "ascii.mrt", "vot": "votable", "fits": "fits"}
# Tables that are read in some special way, or refused.
TEXTS = {
    "bare.txt": "3.5 4.25 1.5\n20 9 2\n",
    "commented.txt": "# made by hand\n# x y r\n3.5 4.25 1.5\n#7 7 7\n20 9 2\n",
    "semicolons.csv": "x [nm];y [nm];radius [um]\n3,5;4,25;1,5\n",
    "invalid.csv": "x,y,r,flux\n3,4,1,5\n8,,1,5\n9,9,-1,5\nTotal,1,1,1\n",
    "ambiguous.csv": "x,X,y,r\n1,2,3,4\n",
    "empty.csv": "x,y,r\n",
    "both.csv": "x,y,ra,dec,r\n3,4,10,20,1\n",
    "hours.csv": "ra,dec,mag\n5.5,-40,3\n6.5,20,4\n",
    "sexagesimal.csv": "RAJ2000,DEJ2000,Vmag\n00:40:01.2,+20:03:00,3\n",
    "extracted.cat": "#   1 X_IMAGE  [pixel]\n#   2 Y_IMAGE  [pixel]\n#   3 FLUX_AUTO  [count]\n5.5 6.5 100\n",
    "bare-attitudes.txt": "-1 1 0 0 0\n3 1 0 0.001 0\n",
    "milliseconds.csv": "t [ms],x,y,z,w\n-1000,0,0,0,1\n3000,0,0.001,0,1\n",
    "regions.reg": "# Region file format: DS9\nimage\ncircle(5,6,2)\nannulus(20,12,2,4)\nbox(1,1,2,2,0)\n",
    "sky.reg": '# Region file format: DS9\nfk5\ncircle(10.01,20.02,600")\n',
}


def write(folder: Path, further: list[Path]) -> list[str]:
    """Writes all inputs, and copies the further files beside them. Returns the names of the files to be read."""
    folder.mkdir(parents=True)
    random = np.random.default_rng(1)
    write_stars(folder, random)
    write_images(folder, random)
    (folder / "profile.csv").write_text("radius,intensity\n0,1\n0.8,0.6\n2,0\n")
    turns = np.radians([0, 0.1, 0.15, 0.4, 0.5]) / 2
    rows = [f"{time},{np.cos(turn)},0,{np.sin(turn)},0\n" for time, turn in zip(range(-1, 4), turns, strict=True)]
    (folder / "attitude.csv").write_text("time,qw,qx,qy,qz\n" + "".join(rows))
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    copies = [Path(shutil.copy(path, folder / f"further-{path.name}")).name for path in further if path.is_file()]
    return [*TEXTS, *(f"{stem}.{ending}" for stem in ("stars", "sky") for ending in TABLE_FORMATS), *copies]


def write_stars(folder: Path, random: np.random.Generator) -> None:
    """Stars on the grid, and on the sky about (10, 20) and about the north pole."""
    count = 12
    common = {
        "r": random.uniform(0.5, 2.5, count),
        "flux": random.uniform(50, 5000, count),
        "frame": random.integers(0, 3, count),
        "q": random.uniform(0.4, 1, count),
        "theta": random.uniform(0, 180, count),
        "vx": random.uniform(-3, 3, count),
        "vy": random.uniform(-3, 3, count),
    }
    on_grid = {"x": random.uniform(-2, SHAPE[1], count), "y": random.uniform(-2, SHAPE[0], count)}
    near_centre = random.uniform([9, 19], [11, 21], (count // 2, 2))
    near_pole = random.uniform([0, 89], [360, 90], (count // 2, 2))
    ra, dec = np.concatenate([near_centre, near_pole]).T
    tables = {
        "stars": Table(on_grid | common, units={"theta": "deg"}),
        "sky": Table({"ra": ra, "dec": dec} | common, units={"ra": "deg", "dec": "deg", "theta": "deg"}),
    }
    for stem, table in tables.items():
        for ending, form in (TABLE_FORMATS | {"csv": "ascii.csv"}).items():
            table.write(folder / f"{stem}.{ending}", format=form)


def write_images(folder: Path, random: np.random.Generator) -> None:
    y, x = np.mgrid[-10:11, -10:11]
    np.save(folder / "psf.npy", np.exp(-(x * x + x * y + 2 * y * y) / 20))
    np.save(folder / "map.npy", random.uniform(0.8, 1.2, SHAPE))
    np.save(folder / "mask.npy", (random.uniform(size=SHAPE) < 0.03).astype(np.uint8))
    np.save(folder / "cube.npy", random.uniform(10, 90, (3, *SHAPE)).astype(np.float32))
    coordinates = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 10.0, "CRVAL2": 20.0}
    coordinates |= {"CRPIX1": 16.0, "CRPIX2": 12.0, "CDELT1": -0.1, "CDELT2": 0.1, "OBJECT": "a field"}
    fits.writeto(folder / "image.fits", random.normal(100, 5, SHAPE).astype(np.float32), fits.Header(coordinates))
