"""The result of a placement."""

import contextlib
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError
from ..question.load import Load
from ..question.violations import Violation
from ..simulators.figures import BRANCH_COLUMNS, BUS_COLUMNS, UNNAMED
from ..simulators.pandapower import applying
from ..simulators.pandapower.identity import fingerprint
from ..storage import PathLike, dump_result, index_from_json, index_to_json, stored_result, typed_table
from .result import Result
from .summary import summarise

FORMAT_VERSION = 2
TABLES: dict[str, dict[str, Any]] = {
    "banks": {
        "bus": np.int64,
        "name": object,
        "q_kvar": float,
        "switched": bool,
        **dict.fromkeys(
            ["investment", "cost_per_year", "loss_saving_per_year", "hours_on", "operations_per_year"], float
        ),
        **dict.fromkeys(
            ["on_below_pu", "off_above_pu", "voltage_step_percent", "short_circuit_mva", "resonance_order"], float
        ),
        "near_harmonic": bool,
    },
    "sources": {"bus": np.int64, "power_factor_lagging": float, "power_factor_leading": float},
    "states": dict.fromkeys(["hours", "loss_kw", "vm_min_pu", "vm_max_pu", "max_loading_percent"], float),
    "operations": {
        "action": object,
        "element": object,
        "index": np.int64,
        "name": object,
        "max_loading_percent": float,
        "vm_min_pu": float,
        "limits_broken": object,
    },
    "buses": BUS_COLUMNS,
    "branches": BRANCH_COLUMNS,
}


