"""The clock and the progress bar of a long job."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from .errors import number_faults, refuse

INTERRUPTED = "Interrupted: this is the best so far."


@dataclass
class Watch:
    """Tells a search when its time is up, and shows how far it is."""

    time_limit_s: float | None = None
    bar: Progress | None = None
    started: float = field(default_factory=time.monotonic)
    interrupted: bool = False  # Ctrl-C came inside a solver, which has stopped as it does at a time limit

    @property
    def remaining_s(self) -> float:
        if self.time_limit_s is None:
            return float("inf")
        return self.time_limit_s - (time.monotonic() - self.started)

    @property
    def expired(self) -> bool:
        return self.interrupted or self.remaining_s <= 0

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
    if not progress:
        yield Watch(time_limit_s)
        return
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    columns = [BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)]
    hidden = not (console.is_terminal or console.is_jupyter)
    bar = Progress(*columns, console=console, transient=True, disable=hidden, redirect_stdout=False)
    bar.add_task("Checking the network", total=1.0)
    with bar, event.install_listener("numba:compile", _CompileNotice(console)):
        yield Watch(time_limit_s, bar)
