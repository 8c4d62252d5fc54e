"""What a plan's summary and its page say of harmonics."""

from typing import NamedTuple

import pandas as pd

from ..errors import some
from ..question.buses import Bus
from ..question.harmonic_limits import DUTY_COLUMNS, duty_limits
from ..report.page import Rows
from ..report.scan_curves import place_name
from ..simulators.figures import is_feeder
from ..text import counted, printable
from .harmonic_fields import NEW_BANK, by_concern, nearest_harmonic
from .plan_fields import PlanFields
from .settings import limits_of

_MOST_ORDERS = 8  # in a table of a spectrum: the largest
_MOST_NAMED = 3  # resonances in the caution
_MOST_PEAKS = 6  # at one bus, in a table
_DUTY_HEADERS = ["Rms voltage, %", "Peak voltage, %", "Current, %", "kvar, %"]
_LOAD_MODELS = {
    "mixed": "half a series and half a parallel R-L",
    "parallel": "a parallel R-L",
    "series": "a series R-L",
    "none": "no impedance, so they damp nothing",
    "own": "as the OpenDSS model has them",
}


class WorstBus(NamedTuple):
    """The bus that comes nearest to a limit on distortion, or passes one furthest."""

    bus: Bus
    after: pd.Series  # per cent by order
    before: pd.Series | None
    figures: pd.Series  # its row of `Plan.buses`


def has_scan(plan: PlanFields) -> bool:
    """A plan of format 4 or older has only each bank's own `resonance_order`."""
    return "harmonic_model" in plan.settings


def worst_bus(plan: PlanFields) -> WorstBus:
    """Find it in a plan whose harmonics were studied."""
    buses = plan.buses.set_index("bus").loc[plan.harmonics.index]
    of_limits = [plan.harmonics.max(axis=1) / buses.max_harmonic_percent, buses.thd_percent / buses.max_thd_percent]
    bus = pd.concat(of_limits, axis=1).max(axis=1).fillna(0).idxmax()
    before = None if plan.base is None else plan.base.harmonics.loc[bus]
    return WorstBus(bus, plan.harmonics.loc[bus], before, buses.loc[bus])


def spectrum_rows(plan: PlanFields) -> Rows:
    """Tabulate the worst bus's THD and its largest harmonics, against their limits."""
    worst, base = worst_bus(plan), plan.base or plan
    before = worst.after if worst.before is None else worst.before
    thd_before = base.buses.set_index("bus").thd_percent[worst.bus]
    figures = [("THD", thd_before, worst.figures.thd_percent, worst.figures.max_thd_percent)]
    for order in sorted(worst.after.nlargest(_MOST_ORDERS).index):
        figures.append((f"Order {order}", before[order], worst.after[order], worst.figures.max_harmonic_percent))
    rows = [[name, f"{old:.2f}", f"{new:.2f}", f"{limit:g}"] for name, old, new, limit in figures]
    return [[f"Worst bus, {worst.bus}", "Before, %", "After, %", "Limit, %"], *rows]


def duty_rows(plan: PlanFields) -> Rows:
    """Tabulate each bank's duty, and last the limits."""
    rows = [["Duty, of the rating", *_DUTY_HEADERS]]
    for bank in plan.duty.to_dict("records"):
        name = "New bank" if bank["element"] == NEW_BANK else f"{bank['element'].capitalize()} {bank['index']}"
        rows.append([f"{name} at bus {bank['bus']}", *(f"{bank[column]:.1f}" for column in DUTY_COLUMNS)])
    return [*rows, ["Limit", *(f"{limit:g}" for limit in duty_limits(limits_of(plan.settings)))]]


def scan_rows(plan: PlanFields) -> Rows:
    """Tabulate the resonances at each bus. Of those that differ only by the switching state, the strongest stands for all."""
    rows = [["Scan at bus", "Resonances, as order (ohms)"]]
    for (bus, sequence), found in plan.resonances.groupby(["bus", "sequence"], sort=False):
        ranked = by_concern(found)
        peaks = ranked[~ranked.order.round().duplicated()].head(_MOST_PEAKS).sort_values("order")
        texts = [
            f"{'! ' if peak.near_harmonic else ''}{peak.order:.1f} ({float(f'{peak.impedance_ohm:.3g}'):,g})"
            for peak in peaks.itertuples()
        ]
        rows.append([place_name(bus, sequence), ", ".join(texts)])
    return rows


def resonance_caution(plan: PlanFields) -> str:
    """Name the resonances that lie near a harmonic, and say what to do next."""
    near = by_concern(plan.resonances[plan.resonances.near_harmonic]).drop_duplicates("bus")
    if near.empty:
        return ""
    named = some(map(_described, near.itertuples()), most=_MOST_NAMED)
    if plan.thd_percent is not None:
        step = (
            "The harmonic study allows for that, but its figures are sensitive to it. Check the plan with another "
            "harmonic_load_model (--harmonic-load-model) and a weaker grid, or give the bank a reactor."
        )
    else:
        how = "give its sources with create_harmonic_source or --harmonics FILE"
        if is_feeder(plan.settings):
            how = "check the model's spectra and set harmonics=True or --harmonics model"
        step = (
            f"Distortion was not studied. Before you build, {how}, and offer banks with a detuning_percent in the "
            "catalogue: the search then keeps the harmonic limits."
        )
    return f"A resonance lies near a harmonic: {named}. {step}"


def _described(peak: NamedTuple) -> str:
    row = peak._asdict()
    harmonic = nearest_harmonic(row["order"], row["sequence"])
    state = f" with the bank at {printable(row['banks_off'])} off" if row["banks_off"] else ""
    return f"order {row['order']:.1f} at bus {printable(row['bus'])}{state} (the {harmonic}{'rd' if harmonic == 3 else 'th'})"


def model_sentences(plan: PlanFields) -> list[str]:
    """Say what the resonances and the distortion rest on."""
    model, sentences = plan.settings["harmonic_model"], []
    loads = f"Loads are {_LOAD_MODELS.get(model['load_model'], 'of an unknown model')}."
    if plan.thd_percent is not None:
        orders = some(plan.harmonics.columns, most=len(plan.harmonics.columns)) or "none"
        kind = "by phase, to ground" if is_feeder(plan.settings) else "balanced, with no triplens"
        sentences.append(
            f"Harmonics: {counted(model['n_sources'], 'source')}, at the orders {orders}; {kind}. {loads} Limits that "
            "were not set are IEEE 519's and IEEE 18's. The loss is the fundamental's."
        )
    elif len(plan.banks) or len(plan.resonances):
        states = ", in each switching state" if plan.banks.switched.any() else ""
        sentences.append(f"Resonance is from a scan with all the banks and cables{states}. {loads}")
    if not sentences:
        return []
    if plan.resonances.near_harmonic.any():
        sentences.append("! marks an order near a usual harmonic.")
    return [" ".join([*sentences, *plan.settings["resonance_notes"], *map(printable, model["assumptions"])])]
