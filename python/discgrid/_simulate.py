"""Monte Carlo studies of a spot on a sensor with gaps."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _cluster, _native, _spot, _units
from ._arguments import Pair, Path, PsfLike, count, number, optional
from ._backend import BackendLike, resolve
from ._results import Results

if TYPE_CHECKING:
    from distributed import Client


def simulate(
    radius: ArrayLike | None = None,
    *,
    fill_factor: ArrayLike | None = None,
    trials: float = 10**6,
    seed: int = 0,
    pitch: Pair = 1.0,
    cell_size: Pair | None = None,
    photons: ArrayLike | None = None,
    background: float = 0.0,
    read_noise: float = 0.0,
    window: ArrayLike | None = None,
    threshold: float | None = None,
    psf: PsfLike = "disc",
    fwhm: ArrayLike | None = None,
    psf_extent: float | None = None,
    shard: tuple[int, int] = (1, 1),
    resume: Results | None = None,
    samples: Path | None = None,
    client: Client | None = None,
    backend: BackendLike = "auto",
    psf_floor: float | None = None,
    psf_oversample: int | None = None,
    axis_ratio: float | None = None,
    angle: float | None = None,
    em_gain: float | None = None,
    checkpoint: Path | None = None,
    estimator: str | Sequence[str] = "gravity",
    motion: tuple[float, float] | None = None,
    jitter: float | None = None,
) -> Results:
    """Study how much of a spot's light a sensor collects, and how wrong its centroid is.

    Each trial puts the spot's centre uniformly within one pitch of an endless grid.

    Parameters
    ----------
    radius, fwhm, fill_factor
        One value or several, as are ``window``, ``photons`` and ``estimator``. Every choice of one of each
        is a point of the sweep; the size changes fastest, and the others in that order.
    estimator
        ``gravity``, the centre of gravity; ``corrected``, that through the inverse of its noise-free response;
        ``weighted``, under a Gaussian of the spot's width; or ``fit``, by greatest likelihood. All see the
        same trials with the same noise.
    trials, seed
        The trials at each point. The seed and a trial's number alone decide its position.
    photons, background, read_noise
        The spot's mean photons give each cell Poisson noise. The others are electrons in a cell.
    em_gain
        Multiplies each count before the read noise, as in `Detector`. The signal is then divided by it.
    window, threshold
        Measure in this many cells a side, by default the whole spot, and count cells under the
        threshold as 0.
    pitch, cell_size, psf, psf_extent, psf_floor, psf_oversample, axis_ratio, angle, motion, jitter, backend
        As in `render`. The floor is in electrons with photons, else a share of the light.
    shard
        (k, n) runs only part k of n, from 1; see `merge`.
    resume
        Unfinished results of the same study to carry on from. After Ctrl-C, or a failure of the
        device or the disk, the exception has them as its ``results``.
    checkpoint
        A .json file that gets the results every 30 s and at the end, however that comes. If it exists,
        the study carries on from it, unless ``resume`` is further.
    samples
        A .npy file for every trial's values. To carry on, it must hold the finished ones.
    client
        A ``dask.distributed.Client``, over whose workers the trials are spread.

    Examples
    --------
    >>> results = discgrid.simulate(radius=[0.5, 1, 2], fill_factor=0.64, trials=10**6, seed=1)
    >>> results["collected_mean"].round(2), results["error_x_std"].round(3)
    (array([0.64, 0.64, 0.64]), array([0.096, 0.047, 0.026]))
    >>> noise = {"photons": 2000, "background": 10, "read_noise": 5, "window": 5}
    >>> results = discgrid.simulate(psf="gaussian", fwhm=1.5, **noise, estimator=["gravity", "fit"], trials=10**5)
    >>> (results["error_x_std"] / results["bound_x"]).round(1), results.best
    (array([1.4, 1. ]), [1])
    """
    if cell_size is not None and fill_factor is not None:
        raise ValueError("give fill_factor or cell_size, not both")
    if _units.unit_of(window) == "pix":
        window = _units.plain(window)
    lengths = _units.lengths(pitch, radius=radius, fwhm=fwhm, psf_extent=psf_extent, cell_size=cell_size)
    plain_pitch, radius, fwhm, psf_extent, cell_size = lengths
    spot = _spot.squeezed(_spot.psf(psf, psf_extent, psf_floor, psf_oversample), axis_ratio, angle)
    spot, pitch = _spot.blurred(spot, pitch, motion, jitter), plain_pitch
    sizes = _spot.radius(spot, radius, fwhm, "radius")
    if psf_oversample is not None:
        # An image's own size is in pitches.
        sizes *= _arguments.pair(pitch, "pitch")[0]
    k, n = shard
    settings = {
        "radius": _sweep(sizes, "radius"),
        "fill_factor": _sweep(1.0 if fill_factor is None else fill_factor, "fill_factor"),
        "cell_size": None if cell_size is None else _arguments.pair(cell_size, "cell_size"),
        "pitch": _arguments.pair(pitch, "pitch"),
        "trials": count(trials, "trials"),
        "seed": count(seed, "seed"),
        "photons": [] if photons is None else _some(photons, "photons"),
        "background": number(background, "background"),
        "read_noise": number(read_noise, "read_noise"),
        "em_gain": optional(em_gain, "em_gain"),
        "window": [] if window is None else [count(size, "window") for size in _some(window, "window")],
        "estimator": estimator.split(",") if isinstance(estimator, str) else list(estimator),
        "threshold": optional(threshold, "threshold"),
        "shard": (count(k, "shard"), count(n, "shard")),
    }
    study = _native.Study(settings, spot)
    if checkpoint is not None and (client is not None or not os.fspath(checkpoint).lower().endswith(".json")):
        raise ValueError("a checkpoint must end in .json, and is not for a client")
    _check_outputs(psf, samples, checkpoint)
    if resume is None:
        results = _native.Results.start(study)
    elif isinstance(resume, Results):
        results = _native.Results.from_json(resume.to_json())
        results.check_same(study)
    else:
        raise TypeError(f"resume must be discgrid.Results, not {type(resume).__name__}")

    if checkpoint is not None and os.path.exists(checkpoint):
        stored = _native.Results.load(checkpoint)
        stored.check_same(study)
        results = stored if stored.remaining() < results.remaining() else results

    said = results.findings()[2]
    for warning in said:
        warnings.warn(warning, stacklevel=2)
    if client is not None:
        if resume is not None or samples is not None or settings["shard"] != (1, 1):
            raise ValueError("a client shards the study by itself, and takes no shard, resume or samples")
        return _cluster.run(client, results, count(trials, "trials"), backend)
    try:
        with resolve(results.backend() if backend == "auto" else backend) as renderer:
            results.run(renderer, samples, checkpoint)
    except (KeyboardInterrupt, OSError, _native.DeviceError) as ending:
        ending.__dict__["results"] = Results(results.to_json())
        raise
    for warning in results.findings()[2]:
        if warning not in said:
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return Results(results.to_json())


def _check_outputs(psf: Any, samples: Any, checkpoint: Any) -> None:
    """Refuses an output that would replace the PSF's file."""
    if not (isinstance(psf, str | os.PathLike) and os.path.isfile(psf)):
        return
    for name, path in {"samples": samples, "checkpoint": checkpoint}.items():
        if path is not None and os.path.isfile(path) and os.path.samefile(path, psf):
            raise ValueError(f"{os.fspath(path)} is the psf too; choose another name for {name}")


def _some(values: Any, name: str) -> list[float]:
    """An empty list would mean the default."""
    if not (found := _sweep(values, name)):
        raise ValueError(f"{name} needs at least one value")
    return found


def _sweep(values: Any, name: str) -> list[float]:
    array, mask = _arguments.real(values, name)
    kept = array.reshape(-1) if mask is None else array[~mask]
    return [float(value) for value in kept.astype(np.float64)]
