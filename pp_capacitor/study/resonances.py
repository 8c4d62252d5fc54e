"""A plan's parallel resonances: the peaks of a scan at each bank's bus, with all the other banks and the cables there."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import some
from ..question.buses import Bus
from ..report.scan_curves import ScanCurves
from ..results.harmonic_fields import RESONANCE_TABLE, Resonance, by_concern, nearest_harmonic
from ..storage import typed_table
from .constraints.base import UNREPORTED
from .network import Cases
from .peaks import PeakSearch
from .plan_batch import Plans
from .scanning import Probe, Scanner, probes_at
from .study import Study

_DEFAULT_MARGIN = 0.5  # orders, where the question sets no resonance_margin
_MOST_PATTERNS = 32  # of the switched banks. With more, those that the schedule uses most are scanned.
_MOST_EXISTING = 12  # banks to look in at. A transmission grid has hundreds, with thousands of resonances.
_BANKS_OF_A_TRIAL = 10
_MOST_CURVES = 6  # that a plan keeps for its figure


class Resonances(NamedTuple):
    """`Plan.resonances`, and what its figure shows."""

    table: pd.DataFrame
    curves: ScanCurves | None

    @classmethod
    def none(cls) -> "Resonances":
        return cls(typed_table([], RESONANCE_TABLE), None)


def find_resonances(study: Study, plan: Plans, on: np.ndarray) -> Resonances:
    """Scan a plan that has no empty slot, and whose schedule is ``on``: (steps, slots)."""
    buses, probes = study.sites.buses[plan.site[0]], _probes(study, plan.site[0])
    if not probes:
        return Resonances.none()
    steps, patterns = _switching_states(study, plan, on)
    search = PeakSearch(Scanner(study.network, _cases(study, plan, steps, patterns), probes))
    margin, rows = study.question.limits.resonance_margin or _DEFAULT_MARGIN, []
    for peak in search.peaks(n_flows=len(steps)):
        probe = probes[peak.probe]
        is_near = abs(peak.order - nearest_harmonic(peak.order, probe.sequence)) < margin - UNREPORTED
        off = some(buses[~patterns[peak.flow]], most=len(buses))
        rows.append(Resonance(probe.bus, probe.sequence, peak.order, peak.ohms, is_near, off, steps[peak.flow]))
    table = typed_table(rows, RESONANCE_TABLE)
    *with_the_plan, as_given = search.ohms  # in the order of `_cases`
    return Resonances(table, _curves(probes, buses, table, search.orders, as_given, np.fmax.reduce(with_the_plan)))


def scan_assumptions(study: Study) -> list[str]:
    """Say so if the network has more banks than a scan looks in at."""
    n_existing = len(study.network.harmonics.model.existing)
    if n_existing <= _MOST_EXISTING:
        return []
    return [
        f"Of the network's {n_existing:,} banks, resonances are listed at the {_MOST_EXISTING} largest; "
        "frequency_scan takes any bus."
    ]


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
    """Look in at each site and the largest existing banks. Those that share a bus and its phases count once."""
    model = study.network.harmonics.model
    new = zip(study.sites.buses[sites].tolist(), study.sites.ports[sites].tolist())
    largest = np.argsort([-bank.mvar for bank in model.existing], kind="stable")[:_MOST_EXISTING]
    existing = [(model.existing[bank].bus, int(model.existing_ports[bank])) for bank in sorted(largest)]
    distinct: dict[tuple[Bus, bytes], list[Probe]] = {}
    for bus, port in [*new, *existing]:
        distinct.setdefault((bus, model.circuit.ports.ends[port].tobytes()), probes_at(model, bus, port))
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


def _curves(
    probes: list[Probe],
    new_buses: pd.Index,
    table: pd.DataFrame,
    orders: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
) -> ScanCurves:
    """Keep a probe of each new bank, and then the others of most concern, of ohms by probe and order."""
    ranked = by_concern(table)
    places = [(probe.bus, probe.sequence) for probe in probes]
    in_order = list(dict.fromkeys([*zip(ranked.bus, ranked.sequence), *places]))
    first_at_bus: dict[Bus, tuple[Bus, str]] = {}
    for bus, sequence in in_order:
        if bus in new_buses:
            first_at_bus.setdefault(bus, (bus, sequence))
    shown = list(dict.fromkeys([*first_at_bus.values(), *in_order]))[:_MOST_CURVES]
    rows = sorted(places.index(place) for place in shown)
    return ScanCurves.rounded([places[row] for row in rows], orders.round(3), before[rows], after[rows])
