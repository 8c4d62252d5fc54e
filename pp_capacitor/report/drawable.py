"""What the figures read from a result."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import pandas as pd

from ..question.violations import Violation

PHASE_COLUMNS = {"a": "vm_a_pu", "b": "vm_b_pu", "c": "vm_c_pu"}


class SolvedNetwork(Protocol):
    """A plan or a dispatch."""

    @property
    def buses(self) -> pd.DataFrame: ...

    @property
    def branches(self) -> pd.DataFrame: ...

    @property
    def violations(self) -> Sequence[Violation]: ...

    @property
    def settings(self) -> Mapping[str, Any]: ...

    @property
    def base(self) -> "SolvedNetwork | None": ...


@runtime_checkable
class WithBanks(Protocol):
    """A plan."""

    @property
    def banks(self) -> pd.DataFrame: ...

    @property
    def states(self) -> pd.DataFrame: ...

    @property
    def schedule(self) -> pd.DataFrame: ...


@runtime_checkable
class Dispatched(Protocol):
    """A dispatch."""

    @property
    def units(self) -> pd.DataFrame: ...

    @property
    def prices(self) -> pd.DataFrame: ...

    @property
    def binding(self) -> pd.DataFrame: ...

    @property
    def feasible(self) -> bool: ...

    @property
    def settings(self) -> Mapping[str, object]: ...


class TradeOff(Protocol):
    """A front."""

    def table(self) -> pd.DataFrame: ...


def has_phases(result: SolvedNetwork) -> bool:
    """Tell whether the buses have `PHASE_COLUMNS`, ``unbalance_percent``, ``distance_km`` and ``vn_kv``.

    The banks then have ``phases`` and ``connection``.
    """
    return PHASE_COLUMNS["a"] in result.buses


def banks_of(result: SolvedNetwork) -> pd.DataFrame:
    """Return a plan's banks. A dispatch has none."""
    if isinstance(result, WithBanks):
        return result.banks
    return pd.DataFrame(columns=["bus"])
