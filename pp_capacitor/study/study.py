"""A placement question, compiled: the network, the sites, the load, the prices and the limits; and plans' scores."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, refuse, some
from ..powerflow.arrays import Batch, Bounds, Circuit, Flows, Variation
from ..powerflow.changes import Changes, ChangesOfFlow, Operation
from ..powerflow.short_circuit import short_circuit_mva
from ..powerflow.supply import supplied
from ..question.catalogue import Offer, catalogue_table, range_table, unit_faults
from ..question.costs import Costs
from ..question.limits import Limits
from ..question.load import read_load
from ..question.options import Options
from ..simulators.pandapower import runpp
from ..simulators.pandapower.checks import net_faults
from ..simulators.pandapower.clipping import moving_q_limits
from ..simulators.pandapower.controllers import are_plain_tap_controllers, read_tap_control
from ..simulators.pandapower.engine_choice import choose_engine, runpp_notice
from ..simulators.pandapower.grid_reader import read_grid
from ..simulators.pandapower.limits_reader import read_limits
from ..simulators.pandapower.net_load import NetLoad, load_effect, load_notices
from ..simulators.pandapower.notices import net_notices
from ..simulators.pandapower.runpp_engine import RunppEngine
from . import engineering
from .plan_batch import DIVERGED, TOLERANCE, Plans, Scores
from .replay import Replay, follow
from .schedule import best_schedule
from .sites import candidate_buses, supply_faults
from .year import MOST_STATES, States, Year

# How much more it matters to keep a limit that can be kept than to come near one that can't.
_PRIORITY = 1e4
_MOST_STEPS_BY_RUNPP = 1000  # some minutes, since each step is solved many times
# How much an inherited limit that is already broken may worsen, so that noise vetoes no plan.
_LEEWAY_PU, _LEEWAY_POINTS = 0.0005, 0.1


class Solved(NamedTuple):
    """Flows, with what went into them."""

    loss_kw: np.ndarray
    excess: np.ndarray  # undervoltage, overvoltage, overload, and the power factor if it is limited
    flows: Flows
    batch: Batch
    variation: Variation | None


class Study:
    """Everything that the solvers need, built once from the user's input. Its switches stay as they are.

    ``own_banks`` (bus to kvar) makes a study of that one plan: its buses are the sites, and its sizes get a price.
    """

    n_choices = 0  # the variables that choose a topology
    given_setting = start_setting = np.zeros(0, dtype=np.int64)

    def __init__(self, net: pp.pandapowerNet, options: Options, own_banks: Mapping[int, float] | None = None) -> None:
        faults = net_faults(net) + options.faults(net)
        costs = options.costs if isinstance(options.costs, Costs) else Costs()
        catalogue = _collecting(faults, lambda: catalogue_table(options.catalogue, costs))
        load = _collecting(faults, lambda: read_load(net, options.load_levels, options.profile))
        refuse(faults)
        self.options, self.limits = options, options.limits or Limits()
        self.costs = costs._with_defaults(over_time=load.kind != "constant")
        self.as_shunt = options.model == "shunt"
        if options.size_range_kvar is not None:
            catalogue = range_table(options.size_range_kvar, self.costs)

        self.net = runpp.private_copy(net)
        if options.enforce_q_lims:
            self.net.user_pf_options["enforce_q_lims"] = True
        runpp.run_base_case(self.net)
        self.grid = read_grid(self.net)
        self.net_load = NetLoad(self.net, load)
        self._compile()
        self._add_controllers()
        self.element_limits = read_limits(self.net, self.limits).exempting_held_buses(self.grid)
        self.bounds = self.element_limits.bounds(self.grid)
        self._choose_sites(catalogue, own_banks)
        self.year = Year(load, self.grid, load_effect(self.net, self.grid, self.net_load.taken))
        self.notices += net_notices(self.net, self.grid, options.run_control) + load_notices(self.net, load)
        if not self.by_runpp and (unmodelled := moving_q_limits(self.net, load)):
            self._hand_to_runpp(unmodelled)
        self._short_circuit: dict[bytes, np.ndarray] = {}
        self.load_mva = abs(self.grid.demand).sum() or 1.0

        self._name_limits()
        self._follow_base()
        self.steps: list[int] = []
        self.states = self.year.states()
        self.add_steps(self.year.extremes() + self.base.worst_steps())
        self._set_scale()

    def _compile(self) -> None:
        self.engine, self.notices = choose_engine(self.net, self.grid, load=self.net_load)

    def _add_controllers(self) -> None:
        self.taps, self.controlled = None, bool(self.options.run_control and self.net.controller.in_service.any())
        if self.controlled and are_plain_tap_controllers(self.net) and not self.by_runpp:
            self.taps = read_tap_control(self.net, self.grid)
        elif self.controlled:
            self.engine = RunppEngine(self.net, self.grid, run_control=True, load=self.net_load)
            names = some(
                f"{i} ({type(c).__name__})"
                for i, c in self.net.controller.object[self.net.controller.in_service].items()
            )
            self.notices.append(
                f"pandapower runs controller {names} for each candidate, so the search is slower and less thorough."
            )

    @property
    def by_runpp(self) -> bool:
        """Whether ``runpp`` solves every flow."""
        return isinstance(self.engine, RunppEngine)

    def _hand_to_runpp(self, unmodelled: str) -> None:
        self.engine, self.taps = RunppEngine(self.net, self.grid, self.controlled, self.net_load), None
        self.notices = [*self.notices, runpp_notice(unmodelled)]

    def _take_runpps_word(self, step: int) -> None:
        """Go over to ``runpp``, which has other figures at a step than the compiled flow, or refuse."""
        label = self.year.load.index[step]
        if self.by_runpp:
            raise InputError(f"pandapower's power flow gives no steady figures for this plan at step {label}.")
        if self.year.n_steps > _MOST_STEPS_BY_RUNPP:
            raise InputError(
                f"The compiled power flow differs from runpp at step {label}, and {self.year.n_steps:,} steps are too "
                f"many to solve with runpp. Check that step, or give at most {_MOST_STEPS_BY_RUNPP:,} steps or load levels."
            )
        where = "" if self.year.load.kind == "constant" else f" at step {label}"
        self._hand_to_runpp(f"this network{where}, where it differs from runpp")
        self._follow_base()

    def on_runpp(self, step: int) -> "Study":
        """Return the same study with ``runpp`` in place of the compiled flow, which is wrong at a step."""
        study = self.asking()
        study._take_runpps_word(step)
        return study

    def _follow_base(self) -> None:
        self.base = follow(self, self.as_given())
        if not len(diverged := self.base.diverged):
            return
        net = runpp.private_copy(self.net)
        self.net_load.set_step(net, diverged[0])
        if not runpp.run(net, self.controlled):
            where = some(self.year.load.index[diverged])
            remedy = "Check that load, and that the controllers settle." if self.controlled else "Check that load."
            raise InputError(f"The power flow does not converge at the load of step {where}, with no banks. {remedy}")
        self._take_runpps_word(diverged[0])

    def _choose_sites(self, catalogue: pd.DataFrame, own_banks: Mapping[int, float] | None) -> None:
        if own_banks is None and self.options.max_banks != 0:
            self.buses = candidate_buses(self.net, self.grid, self.options.candidates, catalogue)
        else:
            self.buses = pd.Index(list(own_banks or {}), dtype=np.int64)
            refuse(supply_faults(self.grid, self.buses, "The plan"))
        vn_kv = self.net.bus.vn_kv[self.buses].to_numpy(float)
        load_kva, low_voltage = abs(self.grid.demand) * 1e3, bool((vn_kv < 1).any())
        if self.options.catalogue is not None or self.options.size_range_kvar is not None:
            name = "The catalogue" if self.options.size_range_kvar is None else "size_range_kvar"
            sizes = pd.Series(self.options.size_range_kvar or catalogue.q_kvar)
            refuse(unit_faults(name, sizes, load_kva, low_voltage))
        elif own_banks and max(own_banks.values()) < 10:
            refuse(unit_faults("The plan", pd.Series(own_banks), load_kva, low_voltage))
        self.nodes = self.grid.nodes(self.buses)
        self.offer = Offer.at(catalogue, vn_kv, list((own_banks or {}).values()))
        most = self.options.max_banks if own_banks is None else None
        self.max_banks = len(self.buses) if most is None else min(most, len(self.buses))

    def _name_limits(self) -> None:
        """List the columns of `Scores.excess`."""
        limits = self.limits
        optional = {
            "power factor": limits.min_power_factor or limits.min_power_factor_leading,
            "step": limits.max_voltage_step_percent,
            "resonance": limits.resonance_margin,
            "total": limits.max_total_kvar,
            "budget": self.options.budget,
        }
        self.kinds = ["low", "high", "loading", *(kind for kind, limit in optional.items() if limit is not None)]
        self.needs_detail = "power factor" in self.kinds or self.taps is not None
        self.priority = np.ones(len(self.kinds))
        self.replays: dict[Any, Replay] = {}

    def _set_scale(self) -> None:
        self.per_bank_cost = float(self.options.objective == "cost")
        weights = self.step_weights()
        self.scale = (
            abs(weights @ self.base.loss_kw) + self.per_bank_cost * self.offer.cost_per_year.max(initial=0) or 1.0
        )

    def asking(self, **changes: Any) -> "Study":
        """Return the same study with another ``objective``, ``budget`` or ``switched``."""
        study = copy.copy(self)
        study.options = replace(self.options, **changes)
        study._name_limits()
        study._set_scale()
        study.priority = np.append(self.priority, self.priority.max())[: len(study.kinds)]
        return study

    def add_steps(self, steps: list[int]) -> bool:
        """Let steps of a long profile join the states, so that the limits hold at them. Tell if any were new."""
        new = [step for step in dict.fromkeys(steps) if step not in self.steps and self.year.n_steps > MOST_STATES]
        if new:
            joining = self.year.steps(new)._replace(hours=np.zeros(len(new)))
            self.steps, self.states = self.steps + new, States._make(map(np.concatenate, zip(self.states, joining)))
        return bool(new)

    def no_banks(self) -> Plans:
        """Return the plan that a search starts from."""
        shape = (1, self.max_banks)
        return Plans(np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape, bool), self.start_setting[None].copy())

    def as_given(self) -> Plans:
        """Return the plan that changes nothing."""
        return self.no_banks()._replace(setting=self.given_setting[None])

    def decode_setting(self, x: np.ndarray) -> np.ndarray:
        """Turn `n_choices` numbers from 0 to 1 into the switches' states, row by row."""
        return np.broadcast_to(self.start_setting, (len(x), len(self.start_setting)))

    def variation(self, setting: np.ndarray) -> Variation | None:
        """Return what the switches' states do to the branches."""
        return None

    def circuit(self, plan: Plans) -> Circuit:
        """Return the circuit under one plan's switches."""
        variation = self.variation(plan.setting)
        return variation.circuit(self.grid.circuit, 0) if variation else self.grid.circuit

    def tie_break(self, plans: Plans) -> np.ndarray:
        """Return what to add to the objective to choose among equal plans: a fixed bank before a switched one."""
        return 1e-8 * self.scale * (plans.switched & (plans.kvar > 0)).sum(axis=1)

    def changes(self, setting: np.ndarray) -> list[Operation]:
        """Return the operations that lead to the switches' states, in any order."""
        return []

    def sequence(self, plan: Plans) -> list[Operation]:
        """Return a plan's operations in an order that keeps everyone supplied."""
        return []

    def _flows(
        self,
        plans: Plans,
        states: States,
        plan: np.ndarray,
        state: np.ndarray,
        on: np.ndarray,
        variation: Variation | None = None,
    ) -> tuple[Batch, Variation | None, ChangesOfFlow]:
        """Put the arguments of `solve` as an engine takes them."""
        held_vm = np.tile(self.grid.held_vm, (len(states.hours), 1))
        node, mvar = self.nodes[plans.site].take(plan, axis=0), plans.kvar.take(plan, axis=0) * on * 1e-3
        batch = Batch(
            states.demand, states.held_p, held_vm, np.array(state), node, np.ascontiguousarray(mvar), self.as_shunt
        )
        if variation is None:
            variation = self.variation(plans.setting[plan]) if plans.setting.size else None
            variation = self.taps.settle(self.engine, batch, variation) if self.taps else variation

        def edit(flow: int) -> Changes:
            return Changes(self.changes(plans.setting[plan[flow]]), states.values[state[flow]])

        return batch, variation, edit

    def solve(
        self,
        plans: Plans,
        states: States,
        plan: np.ndarray,
        state: np.ndarray,
        on: np.ndarray,
        detail: bool = False,
        variation: Variation | None = None,
    ) -> Solved:
        """Solve flows, each with a row of ``plans``, one of ``states`` and some banks on. A ``variation`` holds the taps."""
        batch, variation, edit = self._flows(plans, states, plan, state, on, variation)
        flows = self.engine.solve(batch, self.bounds, detail or "power factor" in self.kinds, variation, edit)
        solved = Solved(flows.loss_mw * 1e3, flows.excess - TOLERANCE, flows, batch, variation)
        if "power factor" in self.kinds:
            mvar = engineering.power_factor_excess(self.supply(solved)[:, : len(self.grid.source_y)], self.limits).max(
                axis=(0, 2)
            )
            solved = solved._replace(excess=np.column_stack([solved.excess, mvar / self.load_mva - TOLERANCE / 100]))
        if not flows.converged.all():
            solved.excess[~flows.converged] = DIVERGED
        return solved

    def supply(self, solved: Solved) -> np.ndarray:
        """Return the power at the held nodes, from detailed flows."""
        return supplied(self.grid.circuit, solved.batch, solved.variation, solved.flows)

    def detail(self, plans: Plans) -> Solved:
        """Solve each plan in each state, in detail, with the banks on their best schedule."""
        n_plans, n_states = len(plans.site), len(self.states.hours)
        on = np.ones((n_plans, n_states, 1), bool)
        if plans.switched.any():
            on = best_schedule(self, plans, self.states).on
        rows = np.divmod(np.arange(n_plans * n_states), n_states)
        return self.solve(plans, self.states, *rows, on.reshape(n_plans * n_states, -1), detail=True)

    def weights(self, hours: np.ndarray, is_peak: np.ndarray, objective: str | None = None) -> np.ndarray:
        """Return what a kW of loss in each state adds to the objective. The loss as an objective is its mean."""
        if (objective or self.options.objective) == "loss":
            return hours / self.year.load.hours.sum()
        return self.costs.growth_factor * (
            hours * (self.costs.loss_per_kwh or 0) + is_peak * (self.costs.loss_per_kw_year or 0)
        )

    def step_weights(self, objective: str | None = None) -> np.ndarray:
        """Return `weights` for every step of the year."""
        return self.weights(self.year.load.hours, np.arange(self.year.n_steps) == self.year.peak, objective)

    def investment(self, site: np.ndarray, kvar: np.ndarray, switched: np.ndarray) -> np.ndarray:
        """Return each bank's purchase, with its site and its switch."""
        price = self.offer.yearly_cost(site, kvar) / self.costs.annuity_factor
        if self.costs.site_cost or self.costs.switching_premium:
            price += (kvar > 0) * (self.costs.site_cost + switched * self.costs.switching_premium)
        return price

    @property
    def yearly_rate(self) -> float:
        """The yearly cost of an investment of 1, upkeep included."""
        return self.costs.annuity_factor + self.costs.upkeep_rate

    def short_circuit_mva(self, plan: Plans) -> np.ndarray:
        """Return the short-circuit power at every site, under one plan's switches."""
        if (key := plan.setting.tobytes()) not in self._short_circuit:
            self._short_circuit[key] = short_circuit_mva(self.circuit(plan), self.grid.source_y, self.nodes)
        return self._short_circuit[key]

    def voltage_steps(self, plans: Plans, on: np.ndarray, states: States) -> np.ndarray:
        """Return the change of voltage, in pu, at each bank's bus when it switches. Like ``on``: (plans, states, banks)."""
        plan, state = np.divmod(np.arange(on.shape[0] * on.shape[1]), on.shape[1])
        batch, variation, edit = self._flows(plans, states, plan, state, on.reshape(len(plan), on.shape[2]))
        return self.engine.voltage_steps(batch, plans.kvar[plan] * 1e-3, variation, edit).reshape(on.shape)

    def score(self, plans: Plans) -> Scores:
        """Price each plan, and measure how far it breaks the limits."""
        on, loss_kw, excess = best_schedule(self, plans, self.states)
        excess = excess[:, 0] if excess.shape[1] == 1 else excess.max(axis=1)
        objective = loss_kw @ self.weights(self.states.hours, self.states.is_peak)
        investment = self.investment(*plans[:3]).sum(axis=1) if self.per_bank_cost or "budget" in self.kinds else 0.0
        objective += self.per_bank_cost * self.yearly_rate * investment
        if more := [
            self._plan_excess(kind, plans, on, investment) - TOLERANCE for kind in self.kinds[excess.shape[1] :]
        ]:
            excess = np.column_stack([excess, *more])
        objective[excess[:, 0] >= DIVERGED] = DIVERGED * self.scale
        return Scores(objective, excess)

    def _plan_excess(self, kind: str, plans: Plans, on: np.ndarray, investment: Any) -> np.ndarray:
        limits: Any = self.limits
        if kind == "step":
            size = max(2**21 // (self.grid.n_nodes * on.shape[1]), 1)
            parts = [
                self.voltage_steps(plans.take(slice(i, i + size)), on[i : i + size], self.states)
                for i in range(0, len(on), size)
            ]
            return np.concatenate(parts).max(axis=(1, 2), initial=0) - limits.max_voltage_step_percent / 100
        if kind == "resonance":
            rows = range(len(on) if self.n_choices and plans.kvar.any() else 1)
            mva = np.take_along_axis(
                np.array([self.short_circuit_mva(plans.take(i)) for i in rows]), plans.site, axis=1
            )
            gap = engineering.harmonic_gap(engineering.resonance_order(mva, plans.kvar))
            return limits.resonance_margin - gap.min(axis=1, initial=DIVERGED).clip(max=DIVERGED)
        amount, cap = (
            (plans.kvar.sum(axis=1), limits.max_total_kvar) if kind == "total" else (investment, self.options.budget)
        )
        return (amount - cap) / np.maximum(cap or 0, 1)

    def margins(self, solved: Solved) -> np.ndarray:
        """From `detail`, give the excess at every node (low, then high) and loading: (plans, states, those)."""
        vm, bounds = abs(solved.flows.voltage), self.bounds
        margins = np.hstack([bounds.vm_min - vm, vm - bounds.vm_max, (solved.flows.loading - bounds.loading) / 100])
        return margins.reshape(-1, len(self.states.hours), margins.shape[1])

    def violation(self, excess: np.ndarray) -> np.ndarray:
        """Rank excesses as whole millionths, so that rounding noise never buys a bank."""
        return np.ceil(np.maximum(excess, 0) @ self.priority[: excess.shape[-1]] * 1e6)

    def relaxed(self) -> "Study":
        """Return the question to ask when no plan meets all the limits.

        An inherited limit that is already broken must only get no worse, but for a trifle. Those that the user set
        stay, to be approached, but never at the price of breaking another.
        """
        limits, base, (vm_min, vm_max, loading) = self.limits, self.base, self.bounds
        if limits.vm_min_pu is None:
            vm_min = np.where(base.node_low < vm_min, base.node_low - _LEEWAY_PU, vm_min)
        if limits.vm_max_pu is None:
            vm_max = np.where(base.node_high > vm_max, base.node_high + _LEEWAY_PU, vm_max)
        if limits.max_loading_percent is None:
            loading = np.where(base.highest_loading > loading, base.highest_loading + _LEEWAY_POINTS, loading)
        study = self.asking()
        study.bounds = Bounds(vm_min, vm_max, loading)
        study.priority = np.where(study.score(study.no_banks()).excess[0] > 0, 1.0, _PRIORITY)
        return study

    def with_limits_as_asked(self) -> "Study":
        """Undo `relaxed`."""
        study = self.asking()
        study.bounds = self.element_limits.bounds(self.grid)
        return study


def _collecting(faults: list[str], read: Callable[[], Any]) -> Any:
    """Read one input, and add its faults to the others'."""
    try:
        return read()
    except InputError as error:
        faults += error.faults
    except (TypeError, AttributeError):
        if not faults:  # else they kept it from being read
            raise
    return None
