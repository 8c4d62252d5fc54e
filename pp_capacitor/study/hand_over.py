"""Going over to the simulator's own flow, where the compiled one turns out to differ from it."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ..errors import InputError, some
from .replay import follow
from .study import Study

_MOST_STEPS = 1000  # some minutes, since each step is solved many times
_Result = TypeVar("_Result")


class FlowsDiffer(Exception):
    """The study's flow is not the simulator's at a step, so none of its figures may be reported."""

    def __init__(self, step: int) -> None:
        super().__init__(step)
        self.step = step


def until_confirmed(study: Study, work: Callable[[Study], _Result]) -> _Result:
    """Do some work on a study, and if the flows differ, do it all again on the simulator's."""
    while True:
        try:
            return work(study)
        except FlowsDiffer as difference:
            study = _handed_over(study, difference.step)  # the second time, this refuses


def with_a_solved_base(study: Study) -> Study:
    """Return a study in which the network as given converges at every step, or refuse."""
    steps, simulator = study.base.diverged_steps, study.simulator
    if not len(steps):
        return study
    if simulator.solve(steps[0]) is not None:
        return _handed_over(study, steps[0])
    where = some(study.year.load.index[steps])
    remedy = "Check that load, and that the controllers settle." if simulator.controlled else "Check that load."
    raise InputError(f"The power flow does not converge at the load of step {where}, with no banks. {remedy}")


def _handed_over(study: Study, step: int) -> Study:
    simulator, year = study.simulator, study.year
    label, flow_name = year.load.index[step], simulator.flow_name
    if not study.network.is_compiled:
        raise InputError(f"{simulator.name}'s power flow gives no steady figures for this plan at step {label}.")
    if year.n_steps > _MOST_STEPS:
        raise InputError(
            f"The compiled power flow differs from {flow_name} at step {label}, and {year.n_steps:,} steps are too "
            f"many to solve with {flow_name}. Check that step, or give at most {_MOST_STEPS:,} steps or load levels."
        )
    where = "" if year.load.kind == "constant" else f" at step {label}"
    own = simulator.take_over(study.grid, f"this network{where}, where it differs from {flow_name}")
    network = replace(study.network, engine=own.engine, taps=own.taps)
    base = follow(network, study.rules, network.as_given())
    return with_a_solved_base(replace(study, network=network, base=base).with_notices(own.notices))
