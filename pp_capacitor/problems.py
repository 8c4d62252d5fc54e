"""The planner's questions as pymoo problems."""

from typing import Literal, TypeAlias, Unpack

import pandapower as pp

from .errors import InputError, announce
from .keywords import ReconfigurationProblemOptions, SearchOptions
from .question.buses import OwnBank
from .question.options import Objective, Options
from .question.question import Outline, check_question
from .reconfiguration.topology import find_topology
from .simulators.opendss.checks import feeder_outline
from .simulators.opendss.feeder import Feeder
from .simulators.opendss.simulator import OpenDssSimulator
from .simulators.pandapower.checks import net_outline
from .simulators.pandapower.simulator import PandapowerSimulator
from .study.building import build_study
from .study.problem import StudyProblem
from .study.study import Study
from .study.topology import Topology

AnyNetwork: TypeAlias = pp.pandapowerNet | Feeder


def outline_of(net: AnyNetwork, options: Options) -> Outline:
    """Describe a network, with its faults, for the checks of a question."""
    return feeder_outline(net, options) if isinstance(net, Feeder) else net_outline(net, options)


def study_of(net: AnyNetwork, options: Options, own_banks: list[OwnBank] | None = None) -> Study:
    """Check a question, and compile it on a network. This is where a network meets its simulator."""
    question = check_question(options, outline_of(net, options))
    if isinstance(net, Feeder):
        of_feeder = OpenDssSimulator(net, question)
        return build_study(question, of_feeder, Topology(grid=of_feeder.grid), own_banks)
    simulator = PandapowerSimulator(net, question)
    return build_study(question, simulator, find_topology(simulator.net, simulator.grid, options), own_banks)


class PlacementProblem(StudyProblem):
    """Capacitor placement over a real box, vectorised, for any pymoo algorithm.

    ``F`` is the annual cost, or the loss in kW. ``G`` holds the worst undervoltage and overvoltage in pu, the worst
    overload (1 is 100 points), and then the excess of each other limit that is set. A flow that diverges has large,
    finite values. With ``objective="pareto"``, ``F`` is the investment and the loss, for NSGA-II and its kind.

    Parameters
    ----------
    net
        A pandapower network, which is copied, or a `Feeder`.
    objective, **options
        What is asked, as for `place_capacitors`: ``max_banks``, ``catalogue``, ``model``, ``limits`` and so on.
    """

    def __init__(
        self,
        net: AnyNetwork,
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
