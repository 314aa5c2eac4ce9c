"""Work that a second thread may do meanwhile. When it is taken up never depends on who did it."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Generic, TypeVar

T = TypeVar("T")


class Job(Generic[T]):
    """A function that must read nothing that changes before its result is taken.

    Give it long calls of the kernels or the network. Threads that both run Python only wait for the GIL.
    """

    def __init__(self, work: Callable[[], T], threads: int) -> None:
        self._work = work
        self._future: Future[T] | None = None
        if threads > 1:
            with suppress(RuntimeError):  # Python is shutting down, or may start no more threads.
                self._future = _second_thread().submit(work)

    def __reduce__(self) -> tuple[type[Job[T]], tuple[Callable[[], T], int]]:
        """A copy does the work itself, when it is asked for the result."""
        return type(self), (self._work, 1)

    @property
    def running(self) -> bool:
        """Whether the second thread is at it."""
        return self._future is not None and self._future.running()

    def result(self) -> T:
        """Do the work now or, if the second thread has begun it, wait for that. Call it once."""
        if self._future is None or self._future.cancel():
            return self._work()
        return self._future.result()


def results(jobs: Sequence[Job[T]]) -> Iterator[T]:
    """Yield the results in order. Rather than wait for one, this thread does jobs from the other end."""
    waiting, done = deque(jobs), []
    while waiting:
        if waiting[0].running and len(waiting) > 1:
            done.append(waiting.pop().result())
        else:
            yield waiting.popleft().result()
    yield from reversed(done)


@cache
def _second_thread() -> ThreadPoolExecutor:
    """All trackers of a process share it."""
    return ThreadPoolExecutor(1, "fucolot")


# A forked process has only the thread that forked. So ours first finishes its jobs, or the child would wait
# for ever for their results, or for a lock of the network. Each process then starts a new one.
os.register_at_fork(
    before=lambda: _second_thread().shutdown(),
    after_in_parent=_second_thread.cache_clear,
    after_in_child=_second_thread.cache_clear,
)
