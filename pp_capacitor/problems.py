"""The planner's questions as pymoo problems."""

from collections.abc import Mapping
from typing import Literal, Unpack

import pandapower as pp

from .errors import InputError, announce
from .keywords import ReconfigurationProblemOptions, SearchOptions
from .question.options import Objective, Options
from .question.question import check_question
from .reconfiguration.topology import find_topology
from .simulators.pandapower.checks import net_faults
from .simulators.pandapower.simulator import PandapowerSimulator
from .study.building import build_study
from .study.problem import StudyProblem
from .study.study import Study


def study_of(net: pp.pandapowerNet, options: Options, own_banks: Mapping[int, float] | None = None) -> Study:
    """Check a question, and compile it on a network. This is where a network meets its simulator."""
    question = check_question(options, net if isinstance(net, pp.pandapowerNet) else None, net_faults(net))
    simulator = PandapowerSimulator(net, question)
    topology = find_topology(simulator.net, simulator.grid, options)
    return build_study(question, simulator, topology, own_banks)


class PlacementProblem(StudyProblem):
    """Capacitor placement over a real box, vectorised, for any pymoo algorithm.

    ``F`` is the annual cost, or the loss in kW. ``G`` holds the worst undervoltage and overvoltage in pu, the worst
    overload (1 is 100 points), and then the excess of each other limit that is set. A flow that diverges has large,
    finite values. With ``objective="pareto"``, ``F`` is the investment and the loss, for NSGA-II and its kind.

    Parameters
    ----------
    net
        A pandapower network. It is copied.
    objective, **options
        What is asked, as for `place_capacitors`: ``max_banks``, ``catalogue``, ``model``, ``limits`` and so on.
    """

    def __init__(
        self,
        net: pp.pandapowerNet,
        *,
        objective: Objective | Literal["pareto"] = "cost",
        **options: Unpack[SearchOptions],
    ) -> None:
        study = study_of(net, Options(objective="loss" if objective == "pareto" else objective, **options))
        announce(study.notices)
        if not study.has_choices:
            reason = "max_banks is 0 and no tie is safe to close" if study.options.reconfigure else "max_banks is 0"
            raise InputError(f"{reason}, which leaves nothing to choose. Allow at least one bank.")
        super().__init__(study, trade_off=objective == "pareto")


class ReconfigurationProblem(PlacementProblem):
    """The choice of open points as a pymoo problem. Every vector stands for a radial topology that supplies all.

    A vector has a number from 0 to 1 for each loop: how far along it the loop is open. With ``max_banks``, the banks'
    variables come before those.

    Parameters
    ----------
    net
        A pandapower network. It is copied.
    max_banks
        Place up to this many banks as well.
    **options
        As for `reconfigure` and `PlacementProblem`.
    """

    def __init__(
        self, net: pp.pandapowerNet, *, max_banks: int | None = 0, **options: Unpack[ReconfigurationProblemOptions]
    ) -> None:
        super().__init__(net, max_banks=max_banks, reconfigure=True, **options)
