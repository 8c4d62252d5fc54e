"""The load at each step of a year, and the few states that stand for it in a search."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster.vq import vq

from ..question.load import LOADS, Load, Steps
from ..simulators.grid import Grid
from ..simulators.interface import LoadEffect

MOST_STATES = 48  # a year with no more steps is searched whole
_CLUSTERS = 10
_CLUSTERING_ROUNDS = 15
_WEIGHT_OF_Q = 3  # against P, in telling steps apart: banks answer to Q
_STEPS_AT_ONCE = 2048  # so that a profile of many elements is never held twice


class States(NamedTuple):
    """Load states, a row each: steps of the year, or means of several."""

    values: np.ndarray  # the multiplier, or each profiled element's value
    hours: np.ndarray
    is_peak: np.ndarray
    demand: np.ndarray
    held_p: np.ndarray

    @property
    def n_states(self) -> int:
        return len(self.hours)

    def take(self, rows: np.ndarray) -> "States":
        """Select states."""
        return States._make(values[rows] for values in self)

    def joined(self, others: "States") -> "States":
        """Return these states, and then the others."""
        return States._make(np.concatenate(pair) for pair in zip(self, others))


class Year:
    """A load on a grid, step by step."""

    def __init__(self, load: Load, grid: Grid, effect: LoadEffect) -> None:
        self.load, self.grid, self.effect = load, grid, effect
        self.n_steps = len(load.hours)
        self.totals = self._totals()
        self.peak = self._peak()

    @property
    def is_long(self) -> bool:
        """Whether it has too many steps for a search to solve them all."""
        return self.n_steps > MOST_STATES

    def _totals(self) -> np.ndarray:
        """Return the MVA of each table at each step, which is what tells steps apart. Multipliers are one table."""
        load = self.effect.load
        widths = [1] if load.scale is not None else [table.shape[1] for table in load.tables.values()]
        table_of_value = np.repeat(np.arange(len(widths)), widths)
        mva = np.asarray(self.effect.per_unit.sum(axis=1)).ravel()
        to_tables = mva[:, None] * (table_of_value[:, None] == np.arange(len(widths)))
        return np.vstack([load.values(steps) @ to_tables for steps in self.chunks(_STEPS_AT_ONCE)])

    def _peak(self) -> int:
        """Return the step at which the loads draw most P. Where that never changes, their Q and the rest decide."""
        load = self.effect.load
        is_load = [True] if load.scale is not None else [element in LOADS for element, _ in load.tables]
        loads = self.totals[:, is_load].sum(axis=1)
        if np.ptp(loads.real):
            return int(loads.real.argmax())
        return int((loads.imag + self.totals.sum(axis=1).real).argmax())

    def chunks(self, size: int) -> list[slice]:
        """Split the steps into runs of this size."""
        return [slice(first, first + size) for first in range(0, self.n_steps, size)]

    def _states(self, values: np.ndarray, hours: np.ndarray, is_peak: np.ndarray) -> States:
        change, n_demands = (values - self.effect.own) @ self.effect.per_unit, len(self.grid.demand)
        demand = self.grid.demand + change[:, :n_demands]
        held_p = self.grid.held_p - change[:, n_demands:].real
        return States(values, hours, is_peak, np.ascontiguousarray(demand), np.ascontiguousarray(held_p))

    def steps(self, steps: Steps) -> States:
        """Return real steps, with their own hours."""
        is_peak = np.arange(self.n_steps)[steps] == self.peak
        return self._states(self.effect.load.values(steps), self.load.hours[steps], is_peak)

    def extremes(self) -> list[int]:
        """Return the steps of peak load, and of the most and the least net active and reactive demand."""
        demand = self.totals.sum(axis=1)
        steps = [self.peak, demand.real.argmax(), demand.real.argmin(), demand.imag.argmax(), demand.imag.argmin()]
        return list(dict.fromkeys(map(int, steps)))

    def states(self) -> States:
        """Return the states that price a plan in a search: every step, or the means of clusters of similar ones.

        The gain from a fixed bank is nearly linear in the load, so means price it well.
        """
        if not self.is_long:
            return self.steps(slice(None))
        members = self._clusters
        hours = members.sum(axis=1)
        values = sum(members[:, steps] @ self.effect.load.values(steps) for steps in self.chunks(_STEPS_AT_ONCE))
        return self._states(values / hours[:, None], hours, np.zeros(len(hours), dtype=bool))

    @property
    def cluster_of_step(self) -> np.ndarray:
        """The row of `states` that stands for each step of a long year."""
        return self._clusters.indices.astype(np.int64)  # each column has one entry

    @cached_property
    def _clusters(self) -> sparse.csc_array:
        """Run k-means from evenly spread steps. Return the hours that each step (column) gives each cluster (row)."""
        features = np.hstack([self.totals.real, _WEIGHT_OF_Q * self.totals.imag])
        order = np.argsort(features.sum(axis=1), kind="stable")
        middles = np.linspace(0, self.n_steps - 1, 2 * _CLUSTERS + 1)[1::2].astype(int)
        centres = features[order[middles]]
        hours = self.load.hours + 1e-12  # so that no cluster is without any
        for _ in range(_CLUSTERING_ROUNDS):
            nearest, _ = vq(features, centres)
            _, cluster = np.unique(nearest, return_inverse=True)  # a centre with no step is dropped
            members = sparse.csc_array((hours, (cluster, np.arange(self.n_steps))))
            centres = members @ features / members.sum(axis=1)[:, None]
        return members
