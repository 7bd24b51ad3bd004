import signal
import threading

import numpy as np
import pytest


@pytest.fixture(params=["cpu", "gpu", "reference"])
def backend(request):
    """Each backend. Without an adapter the gpu tests fail; they never skip."""
    return request.param


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def press_ctrl_c():
    """A function that raises KeyboardInterrupt in the test after so many seconds, and never after its end."""
    timers = []

    def press(after):
        timers.append(threading.Timer(after, signal.raise_signal, [signal.SIGINT]))
        timers[-1].start()

    # Python installs no handler if it starts with SIGINT ignored, as in a shell's background.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield press
    for timer in timers:
        timer.cancel()
        timer.join()
    signal.signal(signal.SIGINT, inherited)