def check_same_network(net: pp.pandapowerNet, settings: dict[str, Any], remedy: str) -> None:
    """Refuse to apply a result to a network that it wasn't made for."""
    if not isinstance(net, pp.pandapowerNet) or fingerprint(net) != settings["fingerprint"]:
        name = "" if settings["network"] == UNNAMED else f" ({settings['network']})"
        raise InputError(f"This result was made for another network{name}: the buses or branches differ. {remedy}")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """Banks and switching for a network, with pandapower's figures for it.

    Attributes
    ----------
    banks : DataFrame
        ``bus``, its ``name``, ``q_kvar``, ``switched``, and each bank's money, switching and checks.
    operations : DataFrame
        The switching steps in order: ``action``, ``element``, ``index``, ``name``, and the network's
        ``max_loading_percent``, ``vm_min_pu`` and ``limits_broken`` (text, empty for none) after the step, at peak
        load and before any new bank is on.
    open_lines, open_switches : list of int
        All that are open once the plan is applied. A line is open if it is out of service or has an open switch.
    loss_kw : float
        The loss in lines and transformers, at peak load. ``energy_loss_kwh`` is the year's.
    annual_cost : float
        ``loss_cost`` plus ``bank_cost``, a year.
    investment, yearly_saving, payback_years, net_present_value : float
        The saving is net of the banks' yearly cost. The payback is None if there is none.
    lower_bound, gap : float or None
        With ``prove``: an objective that no plan can beat, and the distance to it as a fraction of this plan's.
    states, schedule : DataFrame
        A row for each load level or time step: its figures, and the kvar that are on at each bank's bus.
    simple_control : dict or None
        The ``annual_cost``, ``operations_per_year`` and ``hours_outside_limits`` under the suggested on/off settings.
    sources : DataFrame
        The lowest power factor of each source, lagging and leading.
    feasible : bool
        Whether every limit is met once the plan is applied. ``violations`` names each element that breaks one, its
        value and its limit.
    vm_min_pu, vm_max_pu, max_loading_percent : float
        The extremes over the network and the year.
    buses, branches : DataFrame
        The voltage of each bus; the loss and the loading of each branch. At peak load.
    base : Plan
        The same figures with no plan.
    settings : dict
        What was asked, the prices used and the versions.
    notices : list of str
        What was said about the input or the method.
    """

    banks: pd.DataFrame
    operations: pd.DataFrame
    open_lines: list[int]
    open_switches: list[int]
    loss_kw: float
    annual_cost: float
    loss_cost: float
    bank_cost: float
    energy_loss_kwh: float
    investment: float
    yearly_saving: float = 0.0
    payback_years: float | None = None
    net_present_value: float = 0.0
    lower_bound: float | None = None
    gap: float | None = None
    simple_control: dict[str, Any] | None
    feasible: bool
    violations: list[Violation]
    vm_min_pu: float
    vm_max_pu: float
    max_loading_percent: float
    settings: dict[str, Any]
    notices: list[str]
    sources: pd.DataFrame
    states: pd.DataFrame
    schedule: pd.DataFrame
    buses: pd.DataFrame
    branches: pd.DataFrame
    base: "Plan | None" = None
    _load: Load | None = None  # the user's input, which is not stored, like the network

    def __repr__(self) -> str:
        banks = ", ".join(f"{bank.bus}: {bank.q_kvar:g}" for bank in self.banks.itertuples())
        return (
            f"Plan({{{banks}}}, loss_kw={self.loss_kw:.3f}, annual_cost={self.annual_cost:.2f}, "
            f"feasible={self.feasible})"
        )

    def summary(self) -> str:
        """Return the banks, a table of before and after, and the assumptions, as text."""
        return summarise(self)

    def apply(
        self, net: pp.pandapowerNet, state: Any = None, *, controllers: bool = False, profile: Any = None
    ) -> None:
        """Set the switches of ``net``, and add the banks: as shunts, or as sgens for the ``constant_q`` model.

        Applying the same plan again replaces its banks. Another network is refused. So that a plain ``runpp`` gives
        the plan's figures, a plan with ``run_control`` also moves the taps to where the controllers settle, and one
        with ``enforce_q_lims`` sets that in ``net.user_pf_options``.

        Parameters
        ----------
        state
            A label of `states`, or a position in it. Sets the loads and the banks as they are then. Without it, the
            loads stay as they are, and the banks are as at peak load.
        controllers
            Give each switched bank a pandapower controller with its suggested setting, for ``run_control``.
        profile
            For a plan that was opened from a file: the per-element tables that it was made with.
        """
        check_same_network(net, self.settings, "To try its banks here, pass them to evaluate_plan.")
        if controllers and self.settings["model"] != "shunt":
            raise InputError("pandapower's controllers switch shunts. Make the plan with model='shunt'.")
        step = self.settings["peak_step"] if state is None else self._position(state)
        if state is not None:
            applying.set_state(self, net, step, profile)
        applying.add_plan(self, net, step, controllers)

    def _position(self, state: Any) -> int:
        index = self.states.index
        with contextlib.suppress(KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
            if len(found := np.atleast_1d(np.arange(len(index))[index.get_loc(state)])) == 1:
                return int(found[0])
        if isinstance(state, int | np.integer) and -len(index) <= state < len(index):
            return int(state) % len(index)
        raise InputError(
            f"state is {state!r}. Give one row of plan.states, from {index[0]} to {index[-1]}, or its position."
        )

    def _fields(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "_load"}
        values |= {"steps": index_to_json(self.states.index), "schedule": self.schedule.to_dict("list")}
        return values | {"base": self.base and self.base._fields()}

    @classmethod
    def _from_fields(cls, stored: dict[str, Any]) -> "Plan":
        values = {field.name: stored[field.name] for field in fields(cls) if field.name != "_load"}
        values |= {name: typed_table(stored[name], columns) for name, columns in TABLES.items()}
        values["operations"]["limits_broken"] = [row.get("limits_broken", "") for row in stored["operations"]]
        values["operations"] = values["operations"].astype(TABLES["operations"])  # format 1 has no limits_broken
        values["states"].index = index = index_from_json(stored["steps"])
        kvar = np.reshape(list(stored["schedule"].values()), (len(values["banks"]), len(index))).T
        values["schedule"] = pd.DataFrame(kvar, index, values["banks"].bus.to_numpy(), dtype=float)
        values["violations"] = [Violation(**violation) for violation in stored["violations"]]
        values["base"] = stored["base"] and cls._from_fields(stored["base"])
        return cls(**values)

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the plan as JSON text, and write it to ``path`` if one is given."""
        return dump_result("plan", FORMAT_VERSION, self._fields(), path)

    @classmethod
    def from_json(cls, path: PathLike) -> "Plan":
        """Open a plan that `to_json` wrote."""
        with stored_result(path, "plan", FORMAT_VERSION) as stored:
            return cls._from_fields(stored)
