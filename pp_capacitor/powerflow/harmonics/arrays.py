"""The arrays of the harmonic kernels. Admittances are in MVA at 1 pu, and distortion is a share of the fundamental."""

from typing import NamedTuple

import numpy as np

from ..elimination import Pattern
from ..phases.arrays import Legs

HIGHEST_ORDER = 50  # the standards end there
UNCHANGED = -1  # as a choice of `Moving`

THD, ONE_HARMONIC, DUTY = range(3)  # the columns of `Distortion.excess`
RMS_VOLTAGE, PEAK_VOLTAGE, CURRENT, KVAR = range(4)  # the last axis of a duty


class Loads(NamedTuple):
    """A leg for each phase of each load or converter. A share of its power is a parallel R-L, and a share a series R-L."""

    legs: Legs
    slots: np.ndarray  # (legs, 4): see `Slots.of_legs`
    parallel: np.ndarray  # (legs,)
    series: np.ndarray  # (legs,)
    least_conductance: float  # a leg with less has no impedance: zero where a load that exports is generation


class BankPorts(NamedTuple):
    """The grid's ports, and then one for each bank that the network has. Spare legs run from ground to ground."""

    ends: np.ndarray  # (ports, legs, 2)
    slots: np.ndarray  # (ports, legs, 4)
    per_unit: np.ndarray  # (ports,): turns the voltage across a leg into per unit of the bank's rating
    susceptance: np.ndarray  # (ports,): of each leg, for a bank of 1 Mvar


class HarmonicCircuit(NamedTuple):
    """All that is the same at every order. The last node is ground."""

    pattern: Pattern
    loads: Loads
    ports: BankPorts


class Banks(NamedTuple):
    """The new banks and then the network's own. Each array is (flows, banks)."""

    port: np.ndarray
    mvar: np.ndarray  # at the rated voltage, reactor included; zero for a bank that is off
    detuning: np.ndarray  # the reactor's reactance over the capacitor's
    resistance: np.ndarray  # likewise


class Moving(NamedTuple):
    """What each flow's switches and taps add to the matrices."""

    slots: np.ndarray  # (varied, entries)
    choice: np.ndarray  # (flows, varied): a row of y, or `UNCHANGED`
    y: np.ndarray  # (orders, rows, entries)

    @classmethod
    def nothing(cls) -> "Moving":
        return cls(np.zeros((0, 0), np.int64), np.zeros((0, 0), np.int64), np.zeros((0, 0, 0), complex))


class Conditions(NamedTuple):
    """What sets the flows of a batch apart."""

    demand: np.ndarray  # (states, legs): MVA at the rated voltage
    state: np.ndarray  # (flows,): a row of demand
    banks: Banks


class Matrices(NamedTuple):
    """The network at some orders, without its loads and banks."""

    orders: np.ndarray  # rising
    fixed: np.ndarray  # (slots, orders)
    moving: Moving


class Sources(NamedTuple):
    """Each source follows one phasor of the fundamental flow: at order h it has that phasor's size, and h times its angle.

    The phasor is a weighted sum of rows of one list: the nodes' voltages, then the legs' currents, and last the number 1.
    """

    orders: np.ndarray  # whole, and rising
    n_sources: int
    legs: np.ndarray  # those whose currents are read
    term_source: np.ndarray  # (terms,)
    term_row: np.ndarray  # (terms,)
    term_weight: np.ndarray  # (terms,)
    feed_source: np.ndarray  # (feeds,)
    feed_node: np.ndarray  # (feeds,)
    feed_gain: np.ndarray  # (orders, feeds): the current into the node, for a phasor of 1


class DistortionBounds(NamedTuple):
    """Limits as shares, infinite where there is none."""

    thd: np.ndarray  # (nodes,)
    one_harmonic: np.ndarray  # (orders, nodes)
    duty: np.ndarray  # (banks, 4)


class Distortion(NamedTuple):
    """Results, a row per flow. Those of a flow with no fundamental solution mean nothing."""

    excess: np.ndarray  # (flows, 3): the worst over the nodes or the banks; negative where all keep the limit
    spectrum: np.ndarray  # (flows, orders, nodes); no nodes unless detail was asked for
    duty: np.ndarray  # (flows, banks, 4): of each bank's worst leg, over its rating; likewise no banks

    @property
    def thd(self) -> np.ndarray:
        """Of detailed results: (flows, nodes)."""
        return np.sqrt(np.einsum("fon,fon->fn", self.spectrum, self.spectrum))
