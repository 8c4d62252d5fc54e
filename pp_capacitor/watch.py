"""The clock and the progress bar of a long job."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from .errors import number_faults, refuse

INTERRUPTED = "Interrupted: this is the best so far."

_GRACE = 0.1  # of the limit, for the work that should not be left out


class TimeIsUp(Exception):
    """Raised inside work that has no way to stop early, for its caller to catch."""


@dataclass
class Watch:
    """Tells a search when its time is up, and shows how far it is. Its time is up when only the reserve is left."""

    time_limit_s: float | None = None
    bar: Progress | None = None
    started: float = field(default_factory=lambda: time.monotonic())
    interrupted: bool = False  # Ctrl-C came inside a solver, which has stopped as it does at a time limit
    given_up: bool = False  # some time may be left, but too little for the next piece of work
    gives_way: Callable[[], bool] | None = None  # tells when to stop early, and leave the rest to other work
    reserve: Callable[[], float] | None = None  # the seconds that the work after this will take
    compiling: event.TimingListener = field(default_factory=event.TimingListener)

    @property
    def elapsed_s(self) -> float:
        """The time so far. Compiling doesn't count: it can't be cut short, and would leave a first run no search."""
        return time.monotonic() - self.started - (self.compiling.duration if self.compiling.done else 0.0)

    @property
    def remaining_s(self) -> float:
        if self.time_limit_s is None:
            return float("inf")
        return self.time_limit_s - self.elapsed_s - (self.reserve() if self.reserve else 0.0)

    @property
    def expired(self) -> bool:
        if self.gives_way is not None and self.gives_way():
            return True
        return self.interrupted or self.given_up or self.remaining_s <= 0

    def leaving(self, reserve: Callable[[], float]) -> "Watch":
        """Return a watch on the same clock, with another reserve."""
        return replace(self, reserve=reserve)

    def to_the_end(self) -> "Watch":
        """Return a watch for the last of the work. It keeps no reserve, and allows a little grace."""
        return self.leaving(lambda: -_GRACE * (self.time_limit_s or 0.0))

    def stop_notice(self) -> str | None:
        """Say so if the time limit has ended the search."""
        return f"The search stopped at its time limit of {self.time_limit_s:g} s." if self.expired else None

    def show(self, text: str, done: float | None = None) -> None:
        """Describe the current step, and the fraction done if it is known."""
        if self.bar is not None:
            self.bar.update(self.bar.task_ids[0], description=text, completed=done)


class _CompileNotice(event.Listener):
    """numba raises this event only for a kernel that is not in its disk cache."""

    def __init__(self, console: Console) -> None:
        self.console = console
        self.said = False

    def on_start(self, compiling: event.Event) -> None:
        if not self.said:
            self.console.print(
                "First run: compiling the kernels. They are kept for later runs, if a cache can be written."
            )
            self.said = True

    def on_end(self, compiling: event.Event) -> None:
        pass


@contextmanager
def watching(time_limit_s: float | None, progress: bool) -> Iterator[Watch]:
    """Start the clock, with a bar on stderr if ``progress`` is set."""
    refuse(number_faults("time_limit_s", time_limit_s))
    watch = Watch(time_limit_s)
    with event.install_listener("numba:compile", watch.compiling):
        if not progress:
            yield watch
            return
        with _progress_bar() as bar:
            yield replace(watch, bar=bar)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    columns = [BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)]
    hidden = not (console.is_terminal or console.is_jupyter)
    bar = Progress(*columns, console=console, transient=True, disable=hidden, redirect_stdout=False)
    bar.add_task("Checking the network", total=1.0)
    with bar, event.install_listener("numba:compile", _CompileNotice(console)):
        yield bar
