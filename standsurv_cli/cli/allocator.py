"""Telling the C library to reuse freed memory, which makes a large run quicker and smaller."""

import ctypes
import os
import sys

import pyarrow as pa

# The parameters of mallopt, under their names in glibc's malloc.h.
_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3
_ARENA_MAX = -8


def keep_freed_memory() -> None:
    """Make glibc keep freed memory in one heap, for the next array to use.

    By default each large array goes back to the system, and the next one is faulted in anew.
    Each thread also has a heap of its own, as has Arrow, and none can use what another has freed.
    """
    if sys.platform != "linux" or not (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        return
    mallopt(_MMAP_THRESHOLD, 32 << 20)
    mallopt(_TRIM_THRESHOLD, 256 << 20)
    if mallopt(_ARENA_MAX, 1) and "ARROW_DEFAULT_MEMORY_POOL" not in os.environ:
        pa.set_memory_pool(pa.system_memory_pool())
