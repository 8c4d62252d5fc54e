"""What a result says of a plan's distortion and of its banks' duty. The plan has no empty slot."""

import numpy as np
import pandas as pd

from ..question.buses import PHASES
from ..question.harmonic_limits import DUTY_COLUMNS, one_harmonic_limits, thd_limits
from ..results.harmonic_fields import DUTY_TABLE, NEW_BANK, HarmonicFigures
from ..simulators.phase_grid import PhaseGrid
from ..storage import typed_table
from .harmonic_network import DistortionExtremes
from .plan_batch import Plans
from .study import Study


def harmonic_figures(study: Study, plan: Plans, worst: DistortionExtremes | None) -> HarmonicFigures:
    """Put the year's extremes into tables. They are empty unless harmonics are studied."""
    if worst is None:
        return HarmonicFigures.none()
    nodes, limits = study.grid.node_of_bus, study.question.limits
    orders = pd.Index(study.network.harmonics.sources.orders, name="order")
    by_node = pd.DataFrame(100 * worst.spectrum.T[nodes], nodes.index.rename("bus"), orders)
    thd = pd.Series(100 * worst.thd[nodes], by_node.index).groupby("bus", sort=False).max()
    vn_kv = study.simulator.bus_kv[thd.index].to_numpy(float)
    columns = {
        "thd_percent": thd,
        **_by_phase(study, worst.thd),
        "max_thd_percent": thd_limits(limits, vn_kv),
        "max_harmonic_percent": one_harmonic_limits(limits, vn_kv),
    }
    spectra = by_node.groupby("bus", sort=False).max().reindex(thd.index)
    return HarmonicFigures(pd.DataFrame(columns, thd.index), spectra, _duty_table(study, plan, worst))


def _by_phase(study: Study, thd: np.ndarray) -> dict[str, pd.Series]:
    grid = study.grid
    if not isinstance(grid, PhaseGrid):
        return {}
    nodes = grid.circuit.phase_nodes
    percent = np.where(nodes == grid.circuit.ground, np.nan, 100 * thd[nodes])
    return {f"thd_{phase}_percent": pd.Series(own, grid.buses) for phase, own in zip(PHASES, percent.T)}


def _duty_table(study: Study, plan: Plans, worst: DistortionExtremes) -> pd.DataFrame:
    new = zip(study.sites.buses[plan.site[0]].tolist(), study.offer.detuning_percent[plan.item[0]])
    labels: list[tuple[object, ...]] = [(NEW_BANK, row, bus, percent) for row, (bus, percent) in enumerate(new)]
    labels += [
        (own.element, own.id, own.bus, round(100 * own.detuning, 4)) for own in study.network.harmonics.model.existing
    ]
    percent = 100 * np.vstack([worst.of_new, worst.of_existing]).reshape(len(labels), len(DUTY_COLUMNS))
    return typed_table([[*label, *own] for label, own in zip(labels, percent)], DUTY_TABLE)
