"""Checking what `compare` is given."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from pymoo.core.problem import Problem

from ..algorithms.running import AlgorithmChoice, recipe_of
from ..errors import InputError, number_faults, some

_Item = TypeVar("_Item")
_LOWEST_TARGET = -1e308  # any finite number will do


def by_name(what: str, items: Mapping[str, _Item] | Iterable[_Item] | _Item) -> dict[str, _Item]:
    """Name the problems or the algorithms, whether they come as a dict, as a list or alone."""
    if isinstance(items, Mapping):
        pairs = [(str(name), item) for name, item in items.items()]
    elif isinstance(items, Iterable) and not isinstance(items, str):
        pairs = [(_own_name(item), item) for item in items]
    else:
        pairs = [(_own_name(items), items)]
    named = dict(pairs)
    if not named or len(named) < len(pairs):
        raise InputError(f"{what} is empty, or has a name twice. Give a dict from distinct names to {what}.")
    return named


def _own_name(item: object) -> str:
    if isinstance(item, str):
        return item
    if isinstance(item, Problem):
        return item.name()
    return type(item).__name__


def count_faults(runs: int, n_eval: int, n_gen: int | None, workers: int | None) -> list[str]:
    """Check the counts. None is refused for the first two, as 0 is."""
    counts = {"runs": runs or 0, "n_eval": n_eval or 0, "n_gen": n_gen, "workers": workers}
    return [fault for name, count in counts.items() for fault in number_faults(name, count, low=1, whole=True)]


def problem_faults(problems: Mapping[str, object], targets: Mapping[str, float]) -> list[str]:
    """Check that the problems are pymoo's, and that the targets are numbers."""
    faults = [
        f"Problem {name} is a {type(problem).__name__}. Give a pymoo Problem."
        for name, problem in problems.items()
        if not isinstance(problem, Problem)
    ]
    for name, target in targets.items():
        faults += number_faults(f"The target of {name}", target, low=_LOWEST_TARGET)
    return faults


def objective_faults(problems: Mapping[str, object], choices: Mapping[str, AlgorithmChoice]) -> list[str]:
    """Check that the algorithms which were chosen by name can take every problem's number of objectives."""
    several = [name for name, problem in problems.items() if getattr(problem, "n_obj", 1) > 1]
    single = [
        choice
        for choice in choices.values()
        if isinstance(choice, str) and not recipe_of(choice).takes_several_objectives
    ]
    if several and single:
        return [f"Problem {some(several)} has several objectives, and {some(single)} takes one. Use nsga2."]
    return []


def target_name_faults(problems: Mapping[str, object], targets: Mapping[str, float]) -> list[str]:
    """Check that each target is for one of the problems."""
    if unknown := targets.keys() - problems.keys():
        return [f"targets names the unknown problem {some(unknown)}. Use the names of problems."]
    return []


def executor_faults(executor: object) -> list[str]:
    """Check that an executor can take jobs."""
    if executor is None or hasattr(executor, "submit"):
        return []
    return [f"executor is a {type(executor).__name__}. Give a concurrent.futures executor or a Dask Client."]
