"""Spreads a study's shards over a Dask cluster."""

from __future__ import annotations

import collections
import contextlib
import functools
import zlib
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, NamedTuple

from . import _backend, _native
from ._backend import BackendLike, Started
from ._results import Results

if TYPE_CHECKING:
    from distributed import Client, Future

#: Shards for each worker: enough to even out their speeds, and to lose little with one of them.
_SHARDS_EACH = 8
#: A shard of more trials than this would be much to lose, and one of fewer not worth sending.
_MOST_TRIALS, _LEAST_TRIALS = 10**9, 10**4
_MOST_SHARDS = 10_000
#: The shards that a worker holds at once: the second keeps it busy while the first one's result travels.
_IN_FLIGHT_EACH = 2


class _Assignment(NamedTuple):
    shard: int
    #: The worker's address, or None to leave the choice to Dask.
    worker: str | None


def run(client: Client, blank: _native.Results, trials: int, backend: BackendLike) -> Results:
    """Run the study of some results without trials, and merge the shards in order."""
    if not hasattr(client, "nthreads"):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    name, adapter, _ = backend._settings if isinstance(backend, Started) else (backend, None, None)
    workers = sorted(client.nthreads())
    wanted = max(_SHARDS_EACH * len(workers), _SHARDS_EACH, trials // _MOST_TRIALS)
    shards = max(1, min(wanted, trials // _LEAST_TRIALS, _MOST_SHARDS))
    # A sweep's text is long, so it goes out once, as the result of a task: Dask can redo that if a worker is lost.
    study = client.submit(zlib.decompress, zlib.compress(blank.to_json().encode()), pure=False)
    settings = {"shards": shards, "backend": name, "adapter": adapter, "ranks": ranks(workers)}

    def submit(k: int, worker: str | None) -> Future[str]:
        placement = {} if worker is None else {"workers": [worker], "allow_other_workers": True}
        return client.submit(_run_shard, k, study, pure=False, **settings, **placement)

    with contextlib.closing(_in_order(client, shards, submit)) as texts:
        merged = _native.Results.from_json(next(texts))
        for text in texts:
            merged.merge(_native.Results.from_json(text))
    return Results(merged.to_json())


def _in_order(
    client: Client, shards: int, submit: Callable[[int, str | None], Future[str]]
) -> Generator[str, None, None]:
    """Yield the results of shards 1 to ``shards``. A worker gets its next shard only when it has finished one.

    Left to itself, Dask starts a task on each of a worker's threads, and cannot move or stop one that has started.
    """
    from distributed import as_completed

    waiting = collections.deque(range(1, shards + 1))
    in_flight: dict[Future[str], _Assignment] = {}
    finished: dict[int, str] = {}
    completed = as_completed(loop=client.loop)

    def top_up() -> None:
        # Workers may come and go. A cluster that has none yet needs tasks to start some.
        workers: list[str | None] = [*sorted(client.nthreads())] or [None]
        loads = collections.Counter(assignment.worker for assignment in in_flight.values())
        while waiting and len(in_flight) < _IN_FLIGHT_EACH * len(workers):
            assignment = _Assignment(waiting.popleft(), min(workers, key=loads.__getitem__))
            loads[assignment.worker] += 1
            future = submit(assignment.shard, assignment.worker)
            in_flight[future] = assignment
            completed.add(future)

    try:
        for k in range(1, shards + 1):
            while k not in finished:
                top_up()
                future = next(completed)
                text = future.result()
                finished[in_flight.pop(future).shard] = text
                future.release()
            yield finished.pop(k)
    finally:
        if in_flight:
            client.cancel(list(in_flight))


def ranks(workers: list[str]) -> dict[str, int]:
    """Number the workers of each host from 0, by their addresses."""
    hosts: dict[str, list[str]] = collections.defaultdict(list)
    for address in workers:
        hosts[address.rpartition(":")[0]].append(address)
    return {address: rank for addresses in hosts.values() for rank, address in enumerate(addresses)}


def own_adapter(found: list[_backend.Device], rank: int) -> str | None:
    """The GPU for a host's worker of this rank, where the host has several discrete ones to deal out."""
    # One card may be listed once for each API.
    numbers = [number for number, device in enumerate(found) if device.is_discrete and device.api == found[0].api]
    return f"#{numbers[rank % len(numbers)]}" if len(numbers) > 1 else None


@functools.cache
def _dealt(rank: int) -> str | None:
    """Listing the adapters loads their drivers, so a worker does it once. It opens none of them."""
    try:
        return own_adapter(_backend.devices(), rank)
    except _native.DeviceError:
        # In a forked child, whose backend says what can be done.
        return None


def _run_shard(k: int, study: bytes, *, shards: int, backend: str, adapter: str | None, ranks: dict[str, int]) -> str:
    from distributed import get_worker

    whole = _native.Results.from_json(study.decode())
    if backend == "auto" and adapter is None:
        # A worker starts its GPU once, so its share of the study decides.
        backend = whole.shard(1, min(shards, len(ranks) or 1)).backend()
    takes_gpu = adapter is None and backend in ("auto", "gpu")
    own = _dealt(ranks.get(get_worker().address, 0)) if takes_gpu else None
    started = _backend.shared(backend, adapter, own)
    results = whole.shard(k, shards)
    with _backend.resolve(started) as renderer:
        results.run(renderer, None, None)
    return results.to_json()
