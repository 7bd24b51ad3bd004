"""Frames and backends against the reference."""

import numpy as np
import pytest

import discgrid

X, Y, SHAPE = [7.3, 20.6], [8.1, 11.2], (24, 32)


def test_the_built_in_checks_cover_every_job():
    table = discgrid.verify()
    assert table["passed"].all() and (table["error"] <= table["bound"]).all()
    assert list(table)[:6] == ["scene", "backend", "error", "row", "col", "passed"]
    for start in ("radius 1e6", "gaussian", "measure", "simulate with noise"):
        assert set(table["backend"][np.char.startswith(table["scene"], start)]) == {"gpu", "cpu"}


def test_verify_takes_a_spot_and_never_ignores_one():
    spot = {"psf": "moffat:2.5", "fwhm": [2, 3], "psf_extent": 9}
    assert discgrid.verify(X, Y, shape=SHAPE, flux=1, **spot)["passed"].all()
    assert not discgrid.verify(X, Y, shape=SHAPE, flux=1e-60, **spot)["passed"].any()
    with pytest.raises(TypeError, match="shape must be"):
        discgrid.verify(psf="gaussian")


@pytest.mark.parametrize("spot", [{"r": 2.9}, {"psf": "gaussian", "fwhm": 2.5}])
def test_frames_within_the_bound_pass_and_a_wrong_cell_is_named(spot, capsys):
    scene = {"x": X, "y": Y, "flux": 100, "fill_factor": 0.8, **spot}
    gpu, cpu = (discgrid.render(shape=SHAPE, backend=on, **scene) for on in ("gpu", "cpu"))
    discgrid.assert_within_bound([gpu, cpu], **scene)
    discgrid.assert_within_bound(gpu, shape=SHAPE, **scene)
    assert capsys.readouterr().out.count("within the bound") == 3
    cpu[8, 7] *= 1.001
    with pytest.raises(AssertionError, match=r"frame 1: row 8, col 7 .* past the bound"):
        discgrid.assert_within_bound([gpu, cpu], **scene)
    with pytest.raises(ValueError, match="no frame"):
        discgrid.assert_within_bound(np.zeros((0, *SHAPE)), **scene)


def test_a_gpu_that_is_given_up_during_a_call_is_reported_once():
    class GivesUp:
        """A compiled renderer whose first render finds the GPU unfit."""

        def __init__(self, inner):
            self.inner, self.cause = inner, None

        def render(self, *arguments):
            self.cause = "the GPU failed"
            return self.inner.render(*arguments)

        def warning(self):
            return self.cause

    renderer = discgrid.Renderer("cpu")
    renderer._inner = GivesUp(renderer._inner)
    with pytest.warns(RuntimeWarning, match="the GPU failed") as heard:
        for _ in range(2):
            renderer.render(X, Y, 2, shape=SHAPE)
    assert len(heard) == 1
