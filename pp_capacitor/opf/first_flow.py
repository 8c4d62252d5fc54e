"""Set-points whose power flow converges, for a net whose own don't."""

from typing import NamedTuple

import numpy as np
import pandapower as pp

from ..errors import InputError, some
from ..simulators.element_limits import ElementLimits
from ..simulators.pandapower import runpp
from ..simulators.pandapower.editing import set_controls
from ..watch import Watch
from .case import OPFCase
from .descent.descend import Descender, Descent
from .descent.formulation import Formulation, Goal
from .descent.multipliers import binding_limits


class FirstFlow(NamedTuple):
    """What a model starts from in place of a base case."""

    descent: Descent
    x: np.ndarray  # its controls, with whole steps
    solved: pp.pandapowerNet  # a copy of the net with those


def first_flow(net: pp.pandapowerNet, case: OPFCase, limits: ElementLimits, watch: Watch) -> FirstFlow:
    """Descend from a flat start, and solve the net where that ends. Refuse one that has no flow at any set-points."""
    descender = Descender(Formulation(case), watch, needs_flow=True)
    descent = descender.from_flat_start()
    x = case.controls.rounded(descent.x)
    solved = _solved(net, case, x, descent.voltage)
    # At the edge of collapse, even rounding matters.
    if solved is None and case.controls.whole.any() and not watch.expired:
        repaired = descender.descend(descent.z, case.controls.with_steps_at(x), Goal.ENVELOPE)
        x = case.controls.rounded(repaired.x)
        solved = _solved(net, case, x, repaired.voltage)
    if solved is None:
        raise _failure(net, descender, limits)
    return FirstFlow(descent, x, solved)


def _solved(net: pp.pandapowerNet, case: OPFCase, x: np.ndarray, voltage: np.ndarray) -> pp.pandapowerNet | None:
    net = runpp.private_copy(net)
    set_controls(net, case.controls.set_points(x))
    runpp.start_at(net, case.grid.by_bus(voltage, net.bus.index))
    return net if runpp.run_from_own_start(net) else None


def _failure(net: pp.pandapowerNet, descender: Descender, limits: ElementLimits) -> BaseException:
    formulation, watch = descender.formulation, descender.watch
    if watch.interrupted:
        return KeyboardInterrupt()
    if watch.expired:
        return InputError(
            "The power flow does not converge at the net's own set-points, and the time limit of "
            f"{watch.time_limit_s:g} s ended the search before it had found others. Allow more time."
        )
    text = f"The power flow does not converge at any set-points that were tried, {runpp.load_advice(net)}"
    shedding = descender.attempt(formulation.variables.flat_start(), formulation.case.controls.box, Goal.IMBALANCE)
    units = formulation.case.units
    if np.isfinite(most_mw := units.max_p_mw[units.sign > 0].sum()):
        text += f" The dispatched units can give {most_mw:,.3f} MW."
    conflicts = binding_limits(formulation, shedding, limits)
    if shedding.converged and len(conflicts):
        names = [
            f"{row.limit} of {row.element} {index}" for row, index in zip(conflicts.itertuples(), conflicts["index"])
        ]
        text += f" These limits keep the load from being served: {some(names)}."
    return InputError(text)
