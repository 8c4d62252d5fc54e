"""The buses that a user names: by their index in a pandapower net, and by their name on a three-phase feeder."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import pandas as pd

from ..errors import is_number, some

Bus: TypeAlias = int | str
PHASES = "abc"  # OpenDSS's nodes 1, 2 and 3
_LETTER_OF_NODE = str.maketrans("123", PHASES, ".")


class OwnBank(NamedTuple):
    """A bank of the user's own plan."""

    bus: Bus
    kvar: float
    phases: str | None  # None for all that the bus has
    switched: bool
    detuning_percent: float = 0.0


def _are_names(known: pd.Index) -> bool:
    return known.inferred_type == "string"


def as_known(known: pd.Index, bus: Bus) -> Bus:
    """Spell a bus as the network does. OpenDSS ignores case, and many of its buses are named by a number."""
    return str(bus).strip().lower() if _are_names(known) else bus


def bus_and_phases(known: pd.Index, terminal: Bus) -> tuple[Bus, str | None]:
    """Read a bus that may name some of its phases, as in "671.1.3" or "671.ac". The phases are not checked."""
    bus = as_known(known, terminal)
    if not (_are_names(known) and isinstance(terminal, str) and "." in terminal):
        return bus, None
    name, _, nodes = str(bus).partition(".")
    return name, "".join(sorted(nodes.translate(_LETTER_OF_NODE)))


def bus_faults(known: pd.Index, buses: Iterable[Bus], name: str) -> list[str]:
    """Find what is none of the ``known`` buses."""
    if _are_names(known):
        unknown = [bus for bus in buses if as_known(known, bus) not in known]
    else:
        unknown = [bus for bus in buses if not is_number(bus) or bus not in known]
    if not unknown:
        return []
    listed = some(repr(bus) if isinstance(bus, str) else bus for bus in unknown)
    return [f"{name} names the unknown bus {listed}. {_remedy(known, unknown[0])}"]


def _remedy(known: pd.Index, unknown: Bus) -> str:
    if not _are_names(known):
        return f"Use indices of net.bus, which run from {known.min()} to {known.max()}."
    like = difflib.get_close_matches(str(as_known(known, unknown)), known.tolist()) or known[:3]
    return f"Use the model's own names, such as {some(map(repr, like))}."
