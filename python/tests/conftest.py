import numpy as np
import pytest


@pytest.fixture(params=["cpu", "gpu", "reference"])
def backend(request):
    """Each backend. Without an adapter the gpu tests fail; they never skip."""
    return request.param


@pytest.fixture
def rng():
    return np.random.default_rng(1)
