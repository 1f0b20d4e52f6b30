"""A `map` over several threads that keeps the order and holds only a few results at a time."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from standsurv_cli.tables import Mapper

MOST_THREADS = 4  # each holds chunks in memory, and beyond this they wait on one another


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def thread_mapper() -> Iterator[Mapper]:
    threads = min(_cores(), MOST_THREADS)
    pool = ThreadPoolExecutor(threads)

    def mapper(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        pending: deque[Future[Any]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    try:
        yield mapper
    finally:
        pool.shutdown(cancel_futures=True)
