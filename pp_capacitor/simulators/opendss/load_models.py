"""OpenDSS's models of loads and generators, as `laws`."""

from typing import NamedTuple

import numpy as np

from ...powerflow.phases.laws import COLLAPSED, HIGH, LAW, LOW, NORMAL, P, Q

IMPEDANCE, CURRENT, POWER = np.eye(3)  # as shares of 1, 1/u and 1/u^2
# The models whose Q is the rated one, whatever multiplies the load.
FIXED_Q_MODELS = (6, 7)
# Generators, PV and storage number their models otherwise. These are the load models that they behave like.
AS_LOAD_MODEL = {
    "generator": {1: 0, 2: 2, 4: 6, 5: 7},
    "pvsystem": {1: 0, 2: 2},
    "storage": {1: 0, 2: 2},
}


class Behaviour(NamedTuple):
    """All that decides a unit's law."""

    model: int  # of a load, from 1 to 8; or 0 for a constant power that is an impedance outside its range
    vmin_pu: float
    vmax_pu: float
    vlow_pu: float = 0.0
    exponents: tuple[float, ...] = ()  # for model 4: of P and of Q
    zipv: tuple[float, ...] = ()  # for model 8: the shares of P, those of Q, and the cut-off
    impedance_share: float = 1.0  # of its rating, wherever it is an impedance


def law_of(behaviour: Behaviour) -> np.ndarray:
    """Return one record of `LAW`."""
    model, law = behaviour.model, np.zeros((), LAW)
    law["edges"] = behaviour.vlow_pu, max(behaviour.vmin_pu, behaviour.vlow_pu), behaviour.vmax_pu
    impedance, current, power, bounded = _basic_laws(behaviour)
    if model == 8:
        basics = np.array([impedance, current, power])
        of_p, of_q = np.tensordot(np.reshape(behaviour.zipv[:6], (2, 3)), basics, axes=1)
        law["cut_off"] = behaviour.zipv[6]
    elif model == 3:
        of_p, of_q = power, _normally(power, IMPEDANCE)
    elif model == 4:
        of_p, of_q = (_normally(power, _nearest_whole(exponent)) for exponent in behaviour.exponents)
        law["exponent"] = [exponent - np.clip(round(exponent), 0, 2) for exponent in behaviour.exponents]
    elif model == 6:
        of_p, of_q = bounded, _normally(impedance, POWER)
    elif model == 7:
        of_p, of_q = bounded, impedance
    else:
        of_p = of_q = {0: bounded, 1: power, 2: impedance, 5: current}[model]
    law["shares"][:, P], law["shares"][:, Q] = of_p, of_q
    law["shares"][COLLAPSED] = IMPEDANCE
    law["shares"][:, :, 0] *= behaviour.impedance_share
    return law


def _basic_laws(behaviour: Behaviour) -> list[np.ndarray]:
    """Return the shares in each range of an impedance, a constant current, and the two kinds of constant power."""
    low, high = max(behaviour.vmin_pu, 1e-6), behaviour.vmax_pu
    impedance, current, power, bounded = np.tile(IMPEDANCE, (4, 4, 1))
    current[LOW], current[NORMAL], current[HIGH] = _ramp(behaviour, 1.0), CURRENT, IMPEDANCE / high
    power[LOW], power[NORMAL], power[HIGH] = _ramp(behaviour, 1 / low), POWER, IMPEDANCE / high**2
    bounded[LOW], bounded[NORMAL], bounded[HIGH] = IMPEDANCE / low**2, POWER, IMPEDANCE / high**2
    return [impedance, current, power, bounded]


def _ramp(behaviour: Behaviour, at_vmin: float) -> np.ndarray:
    """Let the current fall on a straight line, from this many pu at vmin to that of an impedance at vlow."""
    start, width = behaviour.vlow_pu, behaviour.vmin_pu - behaviour.vlow_pu
    slope = (at_vmin - start) / width if width > 0 else 1.0
    return slope * IMPEDANCE + start * (1 - slope) * CURRENT


def _normally(law: np.ndarray, shares: np.ndarray) -> np.ndarray:
    changed = law.copy()
    changed[NORMAL] = shares
    return changed


def _nearest_whole(exponent: float) -> np.ndarray:
    """A power that goes with u to a whole exponent needs no logarithm."""
    return [POWER, CURRENT, IMPEDANCE][np.clip(round(exponent), 0, 2)]
