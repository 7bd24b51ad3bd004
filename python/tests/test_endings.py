"""However a study ends, its finished work is kept."""

import numpy as np
import pytest

import discgrid


def test_ctrl_c_keeps_the_checkpoint_and_the_samples_and_the_same_call_carries_on(tmp_path, press_ctrl_c):
    files, finished = {"checkpoint": tmp_path / "r.json", "samples": tmp_path / "s.npy"}, 0
    for _ in range(2):
        press_ctrl_c(1.0)
        with pytest.raises(KeyboardInterrupt):
            discgrid.simulate(20, trials=10**12, backend="cpu", **files)
        results = discgrid.Results.load(files["checkpoint"])
        assert results["trials"][0] > finished
        finished = results["trials"][0]
        assert np.array_equal(np.load(files["samples"])["trial"], np.arange(finished))
    with pytest.warns(RuntimeWarning, match="did not finish"):
        discgrid.merge([results])


def test_a_checkpoint_of_another_study_is_left_alone(tmp_path):
    first = discgrid.simulate(1, trials=100, checkpoint=tmp_path / "r.json")
    with pytest.raises(ValueError, match="settings differ"):
        discgrid.simulate(2, trials=100, checkpoint=tmp_path / "r.json")
    assert discgrid.Results.load(tmp_path / "r.json") == first
    with pytest.raises(ValueError, match="must end in"):
        discgrid.simulate(1, trials=100, checkpoint=tmp_path / "r.csv")
