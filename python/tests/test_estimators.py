"""Estimators through Python's files and clusters."""

import numpy as np
import pytest
from dask.distributed import Client
from numpy.testing import assert_allclose, assert_array_equal

import discgrid

STUDY = {"psf": "gaussian", "fwhm": 1.5, "photons": [300, 3000], "background": 10, "window": [3, 5], "trials": 20_000}
STUDY |= {"estimator": ["gravity", "corrected", "weighted", "fit"], "backend": "cpu"}


def test_a_sweep_is_the_same_on_a_cluster_and_in_its_samples(tmp_path):
    alone = discgrid.simulate(**STUDY, samples=tmp_path / "s.npy")
    with Client(processes=False, n_workers=2, dashboard_address=None) as client:
        spread = discgrid.simulate(**STUDY, client=client)
    assert len(spread.settings["shards"]) > 1 and spread.best == alone.best == [13, 15]
    for name in ("estimator", "photons", "window", "missed", "bound_x", "abs_error_y_p95"):
        assert_array_equal(spread[name], alone[name])
    assert_allclose(spread["error_x_std"], alone["error_x_std"], rtol=1e-9)

    samples = np.load(tmp_path / "s.npy")
    errors = [samples["error_x"][(samples["point"] == point) & (samples["missed"] == 0)] for point in range(16)]
    assert_allclose(alone["abs_error_x_median"], [np.median(abs(own)) for own in errors], rtol=5e-3)


def test_what_cannot_be_known_is_said():
    with pytest.warns(UserWarning, match="no inverse"):
        results = discgrid.simulate(0.2, photons=1000, estimator="corrected", trials=100)
    assert (results["bound_x"][0], results["missed"][0], results.best) == (np.inf, 100, [])
    with pytest.raises(ValueError, match="weighted"):
        discgrid.simulate(1, estimator="best")
