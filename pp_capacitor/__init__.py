"""Capacitor placement, reconfiguration and optimal power flow on pandapower networks.

>>> import pp_capacitor as pc
>>> plan = pc.place_capacitors(pc.networks.load("feeder33"))
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from . import algorithms as algorithms
    from . import networks as networks
    from . import testfunctions as testfunctions
    from .analytical import analytical_sizes as analytical_sizes
    from .comparison.compare import compare as compare
    from .comparison.comparison import Comparison as Comparison
    from .errors import InputError as InputError
    from .errors import Interrupted as Interrupted
    from .errors import Notice as Notice
    from .files.network import read_network as read_network
    from .opf.fuel import create_fuel_cost as create_fuel_cost
    from .opf.problem import OPFProblem as OPFProblem
    from .opf.problem import optimal_power_flow as optimal_power_flow
    from .planning import evaluate_plan as evaluate_plan
    from .planning import pareto_front as pareto_front
    from .planning import place_capacitors as place_capacitors
    from .planning import reconfigure as reconfigure
    from .problems import PlacementProblem as PlacementProblem
    from .problems import ReconfigurationProblem as ReconfigurationProblem
    from .question.catalogue import standard_catalogue as standard_catalogue
    from .question.costs import Costs as Costs
    from .question.limits import Limits as Limits
    from .question.load import effective_level as effective_level
    from .report.plots import plot_front as plot_front
    from .report.plots import plot_losses as plot_losses
    from .report.plots import plot_network as plot_network
    from .report.plots import plot_schedule as plot_schedule
    from .report.plots import plot_voltage_profile as plot_voltage_profile
    from .results.dispatch import Dispatch as Dispatch
    from .results.front import Front as Front
    from .results.plan import Plan as Plan

# Names are imported on first use: pandapower takes seconds, which --help should not pay.
_MODULES = ["algorithms", "networks", "testfunctions"]
_HOMES = {
    "Comparison": "comparison.comparison",
    "Costs": "question.costs",
    "Dispatch": "results.dispatch",
    "Front": "results.front",
    "InputError": "errors",
    "Interrupted": "errors",
    "Limits": "question.limits",
    "Notice": "errors",
    "OPFProblem": "opf.problem",
    "PlacementProblem": "problems",
    "ReconfigurationProblem": "problems",
    "Plan": "results.plan",
    "analytical_sizes": "analytical",
    "compare": "comparison.compare",
    "create_fuel_cost": "opf.fuel",
    "effective_level": "question.load",
    "evaluate_plan": "planning",
    "optimal_power_flow": "opf.problem",
    "pareto_front": "planning",
    "place_capacitors": "planning",
    "plot_front": "report.plots",
    "plot_losses": "report.plots",
    "plot_network": "report.plots",
    "plot_schedule": "report.plots",
    "plot_voltage_profile": "report.plots",
    "read_network": "files.network",
    "reconfigure": "planning",
    "standard_catalogue": "question.catalogue",
}
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
