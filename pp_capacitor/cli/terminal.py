"""Talking to the terminal: remarks, results and exit codes."""

import contextlib
import io
import sys
from typing import TYPE_CHECKING

from ..text import printable

if TYPE_CHECKING:
    from ..results.result import Result

SUCCESS = 0
ALL_RUNS_FAILED = 1
BAD_INPUT = 2
LIMITS_NOT_MET = 3
INTERRUPTED = 130


def tell(text: str) -> None:
    """Print a remark on stderr."""
    with contextlib.suppress(OSError):  # a remark that no one reads must not stop the work
        print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def print_result(result: "Result", as_json: bool) -> None:
    """Print a result on stdout."""
    print(result.to_json().rstrip() if as_json else result.summary())


def escape_what_stdout_lacks() -> None:
    """Print a character that the terminal's encoding lacks as its escape, as stderr does."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
