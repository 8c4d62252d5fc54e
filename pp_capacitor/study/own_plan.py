"""The user's own banks as a plan."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..errors import InputError, is_number, refuse, some
from ..question.load import NetworkTables
from ..question.options import bus_faults
from .plan_batch import Plans
from .study import Study


def checked_banks(
    banks: Mapping[int, float], switched: bool | Iterable[int], net: NetworkTables, network_faults: list[str]
) -> dict[int, float]:
    """Return kvar by bus, without the banks of no size, or raise their faults and the network's."""
    if not isinstance(banks, Mapping | pd.Series):
        raise InputError(f"banks is a {type(banks).__name__}. Give kvar by bus, such as {{12: 450, 30: 900}}.")
    if isinstance(banks, pd.Series) and not banks.index.is_unique:
        raise InputError(
            f"Bus {some(banks.index[banks.index.duplicated()])} is given twice. Give one size for each bus."
        )
    banks = dict(banks.items())
    faults = network_faults or bus_faults(net["bus"].index, banks, "The plan")
    faults += [
        f"The bank at bus {bus} has the size {kvar!r}. Give a positive number of kvar; a negative one is a reactor."
        for bus, kvar in banks.items()
        if not is_number(kvar) or kvar < 0
    ]
    if isinstance(switched, Iterable) and (others := [bus for bus in switched if bus not in banks]):
        faults.append(f"switched names bus {some(others)}, which has no bank. List buses of the plan.")
    refuse(faults)
    return {bus: float(kvar) for bus, kvar in banks.items() if kvar}


def own_plan(study: Study, banks: Mapping[int, float], switched: bool | Iterable[int]) -> Plans:
    """Return the plan of a study that was built for these banks. ``switched`` is all or none of them, or their buses."""
    plan = study.network.no_banks()
    plan.site[0] = np.arange(len(banks))
    plan.switched[0] = study.sites.buses.isin(switched) if isinstance(switched, Iterable) else bool(switched)
    return study.offer.resized(plan, np.array([list(banks.values())]))


def unlisted_size_notices(study: Study, plan: Plans) -> list[str]:
    """Name the sizes that the catalogue lacks."""
    unlisted = plan.kvar[~study.offer.available[plan.site, plan.item]]
    if not len(unlisted) or study.options.size_range_kvar is not None:
        return []
    sizes = some(f"{size:g}" for size in np.unique(unlisted))
    return [f"The catalogue has no bank of {sizes} kvar. Its cost is estimated from the nearest sizes."]
