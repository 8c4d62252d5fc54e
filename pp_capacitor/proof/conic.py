"""The conic relaxation of the branch-flow model, as a mixed-integer program for SCIP.

With v = |V|^2 and l = |I|^2, a branch's equations are linear but for P^2 + Q^2 = v l. Relaxing that to <= admits every
true power flow, so the optimum is a lower bound. Powers are in per unit of the network's load.
"""

from typing import Any

import numpy as np

from ..errors import InputError
from ..reconfiguration.study import TopologyStudy
from ..study.plan_batch import Plans
from ..study.study import Study
from .caps import most_mva, voltage_range

# A cap above this many times the network's load is left out. That only widens the model, and spares SCIP's numerics.
_LARGEST_CAP = 1e4
_SIZE = 100.0  # of the objective, for SCIP's absolute tolerances


def require_scip() -> Any:
    """Import PySCIPOpt, or say how to get it."""
    try:
        import pyscipopt
    except ImportError:
        raise InputError('prove needs PySCIPOpt. In the project\'s folder, run: pip install ".[prove]"') from None
    return pyscipopt


def pi_model(y: np.ndarray) -> tuple[float, complex, complex, complex]:
    """Split a branch into a squared ratio at its from end, a series impedance and the shunts at its ends."""
    y_ff, y_ft, y_tf, y_tt = y
    ratio2 = abs(y_tt / y_ff)
    series = np.sqrt(ratio2 * y_ft * y_tf)  # the product has no phase shift
    series = series if abs(y_tt - series) < abs(y_tt + series) else -series
    # What rounding leaves of a closed switch's huge admittance is no shunt.
    y_from, y_to = (y if abs(y) > 1e-14 * abs(series) else 0j for y in (y_ff - series / ratio2, y_tt - series))
    return ratio2, 1 / series, y_from, y_to


