"""Render many circles onto a pixel grid exactly, on the GPU or the CPU.

>>> import discgrid
>>> frame = discgrid.render([10.3, 20.0], [12.6, 8.5], 2.0, shape=(24, 32), flux=[500, 100])
>>> table = discgrid.measure(frame, [10.3, 20.0], [12.6, 8.5], 4.0)
>>> table["sum"].round(2)
array([500., 100.])

Frames are indexed ``[row, column]``, which is ``[y, x]``. Tables are dicts of arrays, which
``pandas.DataFrame`` and ``astropy.table.Table`` take as they are.
"""

from ._backend import Device, devices
from ._detector import Detector
from ._files import Catalog, read_image, read_table, save
from ._measure import measure, measure_sums
from ._native import VERSION as _VERSION
from ._native import DeviceError
from ._render import overlaps, render
from ._renderer import Renderer
from ._results import Results, merge
from ._simulate import simulate
from ._sky import Camera, Observation, magnitude_to_flux, random_stars
from ._verify import assert_within_bound, verify

__version__: str = _VERSION

__all__ = [
    "Camera",
    "Catalog",
    "Detector",
    "Device",
    "DeviceError",
    "Observation",
    "Renderer",
    "Results",
    "assert_within_bound",
    "devices",
    "magnitude_to_flux",
    "measure",
    "measure_sums",
    "merge",
    "overlaps",
    "random_stars",
    "read_image",
    "read_table",
    "render",
    "save",
    "simulate",
    "verify",
]

# Pickles name a class by its module, and only this one is here to stay.
for _public in (Camera, Catalog, Detector, Device, Observation, Renderer, Results):
    _public.__module__ = __name__
