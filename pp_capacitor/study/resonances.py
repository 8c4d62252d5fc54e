"""A plan's parallel resonances: the peaks of a scan at each bank's bus, with all the other banks and the cables there."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import some
from ..powerflow.harmonics.arrays import HIGHEST_ORDER
from ..report.scan_curves import ScanCurves
from ..results.harmonic_fields import RESONANCE_TABLE, by_concern, nearest_harmonic
from ..storage import typed_table
from .constraints.base import UNREPORTED
from .network import Cases
from .plan_batch import Plans
from .scanning import Probe, Scanner, probes_at
from .study import Study

# A scan takes steps of 2.5 % from the fundamental to the highest order, and finer ones around each top that it finds.
_N_STEPS, _FINER = 159, 4
TYPICAL_N_ORDERS = 240  # that this comes to
_AROUND = np.arange(1 - _FINER, _FINER)
_LEAST_PROMINENCE = 1.05  # a peak that stands out less from its surroundings is another bus's, seen from afar
_DEFAULT_MARGIN = 0.5  # orders, where the question sets no resonance_margin
_MOST_PATTERNS = 32  # of the switched banks. With more, those that the schedule uses most are scanned.
_BANKS_OF_A_TRIAL = 10
_MOST_CURVES = 6  # that a plan keeps for its figure


class Resonances(NamedTuple):
    """`Plan.resonances`, and what its figure shows."""

    table: pd.DataFrame
    curves: ScanCurves | None

    @classmethod
    def none(cls) -> "Resonances":
        return cls(typed_table([], RESONANCE_TABLE), None)


class _Top(NamedTuple):
    flow: int
    probe: int
    place: int  # on the fine grid


def find_resonances(study: Study, plan: Plans, on: np.ndarray) -> Resonances:
    """Scan a plan that has no empty slot, and whose schedule is ``on``: (steps, slots)."""
    buses, probes = study.sites.buses[plan.site[0]], _probes(study, plan.site[0])
    if not probes:
        return Resonances.none()
    steps, patterns = _switching_states(study, plan, on)
    scanner = Scanner(study.network, _cases(study, plan, steps, patterns), probes)
    ohms = np.full((len(steps) + 1, len(probes), _N_STEPS * _FINER + 1), np.nan)
    ohms[..., ::_FINER] = scanner.ohms(_orders(np.arange(0, ohms.shape[2], _FINER)))
    tops = _tops(ohms[:-1, :, ::_FINER])
    if tops:
        close_by = np.unique([top.place + _AROUND[_AROUND != 0] for top in tops])
        ohms[..., close_by] = scanner.ohms(_orders(close_by))

    margin, rows = study.question.limits.resonance_margin or _DEFAULT_MARGIN, []
    for top in tops:
        probe, (order, size) = probes[top.probe], _peak(ohms[top.flow, top.probe], top)
        is_near = abs(order - nearest_harmonic(order, probe.sequence)) < margin - UNREPORTED
        off = some(buses[~patterns[top.flow]], most=len(buses))
        rows.append([probe.bus, probe.sequence, order, size, is_near, off, steps[top.flow]])
    table = typed_table(rows, RESONANCE_TABLE)
    return Resonances(table, _curves(probes, table, ohms))


def trial_scanner(study: Study) -> Scanner | None:
    """Return a scanner of one flow of the network as given, to time. None is for a study with no bank to scan at."""
    probes = _probes(study, np.arange(min(study.sites.max_banks, _BANKS_OF_A_TRIAL)))
    if not probes:
        return None
    plan = study.network.as_given().without_banks()
    on = np.zeros((1, 1, plan.n_slots), dtype=bool)
    return Scanner(study.network, Cases.of(plan, study.year.steps([study.year.peak]), on), probes)


def n_scanned_flows(n_switched: int, n_steps: int) -> int:
    """Return the most that a plan's scan takes: its patterns at their lightest and heaviest, and the network as given."""
    n_patterns = min(2**n_switched, _MOST_PATTERNS)
    return n_patterns + min(n_patterns, n_steps // 2) + 1


def _probes(study: Study, sites: np.ndarray) -> list[Probe]:
    """Look in at each site and each existing bank. Those that share a bus and its phases count once."""
    model = study.network.harmonics.model
    new = zip(study.sites.buses[sites].tolist(), study.sites.ports[sites].tolist())
    existing = zip((bank.bus for bank in model.existing), model.existing_ports.tolist())
    distinct: dict[bytes, list[Probe]] = {}
    for bus, port in [*new, *existing]:
        distinct.setdefault(model.circuit.ports.ends[port].tobytes(), probes_at(model, bus, port))
    return [probe for own in distinct.values() for probe in own]


def _switching_states(study: Study, plan: Plans, on: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Return the steps to scan, and which banks are on at each: (flows, slots).

    Every pattern counts, since a control or an operator may reach one that the schedule doesn't. Load damps a resonance
    and moves it, so a pattern is scanned at the lightest and the heaviest of its steps.
    """
    [switched], demand = plan.switched, study.year.totals.sum(axis=1).real
    if 2 ** int(switched.sum()) <= _MOST_PATTERNS:
        choices = itertools.product(*([True, False] if may_switch else [True] for may_switch in switched))
        patterns = [np.array(choice, dtype=bool) for choice in choices]
    else:
        used, counts = np.unique(on, axis=0, return_counts=True)
        patterns = list(used[np.argsort(-counts, kind="stable")[:_MOST_PATTERNS]])
    steps, rows = [], []
    for pattern in patterns:
        own = np.flatnonzero((on == pattern).all(axis=1))
        extremes = [own[demand[own].argmin()], own[demand[own].argmax()]] if len(own) else [demand.argmin()]
        for step in dict.fromkeys(map(int, extremes)):
            steps.append(step)
            rows.append(pattern)
    return steps, np.array(rows).reshape(len(steps), plan.n_slots)


def _cases(study: Study, plan: Plans, steps: list[int], patterns: np.ndarray) -> Cases:
    """Make a flow of each switching state, and last one of the network as given, at the first one's load."""
    plans = Plans.join([plan, plan.without_banks().with_settings(study.topology.given_setting[None])])
    of_plan, state = np.append(np.zeros(len(steps), np.int64), 1), np.append(np.arange(len(steps)), 0)
    return Cases(plans, study.year.steps(steps), of_plan, state, np.vstack([patterns, patterns[0]]))


def _orders(places: np.ndarray | float) -> np.ndarray:
    """Return the orders at places on the fine grid, which is even in their logarithm."""
    return HIGHEST_ORDER ** (np.asarray(places) / (_N_STEPS * _FINER))


def _tops(ohms: np.ndarray) -> list[_Top]:
    """Find those of curves over the coarse grid: (flows, probes, orders)."""
    is_top = (ohms[..., 1:-1] > ohms[..., :-2]) & (ohms[..., 1:-1] >= ohms[..., 2:])
    tops = []
    for flow, probe, before in np.argwhere(is_top).tolist():
        curve, top = ohms[flow, probe], before + 1
        if curve[top] >= _LEAST_PROMINENCE * max(_valley(curve[top::-1]), _valley(curve[top:])):
            tops.append(_Top(flow, probe, top * _FINER))
    return tops


def _peak(curve: np.ndarray, top: _Top) -> tuple[float, float]:
    """Return the order and the ohms of a peak, from a curve that is known on the fine grid around its top."""
    place = top.place + _AROUND[curve[top.place + _AROUND].argmax()]
    # Around a resonance, 1 / |Z|^2 is a parabola, however sharp the peak is.
    left, middle, right = curve[place - 1 : place + 2] ** -2.0
    shift = (left - right) / (2 * (left - 2 * middle + right))
    lowest = middle - (left - right) * shift / 4
    return float(_orders(place + shift)), float((lowest if lowest > 0 else middle) ** -0.5)


def _valley(from_a_peak: np.ndarray) -> float:
    """Return the lowest that a curve falls to, before it ends or passes the peak that it starts at."""
    higher = np.flatnonzero(from_a_peak > from_a_peak[0])
    return float(from_a_peak[: higher[0] if len(higher) else None].min())


def _curves(probes: list[Probe], table: pd.DataFrame, ohms: np.ndarray) -> ScanCurves:
    """Keep the probes of most concern. A curve with the plan is the highest over its switching states."""
    ranked = by_concern(table)
    places = [(probe.bus, probe.sequence) for probe in probes]
    shown = list(dict.fromkeys([*zip(ranked.bus, ranked.sequence), *places]))[:_MOST_CURVES]
    rows = sorted(places.index(place) for place in shown)
    scanned = np.flatnonzero(~np.isnan(ohms).all(axis=(0, 1)))
    orders, kept = _orders(scanned).round(3), ohms[:, rows][..., scanned]
    return ScanCurves.rounded([places[row] for row in rows], orders, before=kept[-1], after=np.fmax.reduce(kept[:-1]))
