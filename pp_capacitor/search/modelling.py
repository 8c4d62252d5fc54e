"""The quadratic model of a placement around one plan.

Sharma et al. (2016) show that the loss is quadratic in the banks' currents, with a matrix A of shared resistances
and a vector B of reactive flows (Eq. 18-23). Here A and B are the exact second and first derivatives of the AC loss.
They equal the paper's at constant voltage, and hold for meshes, transformers and generators too.

A switched bank enters as a site with a pattern: the states in which it is on.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..powerflow.resistances import path_resistances
from ..powerflow.sensitivity import Linearisation
from ..study import engineering
from ..study.plan_batch import TOLERANCE, Plans
from ..study.study import Solved, Study
from .walk import Model

Limit = tuple[int, int]  # a state, and a column of `Study.margins`
_THRESHOLDS = 5


def linearise(study: Study, solved: Solved, flow: int) -> Linearisation:
    """Differentiate one detailed flow."""
    batch, circuit = solved.batch, study.grid.circuit
    circuit = solved.variation.circuit(circuit, flow) if solved.variation else circuit
    mvar = np.bincount(batch.bank_node[flow], batch.bank_mvar[flow], study.grid.n_nodes)
    demand = batch.demand[batch.state[flow]]
    voltage, grid = solved.flows.voltage[flow], study.grid
    return Linearisation(circuit, voltage, demand, mvar, study.as_shunt, grid.held_vm, grid.compensated_vm)


class Cut(NamedTuple):
    """A limit as a linear function of the kvar that are on."""

    kind: int  # a column of `Scores.excess`
    excess: float  # at the modelled plan
    slope: np.ndarray  # per kvar at each site


def _cuts(study: Study, point: Linearisation, row: int) -> list[Cut]:
    """Linearise one column of `Study.margins`."""
    kind, index = min(row // point.n, 2), row % point.n
    if kind < 2:
        sign, limit = (-1, 1)[kind], study.bounds[kind][index]
        slope = point.slopes(point.voltage_weight(index))[study.nodes] / 1e3
        return [Cut(kind, sign * (abs(point.voltage[index]) - limit), sign * slope)]

    # Banks move a current along a line in the complex plane, and its limit is a circle. One tangent would miss that
    # too many kvar raise the current again, so add those where the line meets the circle, and where it is nearest.
    current, slope = point.current(row - 2 * point.n)
    slope, limit = slope[study.nodes] / 1e3, study.bounds.loading[row - 2 * point.n]
    along = np.exp(1j * np.angle(slope[abs(slope).argmax()]))
    across = (current / along).imag
    reach = np.sqrt(max(limit**2 - across**2, 0))
    directions = np.exp(-1j * np.angle([current, *(along * (1j * across + reach * np.array([-1, 0, 1])))]))
    return [Cut(2, ((current * turn).real - limit) / 100, (slope * turn).real / 100) for turn in directions]


def _power_factor_cuts(study: Study, solved: Solved, points: list[Linearisation]) -> list[tuple[int, Cut]]:
    """Linearise the few lagging and the few leading limits that are nearest."""
    sources, cuts = study.grid.circuit.sources, []
    excess = engineering.power_factor_excess(study.supply(solved)[:, : len(sources)], study.limits) / study.load_mva
    for sign, side in zip((1, -1), excess):
        for state, source in zip(*np.unravel_index(np.argsort(-side, axis=None)[:4], side.shape)):
            slope = points[state].slopes(points[state].reactive_weight(sources[source]))[study.nodes]
            cuts.append((int(state), Cut(3, max(side[state, source], -1e3), sign * slope / 1e3 / study.load_mva)))
    return cuts


def broken_limits(study: Study, plans: Plans, most: int = 4) -> list[Limit]:
    """Return the limits that the plans break worst, a few of each kind for each plan."""
    n, (start, end) = study.grid.n_nodes, study.grid.circuit.ends.T
    solved, limits = study.detail(plans), []
    for margins in study.margins(solved)[solved.flows.converged.reshape(len(plans.site), -1).all(axis=1)]:
        state = margins.argmax(axis=0)
        for first, excess in zip((0, n, 2 * n), np.split(margins.max(axis=0), [n, 2 * n])):
            broken = excess > TOLERANCE
            if first < 2 * n:
                # A node beside a worse one says little that is new.
                broken[np.where(excess[start] < excess[end], start, end)] = False
                broken[excess.argmax()] = excess.max() > TOLERANCE
            worst = np.flatnonzero(broken)
            limits += [(int(state[row]), int(row)) for row in first + worst[np.argsort(-excess[worst])[:most]]]
    return limits


def promising_sites(study: Study, plan: Plans, limits: list[Limit], most: int, rng: np.random.Generator) -> np.ndarray:
    """Choose the sites to model, where there are too many for a dense matrix.

    They are the plan's own, and those where one more bank, or one in place of each of the plan's, would save most.
    """
    used, states = np.flatnonzero(plan.kvar[0]), study.states
    variants = plan.repeat(len(used) + 1)
    variants.kvar[np.arange(len(used)), used] = 0
    variants = variants.take(np.append(rng.permutation(len(used))[:10], len(used)))
    solved, n_states = study.detail(variants), len(states.hours)
    typical = int((study.weights(states.hours, states.is_peak) * solved.loss_kw[-n_states:]).argmax())
    curvature = 2 * path_resistances(study.circuit(plan))[study.nodes] + 1e-12
    merits = []
    for flow in np.flatnonzero(solved.flows.converged & (solved.batch.state == typical)):
        point = linearise(study, solved, int(flow))
        slope = point.slopes(point.loss_weight)[study.nodes]
        mvar = np.clip(-slope / curvature, study.offer.kvar[0] / 1e3, study.offer.kvar[-1] / 1e3)
        merits.append(-mvar * (slope + 0.5 * curvature * mvar))
    merits += [-_cuts(study, linearise(study, solved, state - n_states), row)[0].slope for state, row in limits[-4:]]

    # The best sites of one ranking crowd together, so go down each in growing strides.
    per_ranking = max(most // len(merits), 2)
    strides = np.geomspace(1, len(study.nodes), per_ranking + 1)
    chosen = [plan.site[0, used]]
    for merit in merits:
        ranks = np.maximum(rng.uniform(strides[:-1], strides[1:]).astype(int) - 1, np.arange(per_ranking))
        chosen.append(np.argsort(-merit, kind="stable")[ranks])
    return np.unique(np.concatenate(chosen))


def _patterns(study: Study, own: np.ndarray) -> np.ndarray:
    """List the states in which a bank may be on: all, as the plan's own banks are, or above some level of load."""
    n_states = len(study.states.hours)
    patterns = [np.ones(n_states, dtype=bool), *own]
    if study.options.switched and n_states <= 3:
        patterns += map(np.array, itertools.product([True, False], repeat=n_states))
    elif study.options.switched:
        net = study.states.demand.sum(axis=1)
        for level in (net.imag, net.real):
            patterns += [level >= threshold for threshold in np.quantile(level, np.linspace(0.05, 0.9, _THRESHOLDS))]
    return np.array(list({pattern.tobytes(): pattern for pattern in patterns if pattern.any()}.values()))


