"""The conic relaxation of the branch-flow model, as a mixed-integer program for SCIP.

With v = |V|^2 and l = |I|^2, a branch's equations are linear but for P^2 + Q^2 = v l. Relaxing that to <= admits every
true power flow, so the optimum is a lower bound. Powers are in per unit of the network's load.
"""

from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..errors import InputError
from ..reconfiguration.circuit import BranchVariants
from ..reconfiguration.link import CLOSED, SOURCES
from ..reconfiguration.topology import Switching
from ..study.plan_batch import Plans
from ..study.study import Study
from ..watch import TimeIsUp, Watch
from .branches import PiModel, most_current
from .caps import most_mva, voltage_range

# A variable, an expression or a solution of PySCIPOpt, which is optional and has no types; or a plain number.
Term: TypeAlias = Any
_Part = TypeVar("_Part")

HOW_TO_GET_SCIP = 'In the project\'s folder, run: pip install ".[prove]"'

# A cap above this many times the network's load is left out. That only widens the model, and spares SCIP's numerics.
_LARGEST_CAP = 1e4
_SIZE = 100.0  # of the objective, for SCIP's absolute tolerances
_NO_BOUND = -1e19  # SCIP's minus infinity
_MOST_PLANS = 10
# Beyond its own time limit, SCIP takes up to this share of the time of building a model to copy it and to free it.
_OVERHEAD = 0.5
_PARAMETERS = {
    "numerics/feastol": 1e-7,
    # The default solver supplies the plans, and these would only spend time on the cones.
    "heuristics/mpec/freq": -1,
    "heuristics/nlpdiving/freq": -1,
    "propagating/obbt/freq": -1,
    "nlp/disable": True,
}


def require_scip() -> ModuleType:
    """Import PySCIPOpt, or say how to get it."""
    try:
        import pyscipopt
    except ImportError:
        raise InputError(f"A proof of a reconfiguration needs PySCIPOpt. {HOW_TO_GET_SCIP}") from None
    return pyscipopt


class _Power(NamedTuple):
    """What flows from a node into one end of a branch."""

    p: Term
    q: Term


class _Switched(NamedTuple):
    """A branch that a link switches."""

    states: list[Term]  # the link's binaries; the first is closed
    admittances: np.ndarray  # in each state
    most_power: float


