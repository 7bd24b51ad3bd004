"""Results that earlier releases wrote."""

import pathlib
import warnings

import pytest

import discgrid

STORED = pathlib.Path(__file__).parents[2] / "tests" / "data" / "releases"
STUDY = {"psf": "gaussian", "fwhm": 2, "fill_factor": 0.8, "window": 5, "seed": 5, "trials": 300_000}
NOISE = {"photons": 500, "background": 5, "read_noise": 3}


def test_shards_of_both_releases_merge_with_a_new_one_and_a_warning():
    old = [discgrid.Results.load(STORED / f"{release}-gaussian-shard.json") for release in ("f51d631", "66820e7")]
    new = discgrid.simulate(**STUDY, **NOISE, shard=(3, 3))
    for shards in ([*old, new], [new, *old]):
        with pytest.warns(RuntimeWarning, match="re-binned"):
            merged = discgrid.merge(shards)
        assert sum(merged.points[0]["error_x"]["histogram"]["counts"]) == merged["trials"][0] == 300_000
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert discgrid.merge([merged]) == merged


@pytest.mark.parametrize("release", ["f51d631", "66820e7"])
def test_an_interrupted_run_resumes(release):
    earlier = discgrid.Results.load(STORED / f"{release}-gaussian-interrupted.json")
    resumed = discgrid.simulate(**STUDY, **NOISE, resume=earlier)
    assert 0 < earlier["trials"][0] < resumed["trials"][0] == 300_000
    assert resumed["error_x_std"] == pytest.approx(discgrid.simulate(**STUDY, **NOISE)["error_x_std"], rel=1e-3)
