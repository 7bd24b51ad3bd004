"""Threads, Ctrl-C, forks and clusters."""

import contextlib
import os
import signal
import subprocess
import sys
import textwrap
import threading
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster, as_completed, get_worker
from numpy.testing import assert_allclose, assert_array_equal

import discgrid
from discgrid import _backend, _cluster

# In seconds: far longer than any wait should take, and shorter than pyproject.toml's limit on a whole test.
DEADLINE = 120


def run(script):
    """Runs a script in a process of its own, which must end well and say nothing on standard error."""
    environment = {name: value for name, value in os.environ.items() if name != "XDG_RUNTIME_DIR"}
    command = [
        sys.executable,
        "-W",
        "ignore::DeprecationWarning",
        "-c",
        "import discgrid, os\n" + textwrap.dedent(script),
    ]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, text=True, env=environment, start_new_session=True) as child:
        try:
            out, err = child.communicate(timeout=DEADLINE)
        except subprocess.TimeoutExpired:
            pytest.fail(f"killed, as it did not end within {DEADLINE} s:\n{command[-1]}")
        finally:
            kill_with_its_forks(child)
    assert (child.returncode, err) == (0, "")
    return out


def kill_with_its_forks(child):
    if hasattr(os, "killpg"):
        # macOS refuses to signal a group in which all have ended.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    else:
        child.kill()


def join(thread):
    """Waits for a thread, which must be a daemon so that pytest can exit if it is stuck."""
    thread.join(DEADLINE)
    assert not thread.is_alive(), f"{thread.name} did not end within {DEADLINE} s"


