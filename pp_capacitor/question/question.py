"""A whole question, read and checked at once, so that one error names every fault."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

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
    harmonics: bool  # whether plans must keep harmonic limits

    @property
    def as_shunt(self) -> bool:
        return self.options.model == "shunt"


class Outline(NamedTuple):
    """What it takes of a network to check a question, before anything is solved."""

    faults: list[str]  # its own, and those of options that it doesn't offer
    buses: pd.Index | None = None  # None if it is no network
    tables: NetworkTables | None = None  # of the elements that a profile may have a column for
    by_phase: bool = False  # it tells its phases apart
    runs_control: bool = False  # unless the user says otherwise
    distorts: bool = False  # the user has given it sources of harmonics
    own_load: Callable[[], Load] | None = None  # reads the profile, where that names some of the network's own


def check_question(options: Options, network: Outline) -> Question:
    """Read a question about a network, or raise its faults and the network's."""
    faults = network.faults + options.faults(network.buses)
    costs = options.costs if isinstance(options.costs, Costs) else Costs()
    catalogue = _collecting(faults, lambda: catalogue_table(options.catalogue, costs, network.by_phase))
    given_load = partial(read_load, network.tables, options.load_levels, options.profile)
    load = _collecting(faults, network.own_load or given_load)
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
    if options.run_control is None:
        options = replace(options, run_control=network.runs_control)
    return Question(
        options, options.limits or Limits(), costs, catalogue, load, options.studies_harmonics(network.distorts)
    )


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
