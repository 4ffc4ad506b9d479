"""Slow calls run in threads, so that the page goes on answering. Their answers are remembered."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from underfive.errors import InputError

log = logging.getLogger(__name__)

Value = TypeVar("Value")
_REMEMBERED = 300


@dataclass(frozen=True)
class Answer(Generic[Value]):
    value: Value | None = None
    error: BaseException | None = None
    waiting: bool = False

    @classmethod
    def of(cls, future: "Future[Value]") -> "Answer[Value]":
        if not future.done() or future.cancelled():
            return cls(waiting=True)
        return cls(error=future.exception()) if future.exception() else cls(future.result())


class Background:
    """One thread. With `latest_only`, a call that has not begun gives way to a newer one."""

    def __init__(self, latest_only: bool = False) -> None:
        self.finished = 0
        """How many calls have ended. The page is drawn again when this changes."""
        self._started, self._latest_only = 0, latest_only
        self._thread = ThreadPoolExecutor(1)
        self._calls: dict[str, Future[Any]] = {}

    def ask(self, function: Callable[..., Value], *arguments: Any) -> Answer[Value]:
        """Start the call, unless it was made before with arguments that print the same."""
        key = repr((function, arguments))
        future = self._calls.pop(key, None)
        if future is None or future.cancelled():
            for earlier in self._calls.values() if self._latest_only else ():
                earlier.cancel()
            future = self.start(function, *arguments)
        self._calls[key] = future
        if len(self._calls) > _REMEMBERED:
            del self._calls[next(iter(self._calls))]
        return Answer.of(future)

    def start(self, function: Callable[..., Value], *arguments: Any) -> "Future[Value]":
        self._started += 1
        future = self._thread.submit(function, *arguments)
        future.add_done_callback(self._count)
        return future

    def is_idle(self) -> bool:
        return self.finished == self._started

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _count(self, future: "Future[Any]") -> None:
        if future.cancelled():
            self._started -= 1
            return
        self.finished += 1
        if (error := future.exception()) and not isinstance(error, InputError | OSError):
            log.error("The app met an unexpected error.", exc_info=error)
