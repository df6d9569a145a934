"""Remembering what was costly to make. `functools.lru_cache` cannot bound it by size."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

MOST = 32

T = TypeVar("T")


class Memory(Generic[T]):
    """Keeps the last thing made, and others up to a count of MOST or a total `weight` of 1."""

    def __init__(self, weight: Callable[[T], float] = lambda _: 0.0) -> None:
        self._weight, self._lock = weight, threading.Lock()
        self._kept: dict[Hashable, T] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key in self._kept:
                self._kept[key] = thing = self._kept.pop(key)
                return thing
        thing = make()
        with self._lock:
            kept = self._kept
            kept[key] = thing
            while len(kept) > MOST or (len(kept) > 1 and sum(map(self._weight, kept.values())) > 1):
                del kept[next(iter(kept))]
        return thing
