"""The planner's questions as pymoo problems."""

from typing import Any

import pandapower as pp

from .errors import InputError, announce
from .question.options import Options
from .reconfiguration.study import OnlyUnsafeTies, TopologyStudy
from .study.problem import StudyProblem
from .study.study import Study


def study_of(net: pp.pandapowerNet, options: Options, own_banks: dict[int, float] | None = None) -> Study:
    """Compile a question, with the switches if it moves them."""
    if not options.reconfigure and not options.close_ties:
        return Study(net, options, own_banks)
    try:
        return TopologyStudy(net, options, own_banks)
    except OnlyUnsafeTies as ties:
        study = Study(net, options, own_banks)
        study.notices += ties.notices
        return study


class PlacementProblem(StudyProblem):
    """Capacitor placement over a real box, vectorised, for any pymoo algorithm.

    ``F`` is the annual cost, or the loss in kW. ``G`` holds the worst undervoltage and overvoltage in pu, the worst
    overload (1 is 100 points), and then the excess of each other limit that is set. A flow that diverges has large,
    finite values. With ``objective="pareto"``, ``F`` is the investment and the loss, for NSGA-II and its kind.

    Parameters
    ----------
    net
        A pandapower network. It is copied.
    **options
        What is asked, as for `place_capacitors`: ``max_banks``, ``catalogue``, ``model``, ``limits`` and so on.
    """

    def __init__(self, net: pp.pandapowerNet, **options: Any) -> None:
        trade_off = options.get("objective") == "pareto"
        study = study_of(net, Options(**options | {"objective": "loss"} if trade_off else options))
        announce(study.notices)
        if not study.max_banks + study.n_choices:
            reason = "max_banks is 0 and no tie is safe to close" if study.options.reconfigure else "max_banks is 0"
            raise InputError(f"{reason}, which leaves nothing to choose. Allow at least one bank.")
        super().__init__(study, trade_off)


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

    def __init__(self, net: pp.pandapowerNet, *, max_banks: int | None = 0, **options: Any) -> None:
        super().__init__(net, max_banks=max_banks, reconfigure=True, **options)