class ConicModel:
    """A binary for each item at each site and for each state of a link, and the flows in each load state.

    Building it raises `TimeIsUp` as soon as a ``watch`` has no time left to solve it.
    """

    def __init__(self, study: Study, watch: Watch | None = None) -> None:
        scip, allowed = require_scip(), study.offer.available
        self.watch = watch or Watch()
        self._started_s = self.watch.elapsed_s
        self.study, self.model, self.sum = study, scip.Model(), scip.quicksum
        self.base_mva, self.unit = study.network.load_mva, study.scale / _SIZE
        self.most_current = most_current(study)
        self.model.hideOutput()
        self.banks = {
            (site, item): self.model.addVar(vtype="B") for site, item in self._in_time(np.argwhere(allowed).tolist())
        }
        self.items_at = {site: np.flatnonzero(row).tolist() for site, row in enumerate(allowed) if row.any()}
        investment = self._limit_banks()
        self.links: list[list[Term]] = []
        self.switched: dict[int, _Switched] = {}
        operations: Term = 0
        if isinstance(study.topology, Switching):
            self.links = self._make_radial(study.topology)
            operations = self._limit_operations(study.topology)
            self.switched = self._switched_branches(study.topology.variants)
        if study.options.budget is not None and (self.banks or self.links):
            self.model.addCons(investment + study.question.costs.per_operation * operations <= study.options.budget)
        loss = self.sum(1e3 * self.base_mva * weight * self._flow(state) for state, weight in enumerate(study.weights))
        others = study.pricing.per_investment * investment + study.pricing.per_operation * operations
        self.model.setObjective((loss + others) * (1 / self.unit))

    @property
    def _overhead_s(self) -> float:
        return _OVERHEAD * (self.watch.elapsed_s - self._started_s)

    def _in_time(self, parts: Iterable[_Part]) -> Iterator[_Part]:
        """Give the parts of the model to build, with a look at the clock before each."""
        for part in parts:
            if self.watch.remaining_s <= self._overhead_s:
                raise TimeIsUp
            yield part

    def _limit_banks(self) -> Term:
        """Allow one bank a site, within the caps. Return the investment."""
        study, kvar = self.study, self.study.offer.kvar
        for site, items in self._in_time(self.items_at.items()):
            self.model.addCons(self.sum(self.banks[site, item] for item in items) <= 1)
        price = study.pricing.item_investment(np.arange(study.sites.n_sites))
        investment = self.sum(price[site, item] * chosen for (site, item), chosen in self.banks.items())
        total = self.sum(kvar[item] * chosen for (_, item), chosen in self.banks.items())
        for amount, cap in [
            (self.sum(self.banks.values()), study.sites.max_banks),
            (total, study.question.limits.max_total_kvar),
        ]:
            if cap is not None and self.banks:
                self.model.addCons(amount <= cap)
        return investment

    def _make_radial(self, switching: Switching) -> list[list[Term]]:
        """Give each vertex but the sources exactly one link that feeds it. Return the operable links' binaries."""
        model, operable = self.model, []
        feeds: dict[int, list[Term]] = {}
        for link in self._in_time(switching.all_links):
            states = [model.addVar(vtype="B", lb=0 if link.operable else 1) for _ in link.states]
            model.addCons(self.sum(states) == 1)
            is_a_loop = len(set(link.ends)) == 1
            directions = [model.addVar(vtype="B", ub=0 if end == SOURCES or is_a_loop else 1) for end in link.ends]
            model.addCons(self.sum(directions) == states[CLOSED])
            for end, direction in zip(link.ends, directions):
                feeds.setdefault(end, []).append(direction)
            if link.operable:
                operable.append(states)
        for vertex, directions in feeds.items():
            model.addCons(self.sum(directions) == (0 if vertex == SOURCES else 1))
        return operable

    def _limit_operations(self, switching: Switching) -> Term:
        """Keep the operations within their cap, and return their number."""
        operations = self.sum(
            link.n_operations(state) * chosen
            for link, states in zip(switching.links, self.links)
            for state, chosen in enumerate(states)
        )
        self.model.addCons(operations <= switching.graph.max_operations)
        return operations

    def _switched_branches(self, variants: BranchVariants) -> dict[int, _Switched]:
        most_power = most_mva(self.study, variants) / self.base_mva
        return {
            branch: _Switched(self.links[link], admittances, most)
            for branch, link, admittances, most in zip(variants.branch, variants.link, variants.admittances, most_power)
        }

    def _split(self, v: Term, choices: list[Term]) -> list[Term]:
        """Return v times each of some binaries, of which at most one is set. This is their convex hull."""
        low, high = v.getLbOriginal(), v.getUbOriginal()
        parts = [self.model.addVar(ub=high) for _ in choices]
        for part, chosen in [*zip(parts, choices), (v - self.sum(parts), 1 - self.sum(choices))]:
            self.model.addCons(part >= low * chosen)
            self.model.addCons(part <= high * chosen)
        return parts

    def _flow(self, state: int) -> Term:
        """Add one load state's equations and limits, and return its loss."""
        study, model, circuit = self.study, self.model, self.study.circuit
        v = [model.addVar(lb=low**2, ub=high**2 if high < np.inf else None) for low, high in zip(*voltage_range(study))]
        demand, shunt = study.states.demand[state] / self.base_mva, circuit.shunt_y / self.base_mva
        p_out = [[load.real, y.real * own] for load, y, own in zip(demand, shunt, v)]
        q_out = [[load.imag, -y.imag * own] for load, y, own in zip(demand, shunt, v)]
        for site in self._in_time(self.items_at):
            node = study.sites.nodes[site]
            q_out[node] += self._drawn_by_banks(site, v[node])

        loss = []
        for branch, (start, end) in self._in_time(enumerate(circuit.ends)):
            add = self._switched_branch if branch in self.switched else self._branch
            powers, own_loss = add(branch, v[start], v[end])
            for node, power in zip((start, end), powers):
                p_out[node].append(power.p)
                q_out[node].append(power.q)
            loss.append(circuit.counts_as_loss[branch] * own_loss)
        for node in self._in_time(np.setdiff1d(range(len(v)), circuit.sources)):
            model.addCons(self.sum(p_out[node]) == 0)
            model.addCons(self.sum(q_out[node]) == 0)
        return self.sum(loss)

    def _drawn_by_banks(self, site: int, v: Term) -> list[Term]:
        """Return the Q of each item that a site may have, which is negative."""
        items = self.items_at[site]
        outputs = [self.banks[site, item] for item in items]
        if self.study.question.as_shunt:
            outputs = self._split(v, outputs)
        return [-self.study.offer.kvar[item] / 1e3 / self.base_mva * output for item, output in zip(items, outputs)]

    def _switched_branch(self, branch: int, v_from: Term, v_to: Term) -> tuple[list[_Power], Term]:
        """Like `_branch`. While it is open it sees no voltage, and each end draws only its charging."""
        switched = self.switched[branch]
        y_ff, _, _, y_tt = switched.admittances.T / self.base_mva
        closed_from, open_from = self._switched_end(v_from, switched.states, y_ff)
        closed_to, open_to = self._switched_end(v_to, switched.states, y_tt)
        closed, loss = self._branch(branch, closed_from, closed_to)
        powers = [_Power(a.p + b.p, a.q + b.q) for a, b in zip(closed, (open_from, open_to))]
        return powers, loss + open_from.p + open_to.p

    def _switched_end(self, v: Term, states: list[Term], y: np.ndarray) -> tuple[Term, _Power]:
        """Return v while the link is closed, and what the end draws in the link's open states."""
        while_closed, *while_open = self._split(v, states)
        p = q = 0.0
        for part, own in zip(while_open, y[1:]):
            p, q = p + own.real * part, q - own.imag * part
        return while_closed, _Power(p, q)

    def _branch(self, branch: int, v_from: Term, v_to: Term) -> tuple[list[_Power], Term]:
        """Add a branch's equations and limits. Return the power into each end, and its loss."""
        model = self.model
        ratio_squared, z, y_from, y_to = PiModel.of(self.study.circuit.branch_y[branch] / self.base_mva)
        p, q, i_squared = model.addVar(lb=None), model.addVar(lb=None), model.addVar()
        model.addCons(v_to == v_from * (1 / ratio_squared) - 2 * (z.real * p + z.imag * q) + abs(z) ** 2 * i_squared)
        model.addCons(ratio_squared * (p * p + q * q) <= v_from * i_squared)
        switched = self.switched.get(branch)
        if switched is not None and switched.most_power < _LARGEST_CAP:
            for power in (p, -p, q, -q):
                model.addCons(power <= switched.most_power * switched.states[CLOSED])
        at_from = _Power(p + y_from.real * v_from, q - y_from.imag * v_from)
        at_to = _Power(z.real * i_squared - p + y_to.real * v_to, z.imag * i_squared - q - y_to.imag * v_to)
        most_from, most_to = self.most_current[branch]
        self._limit_current(1 / ratio_squared * i_squared, y_from, v_from, at_from, most_from)
        self._limit_current(i_squared, y_to, v_to, at_to, most_to)
        return [at_from, at_to], z.real * i_squared + y_from.real * v_from + y_to.real * v_to

    def _limit_current(self, in_series: Term, y: complex, v: Term, power: _Power, most: float) -> None:
        """|I|^2 at an end is |I_series + y V|^2, which is linear here."""
        if most < _LARGEST_CAP:
            self.model.addCons(in_series + 2 * (y.real * power.p - y.imag * power.q) - abs(y) ** 2 * v <= most**2)

    def start_from(self, plan: Plans, objective: float) -> None:
        """Give SCIP a feasible plan, so that it looks only for better ones."""
        model, start = self.model, self.model.createPartialSol()
        own = {(plan.site[0, slot], plan.item[0, slot]) for slot in plan.used_slots}
        for bank, chosen in self.banks.items():
            model.setSolVal(start, chosen, bank in own)
        for states, now in zip(self.links, plan.setting[0]):
            for state, chosen in enumerate(states):
                model.setSolVal(start, chosen, state == now)
        model.addSol(start)
        model.setParam("heuristics/completesol/maxunknownrate", 1.0)
        model.setObjlimit(objective / self.unit)

    def solve(self, time_limit_s: float, gap: float = 1e-7) -> tuple[float, list[Plans]]:
        """Return the bound, which is infinite if nothing is feasible or better than the start, and the best plans."""
        model = self.model
        if self.watch.time_limit_s is not None:
            time_limit_s -= self._overhead_s
        model.setParams({"limits/time": max(time_limit_s, 0), "limits/gap": gap, **_PARAMETERS})
        model.optimize()
        plans = [self._plan(solution) for solution in model.getSols()[:_MOST_PLANS]]
        if model.getStatus() == "infeasible":
            return np.inf, plans
        bound = model.getDualbound()
        return -np.inf if bound <= _NO_BOUND else bound * self.unit, plans

    def _plan(self, solution: Term) -> Plans:
        plan = self.study.network.no_banks()
        banks = [bank for bank, chosen in self.banks.items() if solution[chosen] > 0.5]
        for slot, (site, item) in enumerate(banks):
            plan.site[0, slot], plan.item[0, slot], plan.kvar[0, slot] = site, item, self.study.offer.kvar[item]
        plan.setting[0] = [np.argmax([solution[chosen] for chosen in states]) for states in self.links]
        return plan
