"""The cores and memory that this process may use, container limits included."""

import contextlib
import math
import os
import time
from functools import cache, lru_cache

_CGROUP = "/sys/fs/cgroup"
_ASSUMED_MEMORY = 4 * 2**30


def cores() -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(visible or 1, _cpu_quota())))


def available_memory() -> int:
    """Bytes. Looked up at most once a second, since that takes longer than a small solve."""
    return _available_memory(int(time.monotonic()))


@cache
def _cpu_quota() -> float:
    quota = _integers(f"{_CGROUP}/cpu.max") or (
        _integers(f"{_CGROUP}/cpu/cpu.cfs_quota_us") + _integers(f"{_CGROUP}/cpu/cpu.cfs_period_us")
    )
    return quota[0] / quota[1] if len(quota) == 2 and min(quota) > 0 else math.inf


@lru_cache(maxsize=1)
def _available_memory(_second: int) -> int:
    limits = _integers(f"{_CGROUP}/memory.max")
    limits += _integers(f"{_CGROUP}/memory/memory.limit_in_bytes")
    return min([_system_memory(), *limits])


def _system_memory() -> int:
    with contextlib.suppress(OSError, ValueError), open("/proc/meminfo", "rb") as file:
        for line in file:
            if line.startswith(b"MemAvailable:"):
                return int(line.split()[1]) * 1024
    with contextlib.suppress(AttributeError, OSError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    return _ASSUMED_MEMORY


def _integers(path: str) -> list[int]:
    """Empty when the file is missing or says "max"."""
    try:
        with open(path, "rb") as file:
            return [int(word) for word in file.read().split()]
    except (OSError, ValueError):
        return []
