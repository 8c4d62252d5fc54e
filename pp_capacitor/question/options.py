"""What is asked of a placement, checked before anything is solved."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandapower as pp

from ..errors import choice_faults, number_faults
from ..study.sites import bus_faults
from .catalogue import size_range_faults
from .costs import Costs
from .limits import Limits


@dataclass(kw_only=True)
class Options:
    """See `pp_capacitor.place_capacitors` for the meaning of each."""

    max_banks: int | None = 3
    catalogue: Any = None
    size_range_kvar: tuple[float, float] | None = None
    candidates: Iterable[int] | None = None
    objective: str = "cost"
    model: str = "shunt"
    limits: Limits | None = None
    costs: Costs | None = None
    budget: float | None = None
    load_levels: Iterable[tuple[float, float]] | None = None
    profile: Any = None
    switched: bool = False
    max_operations_per_day: int | None = None
    enforce_q_lims: bool = False
    run_control: bool = False
    reconfigure: bool = False
    close_ties: bool = False
    switches: Iterable[int] | None = None
    lines: Iterable[int] | None = None
    max_operations: int | None = None

    def __post_init__(self) -> None:
        for name in ("candidates", "switches", "lines"):
            if isinstance(value := getattr(self, name), Iterable) and not isinstance(value, str):
                setattr(self, name, list(value))
        if isinstance(self.size_range_kvar, list | np.ndarray):
            self.size_range_kvar = tuple(self.size_range_kvar)

    def faults(self, net: pp.pandapowerNet) -> list[str]:
        """List what is wrong with the options, for this net."""
        faults = [
            *number_faults("max_banks", self.max_banks, whole=True),
            *choice_faults("objective", self.objective, ["cost", "loss"]),
            *choice_faults("model", self.model, ["shunt", "constant_q"]),
        ]
        faults += number_faults("max_operations", self.max_operations, whole=True)
        faults += number_faults("budget", self.budget)
        faults += number_faults("max_operations_per_day", self.max_operations_per_day, whole=True)
        if self.max_operations_per_day is not None and (self.profile is None or not self.switched):
            faults.append(
                "max_operations_per_day needs switched banks and a profile, whose steps have an order in time."
            )
        if not isinstance(self.switched, bool | np.bool_):
            faults.append(f"switched is {self.switched!r}. Give True or False.")
        if self.reconfigure and self.close_ties:
            faults.append("Both reconfigure and close_ties are set. Keep one.")
        for name in ("switches", "lines", "max_operations"):
            if getattr(self, name) is not None and not (self.reconfigure or self.close_ties):
                faults.append(f"{name} is given, but no switch may move. Set reconfigure=True, or leave it out.")
        for name, kind in [("limits", Limits), ("costs", Costs)]:
            if not isinstance(value := getattr(self, name), kind | None):
                faults.append(f"{name} is a {type(value).__name__}. Give a pp_capacitor.{kind.__name__}(...).")
        if self.size_range_kvar is not None:
            faults += size_range_faults(self.size_range_kvar)
            if self.catalogue is not None:
                faults.append("Both catalogue and size_range_kvar are given. Keep one.")
        if self.candidates is not None and isinstance(net, pp.pandapowerNet):
            if isinstance(self.candidates, str) or not isinstance(self.candidates, Collection) or not self.candidates:
                faults.append(f"candidates is {self.candidates!r}. Give a list of at least one bus index.")
            else:
                faults += bus_faults(net, self.candidates, "candidates")
        return faults
