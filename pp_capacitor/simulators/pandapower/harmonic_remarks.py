"""What a result says of a net's harmonic model: what was assumed, and what is valid but probably not meant."""

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import some
from ...question.load import Load
from ...text import counted
from ..balanced_grid import BalancedGrid
from ..harmonic_model import ExistingBank
from .cells import above_zero, flagged, floats
from .grid_reader import grid_admittances
from .harmonic_shunts import USUAL_XDSS_PU
from .harmonic_sources import HarmonicSource, lacks_a_reactance

_MOST_LISTED = 6  # sources, in a sentence
_LEAST_CURRENT_PERCENT = 1  # a whole spectrum under this is of fractions
_MOST_VOLTAGE_PERCENT = 10  # a grid's own harmonic above this is a current's
_OPPOSED_DEGREES = 90


def net_assumptions(net: pp.pandapowerNet) -> list[str]:
    """Say what the net's data leave open, for a scan as for a study."""
    sentences = []
    if len(net.gen):
        lacking = net.gen.index[flagged(net.gen, "in_service") & ~flagged(net.gen, "slack") & lacks_a_reactance(net)]
        if len(lacking):
            sentences.append(
                f"Gen {some(lacking)} lacks xdss_pu or sn_mva. For harmonics they are taken as {USUAL_XDSS_PU:g}, and as its p_mw."
            )
    if len(shunts := net.shunt):
        is_a_bank = flagged(shunts, "in_service") & (floats(shunts, "q_mvar") < 0)
        if len(stepped := shunts.index[is_a_bank & (above_zero(shunts, "max_step") > 1)]):
            sentences.append(
                f"Shunt {some(stepped)} is taken at its present step; each other step resonates elsewhere."
            )
    return sentences


def source_assumptions(net: pp.pandapowerNet, grid: BalancedGrid, sources: list[HarmonicSource]) -> list[str]:
    """State the sources that a study has, and the grid behind them, so that a reader can check it."""
    sentences = []
    if sources:
        sentences.append(f"Sources: {some(map(_described, sources), most=_MOST_LISTED)}.")
    mva = grid_admittances(net).abs()
    buses = net.ext_grid.bus[mva.index]
    grids = [f"{own:,.10g} MVA at bus {bus}" for own, bus, node in zip(mva, buses, grid.nodes(buses)) if node >= 0]
    if grids:
        sentences.append(f"Short-circuit power: {some(grids)}.")
    if len(sources) > 1 and any(source.et == "ext_grid" and _has_no_angles(source) for source in sources):
        sentences.append("The grid's own harmonics are at 0 degrees; other angles may add more to the loads'.")
    return sentences


def _described(source: HarmonicSource) -> str:
    spectrum = source.name or counted(len(source.spectrum), "order")
    share = "" if source.scaling == 1 else f" x {source.scaling:g}"
    return f"{source.label} at bus {source.bus} ({spectrum}{share})"


def _has_no_angles(source: HarmonicSource) -> bool:
    return not any(harmonic.degrees for harmonic in source.spectrum)


def source_notices(sources: list[HarmonicSource]) -> list[str]:
    """Name the sources that are probably not what was meant, and the orders that are left out."""
    return _moved(sources) + _of_another_size(sources) + _cancelled(sources) + _triplens(sources)


def _moved(sources: list[HarmonicSource]) -> list[str]:
    moved = [source.label for source in sources if source.has_moved]
    if not moved:
        return []
    return [
        f"The harmonic source {some(moved)} is at another bus than when it was created. If the elements were "
        "renumbered, it is now the wrong one: correct net.harmonic_source.element. If not, correct net.harmonic_source.bus."
    ]


def _of_another_size(sources: list[HarmonicSource]) -> list[str]:
    faint, strong, notices = [], [], []
    for source in sources:
        highest = max(harmonic.percent for harmonic in source.spectrum)
        if source.et != "ext_grid" and 0 < highest < _LEAST_CURRENT_PERCENT:
            faint.append(source.label)
        if source.et == "ext_grid" and highest * source.scaling > _MOST_VOLTAGE_PERCENT:
            strong.append(source.label)
    if faint:
        notices.append(
            f"Every harmonic of the source {some(faint)} is under 1 %. If those are fractions, give per cent: 20 for 0.2."
        )
    if strong:
        notices.append(
            f"The spectrum of {some(strong)} is of the grid's voltage, which seldom has more than a few per cent. "
            "If it is of a current, give it to the load that draws it."
        )
    return notices


def _cancelled(sources: list[HarmonicSource]) -> list[str]:
    """A datasheet gives no angles, and a search would gladly lean on a cancellation that isn't there."""
    currents = [source for source in sources if source.et != "ext_grid"]
    opposed = {
        harmonic.order
        for source in currents
        for harmonic in source.drawn
        if harmonic.order % 3 and abs((harmonic.degrees + 180) % 360 - 180) > _OPPOSED_DEGREES
    }
    labels, orders = [], set()
    for source in filter(_has_no_angles, currents):
        if own := opposed & {harmonic.order for harmonic in source.drawn}:
            labels.append(source.label)
            orders |= own
    if not labels:
        return []
    return [
        f"The spectrum of {some(labels)} has no angles, so at the order {some(sorted(orders))} it cancels another "
        "source, and the distortion may be far too low. Give its angles: a rectifier has its 5th and 11th near 180 "
        "degrees, as in '5:35@180 7:12'."
    ]


def _triplens(sources: list[HarmonicSource]) -> list[str]:
    orders = sorted({own.order for source in sources for own in source.drawn if own.order % 3 == 0})
    if not orders:
        return []
    return [
        f"The harmonics of order {some(orders)} are left out: in a balanced network they are of the zero sequence, "
        "which a pandapower net doesn't describe here. An OpenDSS model has them."
    ]


def idle_source_notices(idle: list[HarmonicSource]) -> list[str]:
    """Name those whose element draws nothing."""
    if not idle:
        return []
    labels = some(source.label for source in idle)
    return [f"The harmonic source {labels} is out of service or has no supply, and is left out."]


def profiled_bank_notices(existing: list[ExistingBank], load: Load) -> list[str]:
    """Name the banks of a ``constant_q`` plan that a profile switches."""
    profiled = load.tables.get(("sgen", "q_mvar"), pd.DataFrame()).columns
    banks = [bank.id for bank in existing if bank.element == "sgen" and bank.id in profiled]
    if not banks:
        return []
    return [f"Sgen {some(banks)} is a bank. At the harmonics it has the net's q_mvar, and not the profile's."]


def weak_grid_notices(net: pp.pandapowerNet) -> list[str]:
    """No grid gives more than its short-circuit power, so such a figure is in another unit."""
    mva, result = grid_admittances(net).abs(), net.res_ext_grid
    weak = mva.index[mva < np.hypot(result.p_mw, result.q_mvar)[mva.index]]
    if weak.empty:
        return []
    return [f"Ext_grid {some(weak)} supplies more than its s_sc_max_mva. Check that this is in MVA."]
