"""Telling the C library to reuse freed memory, which makes a large run quicker and smaller."""

import ctypes
import os
import sys

import pyarrow as pa

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # glibc's names for them, in malloc.h


def keep_freed_memory() -> None:
    """By default each large array goes back to the system, and the next one is faulted in anew.

    Each thread also has a heap of its own, as has Arrow, and none can use what another has freed.
    """
    if sys.platform != "linux" or not (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        return
    mallopt(_MMAP_THRESHOLD, 32 << 20)
    mallopt(_TRIM_THRESHOLD, 256 << 20)
    if mallopt(_ARENA_MAX, 1) and "ARROW_DEFAULT_MEMORY_POOL" not in os.environ:
        pa.set_memory_pool(pa.system_memory_pool())
