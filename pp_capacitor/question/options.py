"""What is asked of a placement, checked before anything is solved."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ..errors import choice_faults, number_faults
from .buses import Bus, bus_faults
from .catalogue import Catalogue, size_range_faults
from .costs import Costs
from .harmonic_limits import harmonic_limits_set
from .limits import Limits
from .load import LoadLevels, Profile

Objective = Literal["cost", "loss"]
BankModel = Literal["shunt", "constant_q"]
HarmonicLoadModel = Literal["mixed", "parallel", "series", "none"]


@dataclass(kw_only=True)
class Options:
    """See `pp_capacitor.place_capacitors` for the meaning of each."""

    max_banks: int | None = 3
    catalogue: Catalogue | None = None
    size_range_kvar: tuple[float, float] | None = None
    candidates: Iterable[Bus] | None = None
    objective: Objective = "cost"
    model: BankModel = "shunt"
    limits: Limits | None = None
    costs: Costs | None = None
    budget: float | None = None
    load_levels: LoadLevels | None = None
    profile: Profile | None = None
    annualise: bool = False
    switched: bool = False
    max_operations_per_day: int | None = None
    enforce_q_lims: bool = False
    run_control: bool | None = None
    reconfigure: bool = False
    close_ties: bool = False
    switches: Iterable[int] | None = None
    lines: Iterable[int] | None = None
    max_operations: int | None = None
    keep_meshes: bool = False
    harmonics: bool | None = None
    harmonic_load_model: HarmonicLoadModel | None = None

    def __post_init__(self) -> None:
        for name in ("candidates", "switches", "lines"):
            if isinstance(value := getattr(self, name), Iterable) and not isinstance(value, str):
                setattr(self, name, list(value))
        if isinstance(self.size_range_kvar, list | np.ndarray):
            self.size_range_kvar = tuple(self.size_range_kvar)

    @property
    def moves_switches(self) -> bool:
        return self.reconfigure or self.close_ties

    def studies_harmonics(self, by_default: bool) -> bool:
        """Tell whether plans must keep harmonic limits. To set one is to ask for that."""
        if isinstance(self.harmonics, bool | np.bool_):
            return bool(self.harmonics)
        return by_default or bool(harmonic_limits_set(self.limits))

    def faults(self, buses: pd.Index | None) -> list[str]:
        """List what is wrong with the options. ``buses`` are the network's, if it has a table of them."""
        return [
            *number_faults("max_banks", self.max_banks, whole=True),
            *choice_faults("objective", self.objective, get_args(Objective)),
            *choice_faults("model", self.model, get_args(BankModel)),
            *number_faults("max_operations", self.max_operations, whole=True),
            *number_faults("budget", self.budget),
            *truth_faults("annualise", self.annualise),
            *self._switched_bank_faults(),
            *self._switching_faults(),
            *_class_faults("limits", self.limits, Limits),
            *_class_faults("costs", self.costs, Costs),
            *self._harmonic_faults(),
            *self._size_faults(),
            *self._candidate_faults(buses),
        ]

    def _switched_bank_faults(self) -> list[str]:
        faults = number_faults("max_operations_per_day", self.max_operations_per_day, whole=True)
        if self.max_operations_per_day is not None and (self.profile is None or not self.switched):
            faults.append(
                "max_operations_per_day needs switched banks and a profile, whose steps have an order in time."
            )
        return faults + truth_faults("switched", self.switched)

    def _switching_faults(self) -> list[str]:
        faults = truth_faults("keep_meshes", self.keep_meshes)
        if not faults and self.keep_meshes and not self.moves_switches:
            faults.append("keep_meshes is set, but no switch may move. Set reconfigure=True, or leave it out.")
        if self.reconfigure and self.close_ties:
            faults.append("Both reconfigure and close_ties are set. Keep one.")
        for name in ("switches", "lines", "max_operations"):
            if getattr(self, name) is not None and not self.moves_switches:
                faults.append(f"{name} is given, but no switch may move. Set reconfigure=True, or leave it out.")
        return faults

    def _harmonic_faults(self) -> list[str]:
        faults = [] if self.harmonics is None else truth_faults("harmonics", self.harmonics)
        if self.harmonic_load_model is not None:
            faults += choice_faults("harmonic_load_model", self.harmonic_load_model, get_args(HarmonicLoadModel))
        if (limits := harmonic_limits_set(self.limits)) and not self.studies_harmonics(by_default=True):
            faults.append(f"Limits.{limits[0]} is set, but harmonics is False. Leave one of them out.")
        return faults

    def _size_faults(self) -> list[str]:
        if self.size_range_kvar is None:
            return []
        faults = size_range_faults(self.size_range_kvar)
        if self.catalogue is not None:
            faults.append("Both catalogue and size_range_kvar are given. Keep one.")
        return faults

    def _candidate_faults(self, buses: pd.Index | None) -> list[str]:
        if self.candidates is None or buses is None:
            return []
        if not isinstance(self.candidates, list) or not self.candidates:
            return [f"candidates is {self.candidates!r}. Give a list of at least one bus."]
        return bus_faults(buses, self.candidates, "candidates")


def truth_faults(name: str, value: object) -> list[str]:
    return [] if isinstance(value, bool | np.bool_) else [f"{name} is {value!r}. Give True or False."]


def _class_faults(name: str, value: object, kind: type) -> list[str]:
    if value is None or isinstance(value, kind):
        return []
    return [f"{name} is a {type(value).__name__}. Give a pp_capacitor.{kind.__name__}(...)."]
