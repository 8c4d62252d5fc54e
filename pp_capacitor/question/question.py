"""A whole question, read and checked at once, so that one error names every fault."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from ..errors import InputError
from .catalogue import catalogue_table, range_table
from .costs import Costs
from .limits import Limits
from .load import Load, NetworkTables, read_load
from .options import Options

_Read = TypeVar("_Read")


@dataclass(frozen=True)
class Question:
    """The options, and what they stand for once files are read and defaults filled in."""

    options: Options
    limits: Limits
    costs: Costs
    catalogue: pd.DataFrame  # see `catalogue_table`; for a range of sizes, evenly spaced ones
    load: Load

    @property
    def as_shunt(self) -> bool:
        return self.options.model == "shunt"


def check_question(options: Options, tables: NetworkTables | None, network_faults: list[str]) -> Question:
    """Read a question about a network, or raise its faults and the network's. ``tables`` is None if it is no network."""
    buses = None if tables is None else tables.get("bus")
    faults = network_faults + options.faults(buses.index if isinstance(buses, pd.DataFrame) else None)
    costs = options.costs if isinstance(options.costs, Costs) else Costs()
    catalogue = _collecting(faults, lambda: catalogue_table(options.catalogue, costs))
    load = _collecting(faults, lambda: read_load(tables, options.load_levels, options.profile))
    if faults or load is None:
        raise InputError(*faults)
    if load.kind == "levels" and options.max_operations_per_day is not None:
        raise InputError(
            "max_operations_per_day needs steps with an order in time, and profile is a table of load levels."
        )
    if options.annualise:
        load = load.annualised()
    costs = costs._with_defaults(over_time=load.kind != "constant")
    if options.size_range_kvar is not None:
        catalogue = range_table(options.size_range_kvar, costs)
    return Question(options, options.limits or Limits(), costs, catalogue, load)


def _collecting(faults: list[str], read: Callable[[], _Read]) -> _Read | None:
    """Read one input, or add its faults to the others'."""
    try:
        return read()
    except InputError as error:
        faults += error.faults
    except (TypeError, AttributeError):
        if not faults:  # else they kept it from being read
            raise
    return None
