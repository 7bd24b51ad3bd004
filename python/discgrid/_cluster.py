"""Spreads a study's shards over a Dask cluster."""

from __future__ import annotations

import collections
import functools
from typing import TYPE_CHECKING

from . import _backend, _native
from ._backend import BackendLike, Started
from ._results import Results

if TYPE_CHECKING:
    from distributed import Client

#: Shards for each worker: enough to even out their speeds, and to lose little with one of them.
_SHARDS_EACH = 8
#: A shard of more trials than this would be much to lose, and one of fewer not worth sending.
_MOST_TRIALS, _LEAST_TRIALS = 10**9, 10**4
_MOST_SHARDS = 10_000


def run(client: Client, blank: _native.Results, trials: int, backend: BackendLike) -> Results:
    """Run the study of some results without trials, and merge the shards in order."""
    if not hasattr(client, "nthreads"):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    name, adapter, _ = backend._settings if isinstance(backend, Started) else (backend, None, None)
    workers = sorted(client.nthreads())
    wanted = max(_SHARDS_EACH * len(workers), _SHARDS_EACH, trials // _MOST_TRIALS)
    shards = max(1, min(wanted, trials // _LEAST_TRIALS, _MOST_SHARDS))
    arguments = {
        "shards": shards,
        "study": blank.to_json(),
        "backend": name,
        "adapter": adapter,
        "ranks": ranks(workers),
    }
    futures = client.map(_run_shard, range(1, shards + 1), pure=False, **arguments)
    try:
        merged = _native.Results.from_json(futures[0].result())
        for future in futures[1:]:
            merged.merge(_native.Results.from_json(future.result()))
    except BaseException:
        client.cancel(futures)
        raise
    return Results(merged.to_json())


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


def _run_shard(k: int, *, shards: int, study: str, backend: str, adapter: str | None, ranks: dict[str, int]) -> str:
    from distributed import get_worker

    whole = _native.Results.from_json(study)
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
