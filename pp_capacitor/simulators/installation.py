"""What any simulator needs to know to write a plan into a network."""

from typing import NamedTuple

import pandas as pd

from ..powerflow.changes import Operation, SetPoint
from ..question.load import Load

LoadRows = list[dict[str, float]]  # each load's index, powers and scaling


class Installation(NamedTuple):
    """A plan's switching, and its banks as they are at one step."""

    operations: list[Operation]
    banks: pd.DataFrame  # bus, q_kvar, detuning_percent, switched, on_below_pu and off_above_pu
    is_on: list[bool]  # for each bank
    as_shunt: bool
    enforce_q_lims: bool
    run_control: bool
    base_loss_kw: float  # tells this plan from an equal one that was made later, on top of it


class LoadStates(NamedTuple):
    """What a plan remembers of its load levels or time steps."""

    n_steps: int
    is_constant: bool
    scales: list[float] | None  # a multiplier for each step; None for a constant load or a per-element profile
    own_loads: dict[str, LoadRows]  # by table, the loads that those multiply
    load: Load | None  # None in a plan that was opened from a file
    own_positions: list[SetPoint]  # the taps and steps from which the controllers start


def n_turns(n_banks: int) -> int:
    """Return how often each of some controlled banks may act within one step, in answer to the others."""
    return 2 * n_banks
