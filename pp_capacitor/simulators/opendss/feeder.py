"""An OpenDSS model, as the commands that describe it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Command(NamedTuple):
    """One command for OpenDSS that has been checked, and where it was written."""

    text: str
    file: str
    line: int


@dataclass(frozen=True, repr=False)
class Feeder:
    """A three-phase feeder, read from an OpenDSS model by `read_network`. It needs none of its files any more.

    Attributes
    ----------
    name : str
        The circuit's name.
    buses : tuple of str
        The names of its buses, in lower case, as OpenDSS gives them.
    notices : tuple of str
        What was said when it was read.
    """

    name: str
    buses: tuple[str, ...]
    notices: tuple[str, ...]
    _commands: tuple[Command, ...]
    _files: tuple[str, ...] = field(default=(), compare=False)  # beside the master file; no output may replace them

    def __repr__(self) -> str:
        return f"Feeder({self.name!r}, {len(self.buses):,} buses)"
