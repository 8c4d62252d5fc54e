"""What a solved flow gives an optimal power flow, as one row of outputs, and the limits on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..powerflow.arrays import Bounds
from ..simulators.balanced_grid import BalancedGrid
from .case import OPFCase
from .units import holds_voltage

# What a limit may be passed by in the search: about a third of what a dispatch reports.
_SLACK_PU = 3e-7
_SLACK_MW = 3e-5
_SLACK_PERCENT = 3e-5
_SLACK_DEGREE = 3e-5

_LARGEST_BASE_MVA = 100.0
_SHARE_OF_CAPACITY = 0.01

_Part = TypeVar("_Part")


class Outputs(NamedTuple, Generic[_Part]):
    """The parts of a row of outputs, in their order. Their values and their ranges are both joined from this."""

    powers: _Part  # the units' P, and then their Q
    vm: _Part  # of each node
    loadings: _Part  # in per cent: the branches, and then the rated switches
    margins: _Part  # two for each capability curve
    angles: _Part  # in degrees, across each branch that has a limit on that


class Ranges(NamedTuple):
    """Where some outputs of one kind must lie. An end is infinite where there is no limit."""

    low: np.ndarray
    high: np.ndarray
    base: float  # what counts as 1 per unit
    slack: float  # what an end may be passed by, in the outputs' own unit


@dataclass(frozen=True)
class OutputLimits:
    """Limits as rows of ``(output - limit) * weight <= slack``, in per unit."""

    output: np.ndarray  # the position of each one's output
    limit: np.ndarray
    weight: np.ndarray  # negative for a lower limit
    slack: np.ndarray

    @classmethod
    def of(cls, ranges: Sequence[Ranges]) -> "OutputLimits":
        """List the finite ends of the ranges of all the outputs: the lower ones, and then the upper ones."""
        counts = [len(part.low) for part in ranges]
        low = np.concatenate([part.low for part in ranges])
        high = np.concatenate([part.high for part in ranges])
        base = np.repeat([part.base for part in ranges], counts)
        slack = np.repeat([part.slack for part in ranges], counts)
        is_upper, at = np.nonzero(np.isfinite([low, high]))
        return cls(
            output=at,
            limit=np.where(is_upper, high[at], low[at]),
            weight=np.where(is_upper, 1, -1) / base[at],
            slack=slack[at] / base[at],
        )

    def __len__(self) -> int:
        return len(self.limit)

    def excess(self, outputs: np.ndarray) -> np.ndarray:
        """Return how far rows of outputs pass each limit, in per unit; negative where it is kept."""
        return (outputs[:, self.output] - self.limit) * self.weight


def power_base_mva(grid: BalancedGrid, units: pd.DataFrame) -> float:
    """Return the power that counts as 1 per unit: the power of ten nearest the demand, up to the customary base.

    A demand that is next to nothing beside what the units can give says nothing of the flows, so those count too.
    """
    most_mw = abs(units.max_p_mw[units.free & ~units.slack].to_numpy(float))
    size = max(abs(grid.demand).sum(), _SHARE_OF_CAPACITY * most_mw[np.isfinite(most_mw)].sum())
    return min(10 ** np.round(np.log10(size if size > _SLACK_MW else 1.0)), _LARGEST_BASE_MVA)


def output_limits(case: OPFCase) -> OutputLimits:
    """List the limits of all the outputs."""
    bounds, angles = case.bounds, case.angle_limits.table
    ranges = Outputs(
        powers=_power_ranges(case.units, case.base_mva),
        vm=Ranges(bounds.vm_min, bounds.vm_max, base=1.0, slack=_SLACK_PU),
        loadings=_loading_ranges(case.grid, bounds),
        margins=_margin_ranges(len(case.capability.curves), case.base_mva),
        angles=Ranges(angles.min_degree.to_numpy(), angles.max_degree.to_numpy(), np.degrees(1), _SLACK_DEGREE),
    )
    return OutputLimits.of(ranges)


def _power_ranges(units: pd.DataFrame, base_mva: float) -> Ranges:
    """Limit the powers that the flow decides. A power that is a control has its range in the box."""
    decided = np.concatenate([units.slack, holds_voltage(units)]).astype(bool)
    low = np.where(decided, np.concatenate([units.min_p_mw, units.min_q_mvar]), -np.inf)
    high = np.where(decided, np.concatenate([units.max_p_mw, units.max_q_mvar]), np.inf)
    return Ranges(low, high, base_mva, _SLACK_MW)


def _loading_ranges(grid: BalancedGrid, bounds: Bounds) -> Ranges:
    _, percent_per_mva = grid.circuit.ratings()
    rated = percent_per_mva.max(axis=1) > 0
    high = np.where(rated, bounds.loading, np.inf)
    return Ranges(np.full(len(high), -np.inf), high, base=100.0, slack=_SLACK_PERCENT)


def _margin_ranges(n_curves: int, base_mva: float) -> Ranges:
    """Q less its lower limit must be at least zero, and Q less its upper limit at most."""
    return Ranges(np.tile([0, -np.inf], n_curves), np.tile([np.inf, 0], n_curves), base_mva, _SLACK_MW)
