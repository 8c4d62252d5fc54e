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
from .harmonic_fields import NEW_BANK, by_concern
from .plan_fields import PlanFields
from .settings import limits_of

_MOST_ORDERS = 8  # in a table of a spectrum: the largest, before or after
_MOST_EXISTING = 12  # of the network's own banks, in the table of duty: those nearest to a limit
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
    largest = sorted(worst.after.clip(lower=before).nlargest(_MOST_ORDERS).index)
    for order in largest:
        figures.append((f"Order {order}", before[order], worst.after[order], worst.figures.max_harmonic_percent))
    if len(others := worst.after.index.difference(largest)):
        limit = worst.figures.max_harmonic_percent
        figures.append(("Any other", before[others].max(), worst.after[others].max(), limit))
    rows = [[name, f"{old:.2f}", f"{new:.2f}", f"{limit:g}"] for name, old, new, limit in figures]
    return [[f"Worst bus, {worst.bus}", "Before, %", "After, %", "Limit, %"], *rows]


def duty_rows(plan: PlanFields) -> Rows:
    """Tabulate each bank's duty, and last the limits."""
    rows, limits = [["Duty, of the rating", *_DUTY_HEADERS]], duty_limits(limits_of(plan.settings))
    of_existing = (plan.duty[plan.duty.element != NEW_BANK][DUTY_COLUMNS] / limits).max(axis=1)
    others = of_existing.index.difference(of_existing.nlargest(_MOST_EXISTING).index)
    for bank in plan.duty.drop(others).to_dict("records"):
        name = "New bank" if bank["element"] == NEW_BANK else f"{bank['element'].capitalize()} {bank['index']}"
        rows.append([f"{name} at bus {bank['bus']}", *(f"{bank[column]:.1f}" for column in DUTY_COLUMNS)])
    if len(others):
        rows.append(["Any other", *(f"{percent:.1f}" for percent in plan.duty.loc[others, DUTY_COLUMNS].max())])
    return [*rows, ["Limit", *(f"{limit:g}" for limit in limits)]]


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


def study_sentence(plan: PlanFields) -> str:
    """Say what the distortion rests on, in a plan whose harmonics were studied."""
    n_sources = plan.settings["harmonic_model"]["n_sources"]
    orders = some(plan.harmonics.columns, most=len(plan.harmonics.columns)) or "none"
    kind = "by phase, to ground" if is_feeder(plan.settings) else "balanced, with no triplens"
    return (
        f"Harmonics: {counted(n_sources, 'source')}, at the orders {orders}; {kind}. {_loads_sentence(plan)} Limits that "
        "were not set are IEEE 519's and IEEE 18's. The loss is the fundamental's."
    )


def how_to_study(plan: PlanFields) -> str:
    """Say what brings the distortion into a question, as part of a sentence."""
    if is_feeder(plan.settings):
        return "check the model's spectra and set harmonics=True or --harmonics model"
    return "give its sources with create_harmonic_source or --harmonics FILE"


def _loads_sentence(plan: PlanFields) -> str:
    return f"Loads are {_LOAD_MODELS.get(plan.settings['harmonic_model']['load_model'], 'of an unknown model')}."


def model_sentences(plan: PlanFields) -> list[str]:
    """Say what the resonances and the distortion rest on."""
    model, sentences = plan.settings["harmonic_model"], []
    if plan.thd_percent is not None:
        sentences.append(study_sentence(plan))
    elif len(plan.banks) or len(plan.resonances):
        states = ", in each switching state" if plan.banks.switched.any() else ""
        sentences.append(f"Resonance is from a scan with all the banks and cables{states}. {_loads_sentence(plan)}")
    if not sentences:
        return []
    if plan.resonances.near_harmonic.any():
        sentences.append("! marks an order near a usual harmonic.")
    elif plan.thd_percent is None:  # or else the caution beside the verdict says so
        sentences.append(f"Distortion was not studied. For that, {how_to_study(plan)}.")
    return [" ".join([*sentences, *plan.settings["resonance_notes"], *map(printable, model["assumptions"])])]
