"""Ctrl-C while the solver runs.

Uno puts in a handler of its own, which hides the signal from Python and lets a second one kill the process. And an
exception in one of its callbacks would pass for a point that can't be evaluated. So the signal is taken back at the
first chance, and only stops the watch.
"""

import signal
import threading
from types import FrameType
from typing import Self

from ...watch import Watch


class Interrupts:
    """A context around one run of the solver. ``count`` says how often Ctrl-C has come in it."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.count = 0
        self._handler = signal.getsignal(signal.SIGINT)
        self._may_set = threading.current_thread() is threading.main_thread() and self._handler is not None

    def __enter__(self) -> Self:
        self.take_back()
        return self

    def __exit__(self, *error: object) -> None:
        if self._may_set:
            signal.signal(signal.SIGINT, self._handler)

    def take_back(self) -> None:
        """Let the signal reach the program's own handler again."""
        if self._may_set:
            signal.signal(signal.SIGINT, self._note if callable(self._handler) else self._handler)

    def pass_on(self) -> None:
        """Repeat a signal that Uno has caught."""
        self.take_back()
        signal.raise_signal(signal.SIGINT)

    def _note(self, number: int, frame: FrameType | None) -> None:
        try:
            if callable(self._handler):
                self._handler(number, frame)
        except KeyboardInterrupt:
            self.count += 1
            self.watch.interrupted = True