def _allowed(study: Study, plan: Plans, sites: np.ndarray) -> np.ndarray:
    """Tell which sizes each site may have, by the limits that concern a bank alone."""
    allowed, kvar, limits = study.offer.available[sites], study.offer.kvar, study.limits
    if limits.resonance_margin is not None:
        order = engineering.resonance_order(study.short_circuit_mva(plan)[sites, None], kvar)
        allowed &= engineering.harmonic_gap(order) >= limits.resonance_margin
    if limits.max_voltage_step_percent is not None:
        alone = Plans(
            sites[:, None],
            np.full((len(sites), 1), kvar[0]),
            np.zeros((len(sites), 1), bool),
            plan.repeat(len(sites)).setting,
        )
        on = np.ones((len(sites), len(study.states.hours), 1), bool)
        per_kvar = study.voltage_steps(alone, on, study.states).max(axis=1) / kvar[0]
        # Other banks change a step a little, so the exact flows decide those near the limit.
        allowed &= per_kvar * kvar <= 1.05 * limits.max_voltage_step_percent / 100
    return allowed


def build_model(study: Study, plan: Plans, sites: np.ndarray, limits: list[Limit]) -> tuple[Model, np.ndarray]:
    """Model the objective and some limits for banks at ``sites`` (sorted, the plan's among them).

    The model's sites are ``sites`` once for each pattern. Return it, and the plan's banks as its sites.
    """
    solved, states, n = study.detail(plan), study.states, len(sites)
    weights = study.weights(states.hours, states.is_peak)
    on = solved.batch.bank_mvar.T > 0
    patterns = _patterns(study, on[plan.switched[0]])
    place = np.searchsorted(sites, plan.site[0]).clip(max=n - 1)
    q = np.array([np.bincount(place, mvar * 1e3, n) for mvar in solved.batch.bank_mvar])
    points = [linearise(study, solved, state) for state in range(len(weights))]

    linear, hessian = np.zeros(n * len(patterns)), np.zeros((len(patterns), n, len(patterns), n))
    for state in np.flatnonzero(weights):
        point, active = points[state], patterns[:, state]
        # MW per Mvar is kW per kvar.
        second = weights[state] / 1e3 * point.loss_hessian(study.nodes[sites])
        linear += np.kron(
            active, weights[state] * point.slopes(point.loss_weight)[study.nodes[sites]] - second @ q[state]
        )
        for a, b in itertools.product(np.flatnonzero(active), repeat=2):
            hessian[a, :, b] += second

    cuts = [(state, cut) for state, row in limits for cut in _cuts(study, points[state], row)]
    cuts += _power_factor_cuts(study, solved, points) if "power factor" in study.kinds else []
    rows = [
        (
            cut.kind,
            cut.excess - cut.slope[sites] @ q[state],
            abs(cut.slope[sites]) @ q[state],
            np.kron(patterns[:, state], cut.slope[sites]),
        )
        for state, cut in sorted(cuts, key=lambda pair: pair[1].kind)
    ]
    if (cap := study.limits.max_total_kvar) is not None:
        rows.append((study.kinds.index("total"), -cap / max(cap, 1), 0.0, np.full(len(linear), 1 / max(cap, 1))))
    kind, offset, effect, slope = (np.array([row[i] for row in rows]) for i in range(4))
    priority = study.priority / study.priority.min()
    of_row = priority[kind.astype(np.int64)]

    site, switched = np.tile(sites, len(patterns))[:, None], np.arange(len(linear))[:, None] >= n
    investment = study.investment(
        site, np.broadcast_to(study.offer.kvar, (len(linear), len(study.offer.kvar))), switched
    )
    price = study.per_bank_cost * study.yearly_rate * investment + 1e-8 * study.scale * switched
    price[~np.tile(_allowed(study, plan, sites), (len(patterns), 1))] = np.inf
    budget = study.options.budget
    per_spent = 0.0 if budget is None else priority[-1] / max(budget, 1)
    model = Model(
        kvar=study.offer.kvar,
        price=price,
        lowest_price=price.min(axis=1),
        spending=investment * per_spent,
        budget=(budget or 0) * per_spent + TOLERANCE,
        n_places=n,
        linear=linear,
        hessian=hessian.reshape(len(linear), -1),
        offset=(offset - TOLERANCE) * of_row,
        slope=np.ascontiguousarray(slope.reshape(len(rows), len(linear)).T * of_row),
        effect=effect * of_row,
        ends_kind=np.diff(kind, append=-1) != 0,
        scale=float(study.scale),
    )
    pattern = (on[:, None] == patterns).all(axis=2).argmax(axis=1) * plan.switched[0]
    return model, np.where(plan.kvar[0] > 0, pattern * n + place, -1)
