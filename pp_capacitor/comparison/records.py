"""What is kept of a comparison: its settings, and a record of each run."""

from typing import Final, NamedTuple, NotRequired, TypedDict

import numpy as np

FORMAT_VERSION = 2
FIRST_VERSION = "0.1.0"  # the only one that wrote format 1, and its runs don't say so

# The settings that only a folder has.
PROBLEM_IDENTITIES: Final = "problem definitions"
ALGORITHM_IDENTITIES: Final = "algorithm parameters"
FROM_FIRST_FORMAT: Final = "resumed from format 1"  # kept, since that format's weaker check is never made good

ComparisonSettings = TypedDict(
    "ComparisonSettings",
    {
        "problems": list[str],
        "algorithms": list[str],
        "runs": int,
        "seed": int,
        "n_eval": int | None,  # None if the budget is in generations
        "n_gen": int | None,
        "stop_at_target": bool,
        "targets": dict[str, float],
        "optima": dict[str, float | None],
        "problem definitions": NotRequired[list[str]],
        "algorithm parameters": NotRequired[list[str]],
        "resumed from format 1": NotRequired[bool],
    },
)


class Key(NamedTuple):
    """A run, by the positions of its problem and its algorithm."""

    problem: int
    algorithm: int
    seed: int


class Details(TypedDict, total=False):
    """What a run found. Arrays become lists once they are stored."""

    x: np.ndarray | list[float] | None
    curve: list[tuple[int, float]] | None  # evaluations, and the best feasible value by then
    front: np.ndarray | list[list[float]] | None


class Record(Details, total=False):
    """A run that has ended. One that failed has an ``error``, and no values."""

    best: float | None
    feasible: bool
    n_eval: int
    evals_to_target: int | None
    seconds: float
    error: str
    version: str
    pymoo_version: str


def has_finished(record: Record) -> bool:
    """Tell a run that came to its end from one that failed."""
    return not record.get("error")


def up_to_date(record: Record, format_version: int) -> Record:
    """Add what a run of an earlier format lacks."""
    if format_version == 1:
        return {**record, "version": FIRST_VERSION, "pymoo_version": ""}
    return record
