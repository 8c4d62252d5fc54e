"""The result of a placement."""

import contextlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from ..errors import InputError, announce
from ..powerflow.changes import Operation, SetPoint
from ..report.page import Page
from ..report.scan_curves import ScanCurves
from ..simulators.figures import is_feeder
from ..simulators.installation import Installation, LoadStates
from ..storage import (
    JsonObject,
    PathLike,
    dump_result,
    index_from_json,
    index_to_json,
    stored_result,
    typed_table,
    write_text,
)
from .harmonic_fields import DISTORTION_COLUMNS, spectra_from_json, spectra_to_json
from .network_result import NetworkResult
from .plan_dss import dss_text
from .plan_fields import PlanFields, tables_of
from .plan_page import plan_page
from .plan_rows import bank_places
from .plan_summary import summarise

if TYPE_CHECKING:
    import pandapower as pp

FORMAT_VERSION = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(PlanFields, NetworkResult):
    """Banks and switching for a network, with its simulator's figures for it: pandapower's, or OpenDSS's for a `Feeder`.

    Attributes
    ----------
    banks : DataFrame
        ``bus``, its ``name``, ``q_kvar``, ``switched``, and each bank's money, switching and checks. On a feeder,
        also its ``phases`` (such as ``"ac"``), its ``connection`` (wye or delta) and the bus's ``vn_kv``.
        ``detuning_percent`` is its reactor, or 0. ``scanned_order`` and ``near_harmonic`` are of the one of
        ``resonances`` that matters most at its bus. ``resonance_order`` is what the bank would have alone.
    operations : DataFrame
        The switching steps in order: ``action``, ``element``, ``index``, ``name``, and the network's
        ``max_loading_percent``, ``vm_min_pu`` and ``limits_broken`` (text, empty for none) after the step, at peak
        load and before any new bank is on. ``loss_saving_per_year`` is what a pair of operations saves in the cost of
        loss, after those before it. It stands in the pair's last row, and is NaN in the other.
    open_lines, open_switches : list of int
        All that are open once the plan is applied. A line is open if it is out of service or has an open switch.
    loss_kw : float
        The loss in lines and transformers, at peak load. ``energy_loss_kwh`` is the year's.
    annual_cost : float
        ``loss_cost`` plus ``bank_cost`` plus ``switching_cost``, a year. The last is the annuity of the operations' price.
    investment, yearly_saving, payback_years, net_present_value : float
        Of banks and operations. The saving is net of their yearly cost. The payback is None if there is none.
    lower_bound, gap : float or None
        If proved (see ``prove``): an objective that no plan can beat, and the distance to it as a fraction of this plan's.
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
    max_unbalance_percent : float or None
        On a `Feeder`: the highest negative-sequence voltage at a three-phase bus, over its positive-sequence voltage.
    thd_percent : float or None
        If harmonics were studied: the voltage's highest total harmonic distortion, over the buses and the year.
        ``buses`` then has each one's ``thd_percent`` and its limits, and on a feeder each phase's.
    harmonics : DataFrame
        Likewise, each harmonic's highest voltage in per cent of the fundamental: a row for each bus, a column for each order.
    duty : DataFrame
        Likewise, each capacitor's highest rms and peak voltage, current and kvar, in per cent of its rating. The
        ``element`` is ``"bank"`` for a new one.
    resonances : DataFrame
        The peaks of a frequency scan at each bank's ``bus``, new or existing: ``order``, ``impedance_ohm``,
        ``near_harmonic``, and the switching state, as ``banks_off`` at the load of ``step``. A ``base`` has none.
    buses, branches : DataFrame
        The voltage of each bus; the loss and the loading of each branch. At peak load. On a feeder, ``vm_pu`` is
        the lowest phase's, beside ``vm_a_pu``, ``vm_b_pu``, ``vm_c_pu``, ``unbalance_percent`` and ``distance_km``.
    base : Plan
        The same figures with no plan.
    settings : dict
        What was asked, the prices used and the versions.
    notices : list of str
        What was said about the input or the method.
    """

    def __repr__(self) -> str:
        places = bank_places(self)
        banks = ", ".join(f"{place!r}: {kvar:g}" for place, kvar in zip(places, self.banks.q_kvar))
        reactors = ", ".join(f"{place!r}: {own:g}" for place, own in zip(places, self.banks.detuning_percent) if own)
        detuning = f", detuning_percent={{{reactors}}}" if reactors else ""
        return (
            f"Plan({{{banks}}}{detuning}, loss_kw={self.loss_kw:.3f}, annual_cost={self.annual_cost:.2f}, "
            f"feasible={self.feasible})"
        )

    def summary(self) -> str:
        """Return the banks, a table of before and after, and the assumptions, as text."""
        return summarise(self)

    def apply(
        self,
        net: "pp.pandapowerNet",
        state: Hashable | None = None,
        *,
        controllers: bool = False,
        profile: Mapping[tuple[str, str], pd.DataFrame] | None = None,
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
        if is_feeder(self.settings):
            raise InputError("A plan for an OpenDSS feeder can't be applied to a net: write it with to_dss(path).")
        from ..simulators.pandapower import applying  # here, so that a stored plan opens without pandapower

        applying.check_same_network(net, self.settings, "To try its banks here, pass them to evaluate_plan.")
        if controllers and self.settings["model"] != "shunt":
            raise InputError("pandapower's controllers switch shunts. Make the plan with model='shunt'.")
        if state is None:
            step = self.settings["peak_step"]
        else:
            step = self._position(state)
            applying.set_state(net, _load_states(self), step, profile)
        applying.install(net, _installation(self, step), controllers)

    def to_dss(self, path: PathLike) -> None:
        """Write a feeder's banks as OpenDSS commands, with a CapControl for each switched one.

        Redirect the file after the model's master file, and solve.
        """
        write_text(path, dss_text(self))

    def _position(self, state: Hashable) -> int:
        """Find a state by its label, if that names just one, and else by its position."""
        index = self.states.index
        with contextlib.suppress(KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
            found = np.atleast_1d(np.arange(len(index))[index.get_loc(state)])
            if len(found) == 1:
                return int(found[0])
        if isinstance(state, int | np.integer) and -len(index) <= state < len(index):
            return int(state) % len(index)
        raise InputError(
            f"state is {state!r}. Give one row of plan.states, from {index[0]} to {index[-1]}, or its position."
        )

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the plan as JSON text, and write it to ``path`` if one is given."""
        return dump_result("plan", FORMAT_VERSION, self._to_stored(), path)

    @classmethod
    def from_json(cls, path: PathLike) -> Self:
        """Open a plan that `to_json` wrote."""
        with stored_result(path, "plan", FORMAT_VERSION) as stored:
            return cls._from_stored(stored)

    @classmethod
    def _from_stored(cls, stored: JsonObject) -> Self:
        # Before format 3, operations were free. Before format 4, every network was balanced.
        # Before format 5, no plan had a reactor, a scan or a study of harmonics.
        older = {"switching_cost": 0.0, "max_unbalance_percent": None}
        older |= dict.fromkeys(["thd_percent", "harmonics", "duty", "resonances", "scan"])
        stored = older | stored
        return replace(super()._from_stored(stored), _scan=ScanCurves.from_json(stored["scan"]))

    def _stored_tables(self) -> JsonObject:
        return {
            "steps": index_to_json(self.states.index),
            "schedule": self.schedule.to_dict("list"),
            "harmonics": spectra_to_json(self.harmonics),
            "scan": self._scan,
        }

    @classmethod
    def _read_tables(cls, stored: JsonObject) -> dict[str, pd.DataFrame]:
        operations = [{"limits_broken": ""} | row for row in stored["operations"]]  # format 1 has no limits_broken
        banks = [{"detuning_percent": 0.0} | row for row in stored["banks"]]
        rows, layout = stored | {"operations": operations, "banks": banks}, dict(tables_of(stored["settings"]))
        layout["buses"] = layout["buses"] | {name: float for name in DISTORTION_COLUMNS if name in stored["buses"][0]}
        tables = {name: typed_table(rows[name] or [], columns) for name, columns in layout.items()}
        tables["harmonics"] = spectra_from_json(stored["harmonics"])
        steps = index_from_json(stored["steps"])
        buses = tables["banks"].bus.to_numpy()
        kvar = np.reshape(list(stored["schedule"].values()), (len(buses), len(steps))).T
        tables["states"].index = steps
        tables["schedule"] = pd.DataFrame(kvar, steps, buses, dtype=float)
        return tables

    def _page(self) -> Page:
        return plan_page(self)

    def _decision_table(self) -> pd.DataFrame:
        tables = [table for table in (self.banks, self.operations) if len(table)]
        if not tables:
            tables = [self.banks]  # for its header
        return pd.concat([table.astype(object) for table in tables], ignore_index=True)

    def _table_sheets(self) -> dict[str, pd.DataFrame]:
        others = {
            "operations": self.operations,
            "sources": self.sources,
            "states": self.states.rename_axis("state").reset_index(),
            "schedule": self.schedule.rename_axis("state").reset_index(allow_duplicates=True),
            "buses": self.buses,
            "branches": self.branches,
            "harmonics": self.harmonics.reset_index(),
            "duty": self.duty,
            "resonances": self.resonances,
        }
        return {"banks": self.banks} | {name: table for name, table in others.items() if len(table)}


def apply_at_peak(plan: Plan, net: "pp.pandapowerNet") -> None:
    """Apply a plan with the loads at their peak, which is what its loss, buses and branches describe."""
    from ..simulators.pandapower import applying  # here, so that a stored plan opens without pandapower

    peak = plan.settings["peak_step"]
    states = _load_states(plan)
    applying.set_state(net, states, peak)
    applying.install(net, _installation(plan, peak))
    if states.scales is not None and states.scales[peak] != 1:
        scaling = f"its loads' scaling is {states.scales[peak]:g} times their own"
        announce([f"The saved network is at peak load, as the figures are: {scaling}."])


def _installation(plan: Plan, step: int) -> Installation:
    return Installation(
        operations=[
            Operation(row["element"], row["index"], closes=row["action"] == "close")
            for row in plan.operations.to_dict("records")
        ],
        banks=plan.banks,
        is_on=[kvar > 0 for kvar in plan.schedule.iloc[step]],
        as_shunt=plan.settings["model"] == "shunt",
        enforce_q_lims=plan.settings["enforce_q_lims"],
        run_control=plan.settings["run_control"],
        base_loss_kw=(plan.base or plan).loss_kw,
    )


def _load_states(plan: Plan) -> LoadStates:
    settings = plan.settings
    # A plan of format 1 has no asymmetric loads: its figures are with those as they are.
    own_loads = {"load": settings["loads"], "asymmetric_load": settings.get("asymmetric_loads")}
    return LoadStates(
        n_steps=len(plan.states),
        is_constant=settings["load"] == "constant",
        scales=settings["load_scale"],
        own_loads={table: rows for table, rows in own_loads.items() if rows is not None},
        load=plan._load,
        own_positions=[SetPoint(*position) for position in settings.get("own_positions") or []],
    )