def _most_current(study: Study) -> np.ndarray:
    """Return the most current at each end of each branch, in per unit, by its own rating and by its switches'."""
    branches, percent_per_mva = study.grid.circuit.ratings()
    most = np.full(study.grid.circuit.ends.shape, np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        np.fmin.at(most, branches, study.bounds.loading[:, None] / percent_per_mva / study.load_mva)
    return most


class ConicModel:
    """A binary for each allowed size at each site and for each state of a link, and the flows in each load state."""

    def __init__(self, study: Study, allowed: np.ndarray) -> None:
        self.study, scip = study, require_scip()
        self.model, self.sum = scip.Model(), scip.quicksum
        model = self.model
        model.hideOutput()
        self.banks = {(site, size): model.addVar(vtype="B") for site, size in np.argwhere(allowed).tolist()}
        self.sizes_at = {site: np.flatnonzero(row).tolist() for site, row in enumerate(allowed) if row.any()}
        investment = self._limit_banks()
        self.links: list[list[Any]] = []
        self.switched: dict[int, tuple[list[Any], np.ndarray]] = {}
        self.most_current = _most_current(study)
        self.most_power: dict[int, float] = {}
        if isinstance(study, TopologyStudy):
            self.most_power = dict(zip(study.varied, most_mva(study) / study.load_mva))
            self._make_radial(study)
        weights = study.weights(study.states.hours, study.states.is_peak)
        loss = self.sum(1e3 * study.load_mva * weight * self._flow(state) for state, weight in enumerate(weights))
        self.unit = study.scale / _SIZE
        model.setObjective((loss + study.per_bank_cost * study.yearly_rate * investment) * (1 / self.unit))

    def _limit_banks(self) -> Any:
        study, model, kvar = self.study, self.model, self.study.offer.kvar
        for site, sizes in self.sizes_at.items():
            model.addCons(self.sum(self.banks[site, size] for size in sizes) <= 1)
        price = study.investment(np.arange(len(study.nodes))[:, None], kvar, np.array(False))
        investment = self.sum(price[key] * chosen for key, chosen in self.banks.items())
        total = self.sum(kvar[size] * chosen for (_, size), chosen in self.banks.items())
        for amount, cap in [
            (self.sum(self.banks.values()), study.max_banks),
            (total, study.limits.max_total_kvar),
            (investment, study.options.budget),
        ]:
            if cap is not None and self.banks:
                model.addCons(amount <= cap)
        return investment

    def _make_radial(self, study: TopologyStudy) -> None:
        """Give each vertex but the sources exactly one link that feeds it."""
        model = self.model
        feeds: dict[int, list[Any]] = {}
        for link in study.all_links:
            states = [model.addVar(vtype="B", lb=not link.operable) for _ in link.states]
            model.addCons(self.sum(states) == 1)
            directions = [model.addVar(vtype="B", ub=end != 0 and len(set(link.ends)) == 2) for end in link.ends]
            model.addCons(self.sum(directions) == states[0])
            for end, direction in zip(link.ends, directions):
                feeds.setdefault(end, []).append(direction)
            self.links += [states] * link.operable
        for vertex, directions in feeds.items():
            model.addCons(self.sum(directions) == (vertex != 0))
        operations = (
            link.operations(s) * chosen
            for link, states in zip(study.links, self.links)
            for s, chosen in enumerate(states)
        )
        model.addCons(self.sum(operations) <= study.graph.max_operations)
        self.switched = {
            branch: (self.links[i], y) for branch, i, y in zip(study.varied, study.link_of_varied, study.admittances)
        }

    def _split(self, v: Any, choices: list[Any]) -> list[Any]:
        """Return v times each of some binaries, of which at most one is set. This is their convex hull."""
        model, low, high = self.model, v.getLbOriginal(), v.getUbOriginal()
        parts = [model.addVar(ub=high) for _ in choices]
        for part, chosen in [*zip(parts, choices), (v - self.sum(parts), 1 - self.sum(choices))]:
            model.addCons(part >= low * chosen)
            model.addCons(part <= high * chosen)
        return parts

    def _flow(self, state: int) -> Any:
        """Add one load state's equations and limits, and return its loss."""
        study, model, circuit, base = self.study, self.model, self.study.grid.circuit, self.study.load_mva
        v = [model.addVar(lb=low**2, ub=high**2 if high < np.inf else None) for low, high in zip(*voltage_range(study))]
        demand, shunt = study.states.demand[state] / base, circuit.shunt_y / base
        p_out = [[d.real, y.real * vi] for d, y, vi in zip(demand, shunt, v)]
        q_out = [[d.imag, -y.imag * vi] for d, y, vi in zip(demand, shunt, v)]
        for site, sizes in self.sizes_at.items():
            node, chosen = study.nodes[site], [self.banks[site, size] for size in sizes]
            outputs = self._split(v[node], chosen) if study.as_shunt else chosen
            q_out[node] += [-study.offer.kvar[size] / 1e3 / base * output for size, output in zip(sizes, outputs)]

        loss = []
        for branch, ends in enumerate(circuit.ends):
            at_ends, powers = [v[end] for end in ends], [[0.0, 0.0], [0.0, 0.0]]
            if branch in self.switched:
                states, admittances = self.switched[branch]
                for end in range(2):
                    at_ends[end], *when_open = self._split(at_ends[end], states)
                    for part, y in zip(when_open, admittances[1:, 3 * end] / base):  # the charging of an open line
                        powers[end] = [powers[end][0] + y.real * part, powers[end][1] - y.imag * part]
            closed, own_loss = self._branch(branch, *at_ends)
            for node, (p, q), (p_open, q_open) in zip(ends, closed, powers):
                p_out[node].append(p + p_open)
                q_out[node].append(q + q_open)
            loss.append(circuit.counts_as_loss[branch] * (own_loss + powers[0][0] + powers[1][0]))
        for node in np.setdiff1d(range(len(v)), circuit.sources):
            model.addCons(self.sum(p_out[node]) == 0)
            model.addCons(self.sum(q_out[node]) == 0)
        return self.sum(loss)

    def _branch(self, branch: int, v_from: Any, v_to: Any) -> tuple[list[tuple[Any, Any]], Any]:
        """Return P and Q into each end of a branch, and its loss. With both voltages zero it is open."""
        study, model, base = self.study, self.model, self.study.load_mva
        ratio2, z, y_from, y_to = pi_model(study.grid.circuit.branch_y[branch] / base)
        p, q, squared = model.addVar(lb=None), model.addVar(lb=None), model.addVar()
        model.addCons(v_to == v_from * (1 / ratio2) - 2 * (z.real * p + z.imag * q) + abs(z) ** 2 * squared)
        model.addCons(ratio2 * (p * p + q * q) <= v_from * squared)
        if self.most_power.get(branch, np.inf) < _LARGEST_CAP:
            closed = self.switched[branch][0][0]
            for power in (p, -p, q, -q):
                model.addCons(power <= self.most_power[branch] * closed)
        ends = [
            (p + y_from.real * v_from, q - y_from.imag * v_from),
            (z.real * squared - p + y_to.real * v_to, z.imag * squared - q - y_to.imag * v_to),
        ]
        limit = self.most_current[branch]
        # |I|^2 at an end is linear here: |I_series + y V|^2.
        for most, y, v, (p_in, q_in), scale in zip(limit, (y_from, y_to), (v_from, v_to), ends, (1 / ratio2, 1)):
            if most < _LARGEST_CAP:
                model.addCons(scale * squared + 2 * (y.real * p_in - y.imag * q_in) - abs(y) ** 2 * v <= most**2)
        return ends, z.real * squared + y_from.real * v_from + y_to.real * v_to

    def start_from(self, plan: Plans, objective: float) -> None:
        """Give SCIP a feasible plan, so that it looks only for better ones."""
        model, kvar = self.model, self.study.offer.kvar
        banks, start = set(zip(plan.site[0].tolist(), plan.kvar[0].tolist())), model.createPartialSol()
        for (site, size), chosen in self.banks.items():
            model.setSolVal(start, chosen, (site, kvar[size]) in banks)
        for states, now in zip(self.links, plan.setting[0]):
            for state, chosen in enumerate(states):
                model.setSolVal(start, chosen, state == now)
        model.addSol(start)
        model.setParam("heuristics/completesol/maxunknownrate", 1.0)
        model.setObjlimit(objective / self.unit)

    def solve(self, time_limit_s: float, gap: float = 1e-7) -> tuple[float, list[Plans]]:
        """Return the bound, which is infinite if nothing is feasible or better than the start, and the best plans."""
        model = self.model
        model.setParams({"limits/time": max(time_limit_s, 0), "limits/gap": gap, "numerics/feastol": 1e-7})
        # The default solver supplies the plans, and these would only spend time on the cones.
        model.setParams(
            {
                "heuristics/mpec/freq": -1,
                "heuristics/nlpdiving/freq": -1,
                "propagating/obbt/freq": -1,
                "nlp/disable": True,
            }
        )
        model.optimize()
        bound = np.inf if model.getStatus() == "infeasible" else model.getDualbound()
        return (-np.inf if bound <= -1e19 else bound * self.unit), [self._plan(found) for found in model.getSols()[:10]]

    def _plan(self, solution: Any) -> Plans:
        plan = self.study.no_banks()
        for slot, (site, size) in enumerate(key for key, chosen in self.banks.items() if solution[chosen] > 0.5):
            plan.site[0, slot], plan.kvar[0, slot] = site, self.study.offer.kvar[size]
        plan.setting[0] = [np.argmax([solution[chosen] for chosen in states]) for states in self.links]
        return plan