@pytest.mark.parametrize(
    "call",
    [
        "discgrid.simulate(1, trials=10**13, backend='gpu')",
        "discgrid.render(2000, 2000, [1500] * 10**7, shape=(4000, 4000), backend='cpu')",
        "discgrid.simulate(fwhm=list(range(3, 23)) * 400, psf='airy', window=5, backend='cpu')",
        "discgrid.render(2000, 2000, fwhm=[40] * 10**5, psf='airy', shape=(4000, 4000), backend='cpu')",
        "discgrid.measure_sums([[1.0] * 999] * 999, 500, 500, [400] * 10**7, backend='cpu')",
    ],
)
def test_ctrl_c_from_another_thread_interrupts(call):
    # The timer's thread can run only if the call lets go of the GIL. Each call would take many minutes.
    script = f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)  # It may be inherited as ignored.
        threading.Timer(1.5, signal.raise_signal, [signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(float(discgrid.render(0, 0, 9, shape=(1, 1))[0, 0]))
    """
    assert run(script) == "1.0\n"


@pytest.mark.timeout(DEADLINE)
def test_an_interrupted_study_can_be_resumed(press_ctrl_c):
    finished, results = 0, None
    for _ in range(2):
        press_ctrl_c(after=0.5)
        with pytest.raises(KeyboardInterrupt) as caught:
            discgrid.simulate(1, trials=10**13, resume=results, backend="cpu")
        results = caught.value.results
        assert results["trials"][0] > finished and not results.settings["complete"]
        finished = results["trials"][0]
    with pytest.raises(ValueError, match="seed"):
        discgrid.simulate(1, trials=10**13, seed=2, resume=results)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.parametrize(("used", "on_gpu"), [("cpu", "works"), ("gpu", "spawn")])
def test_a_forked_child_works_or_says_why_not(used, on_gpu):
    script = f"""
        import sys
        own = discgrid.Renderer("cpu", threads=2)
        def total(backend):
            return round(float(discgrid.render(300, 300, [9] * 999, shape=(600, 600), flux=1, backend=backend).sum()))
        assert total({used!r}) == total(own) == 999
        if os.fork() == 0:
            assert total("cpu") == total("auto") == total(own) == 999
            try:
                print("works" if total("gpu") == 999 else "wrong")
            except discgrid.DeviceError as error:
                print(error)
            sys.stdout.flush()
            os._exit(0)
        assert os.wait()[1] == 0 and total({used!r}) == 999
    """
    assert on_gpu in run(script)


def test_threads_share_the_plain_functions(backend):
    frames = {}

    def draw(r):
        frames[r] = discgrid.render(40, 40, [r] * 100, shape=(80, 80), backend=backend)

    threads = [threading.Thread(target=draw, args=(r,), daemon=True) for r in range(1, 7)]
    [thread.start() for thread in threads]
    [join(thread) for thread in threads]
    assert_allclose([frames[r].sum() for r in range(1, 7)], 100 * np.pi * np.arange(1, 7) ** 2, rtol=1e-5)


def test_a_cluster_gives_one_machines_result_though_a_worker_is_killed():
    study = {"radius": [0.1, 1], "fill_factor": 0.5, "trials": 4 * 10**7, "seed": 3, "backend": "cpu"}
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victim, process = next(iter(client.run(os.getpid).items()))
        killed = []

        def kill_once_it_has_results_and_is_busy():
            for _ in range(6000):
                if client.has_what().get(victim) and client.processing().get(victim):
                    os.kill(process, signal.SIGKILL)
                    return killed.append(victim)
                time.sleep(0.005)

        killer = threading.Thread(target=kill_once_it_has_results_and_is_busy, daemon=True)
        killer.start()
        spread = discgrid.simulate(**study, client=client)
        join(killer)
        assert killed and victim not in client.nthreads()
        discgrid.simulate(1, trials=1000, client=client)
        assert not any(client.run(lambda: discgrid._backend._has_driver).values())

    alone = discgrid.simulate(**study)
    assert len(spread.settings["shards"]) > 1 and spread["missed"][0] > 0
    for name in alone:
        assert_allclose(spread[name], alone[name], rtol=1e-9 if name.endswith(("mean", "std", "stderr")) else 0)
    assert_array_equal(spread.points[1]["peak"]["histogram"]["counts"], alone.points[1]["peak"]["histogram"]["counts"])


@pytest.fixture
def threaded_client():
    """Two workers of eight threads each, in this process, so that a test can watch their shards."""
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=8, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize(("points", "trials"), [(23, 5000), (300, 30_000)])
def test_a_cluster_runs_a_long_sweep(threaded_client, points, trials):
    study = {"radius": np.linspace(0.5, 2, points), "trials": trials, "backend": "cpu"}
    spread, alone = discgrid.simulate(**study, client=threaded_client), discgrid.simulate(**study)
    for name in alone:
        assert_allclose(spread[name], alone[name], rtol=1e-9, atol=1e-14)


class Watch:
    """Notes where each shard starts, and stalls the worker that starts the first until all have started."""

    def __init__(self, monkeypatch):
        self.changed = threading.Condition()
        self.started = []
        monkeypatch.setattr(_backend, "shared", self.hold)

    def hold(self, *settings, shared=_backend.shared):
        worker = get_worker().address
        with self.changed:
            self.started.append(worker)
            self.changed.notify_all()
            assert self.changed.wait_for(lambda: self.lets_go(worker), DEADLINE)
        return shared(*settings)

    def lets_go(self, worker):
        return worker != self.started[0] or len(self.started) == 2 * _cluster._SHARDS_EACH


def test_a_stalled_worker_holds_two_shards_and_the_other_takes_the_rest(threaded_client, monkeypatch):
    watch = Watch(monkeypatch)
    results = discgrid.simulate(1, trials=10**6, backend="cpu", client=threaded_client)
    assert results["trials"][0] == 10**6 and len(watch.started) == 16
    assert watch.started.count(watch.started[0]) == 2


def test_ctrl_c_starts_no_more_shards(threaded_client, monkeypatch):
    futures, submit = [], threaded_client.submit

    def record(*arguments, **options):
        futures.append(submit(*arguments, **options))
        return futures[-1]

    def press(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(threaded_client, "submit", record)
    monkeypatch.setattr(as_completed, "__next__", press)
    with pytest.raises(KeyboardInterrupt):
        discgrid.simulate(1, trials=10**6, backend="cpu", client=threaded_client)
    # The first task only carries the study.
    assert len(futures[1:]) == 4 and all(future.cancelled() for future in futures[1:])


def test_the_workers_of_a_host_are_dealt_its_gpus():
    ranks = _cluster.ranks(["tcp://a:1", "tcp://a:2", "tcp://b:1", "tcp://a:3"])
    card, integrated = (
        discgrid.Device("card", "vulkan", False, "", True),
        discgrid.Device("built in", "vulkan", False, ""),
    )
    found = [card, card, integrated, discgrid.Device("card", "gl", False, "", True)]
    assert [_cluster.own_adapter(found, ranks[address]) for address in sorted(ranks)] == ["#0", "#1", "#0", "#0"]
    assert _cluster.own_adapter(found[1:], 1) is None


def test_the_plain_functions_ask_for_a_gpu_only_when_the_job_is_worth_it(monkeypatch):
    asked, shared = [], _backend.shared
    monkeypatch.setattr(_backend, "shared", lambda name: asked.append(name) or shared("cpu"))
    frame = discgrid.render(**discgrid.random_stars(2000, shape=(600, 800)), shape=(600, 800))
    discgrid.measure(frame, 5, 5, 3)
    discgrid.simulate(1, trials=10**6)
    assert asked == ["cpu"] * 3

    monkeypatch.setattr(_backend, "shared", lambda name: {}[name])
    with pytest.raises(KeyError, match="auto"):
        discgrid.simulate(1, trials=10**13)
    with pytest.raises(KeyError, match="auto"):
        discgrid.render(np.full(10**6, 999), 999, fwhm=20, psf="airy", shape=(2000, 2000))
