"""The user's own banks as a plan."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError, is_number, refuse, some
from ..question.buses import Bus, OwnBank, bus_and_phases, bus_faults
from ..question.detuning import detuning_remedy
from ..question.question import Outline
from .plan_batch import Plans
from .study import Study

# A mapping's keys must match in type, so each kind of bus is named.
KvarByBus: TypeAlias = Mapping[int, float] | Mapping[str, float] | Mapping[Bus, float]


def checked_banks(
    banks: KvarByBus, switched: bool | Iterable[Bus], detuning_percent: float | KvarByBus, network: Outline
) -> list[OwnBank]:
    """Return the banks that have a size, or raise their faults and the network's. ``switched`` is all, none or some."""
    if not isinstance(banks, Mapping | pd.Series):
        raise InputError(f"banks is a {type(banks).__name__}. Give kvar by bus, such as {{12: 450, 30: 900}}.")
    known = pd.Index([]) if network.buses is None else network.buses
    of_switched = [bus_and_phases(known, bus)[0] for bus in switched] if isinstance(switched, Iterable) else []
    own = []
    for terminal, kvar in banks.items():
        bus, phases = bus_and_phases(known, terminal)
        is_switched = bus in of_switched if isinstance(switched, Iterable) else bool(switched)
        own.append(OwnBank(bus, kvar, phases, is_switched))
    buses = pd.Index([bank.bus for bank in own], dtype=object, tupleize_cols=False)
    if not buses.is_unique:
        raise InputError(f"Bus {some(buses[buses.duplicated()])} is given twice. Give one size for each bus.")
    faults = list(network.faults) or bus_faults(known, buses, "The plan")
    faults += [
        f"The bank at bus {bank.bus} has the size {bank.kvar!r}. "
        "Give a positive number of kvar; a negative one is a reactor."
        for bank in own
        if not is_number(bank.kvar) or bank.kvar < 0
    ]
    if others := [bus for bus in of_switched if bus not in buses]:
        faults.append(f"switched names bus {some(others)}, which has no bank. List buses of the plan.")
    detuning = _detuning_by_bus(detuning_percent, buses, known)
    refuse(faults + _detuning_faults(detuning, buses))
    own = [bank._replace(kvar=float(bank.kvar), detuning_percent=float(detuning.get(bank.bus, 0))) for bank in own]
    return [bank for bank in own if bank.kvar]


def _detuning_by_bus(given: float | KvarByBus, buses: pd.Index, known: pd.Index) -> dict[Bus, float]:
    if isinstance(given, Mapping | pd.Series):
        return {bus_and_phases(known, terminal)[0]: percent for terminal, percent in given.items()}
    return dict.fromkeys(buses, given)


def _detuning_faults(detuning: dict[Bus, float], buses: pd.Index) -> list[str]:
    faults = [
        f"The bank at bus {bus} has the detuning {percent!r}. {remedy}."
        for bus, percent in detuning.items()
        if (remedy := detuning_remedy(percent))
    ]
    if others := [bus for bus in detuning if bus not in buses]:
        faults.append(f"detuning_percent names bus {some(others)}, which has no bank. List buses of the plan.")
    return faults


def own_plan(study: Study, banks: list[OwnBank]) -> Plans:
    """Return the plan of a study that was built for these banks."""
    plan = study.network.no_banks()
    plan.site[0] = np.arange(len(banks))
    plan.switched[0] = [bank.switched for bank in banks]
    plan.kvar[0] = [bank.kvar for bank in banks]
    plan.item[0] = [study.offer.item_of(bank.kvar, bank.detuning_percent) for bank in banks]
    return plan


def unlisted_size_notices(study: Study, plan: Plans) -> list[str]:
    """Name the sizes that the catalogue lacks."""
    unlisted = np.unique(plan.item[~study.offer.available[plan.site, plan.item]])
    if not len(unlisted) or study.options.size_range_kvar is not None:
        return []
    kvar, detuning, notices = study.offer.kvar[unlisted], study.offer.detuning_percent[unlisted], []
    for percent in np.unique(detuning):
        sizes = some(f"{size:g}" for size in kvar[detuning == percent])
        reactor = f" with a {percent:g} % reactor" if percent else ""
        notice = f"The catalogue has no bank of {sizes} kvar{reactor}. Its cost is estimated from the nearest sizes"
        if percent and not study.offer.detuning_percent[study.offer.available.any(axis=0)].any():
            notice += ", which have no reactor: that is priced at nothing"
        notices.append(f"{notice}.")
    return notices
