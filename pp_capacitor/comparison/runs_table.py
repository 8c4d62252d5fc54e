"""From the records of runs to one table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..storage import typed_table
from .records import ComparisonSettings, Details, Key, Record
from .statistics import hypervolumes

_RECORDED = {
    "problem": object,
    "algorithm": object,
    "seed": np.int64,
    "best": float,
    "feasible": bool,
    "n_eval": np.int64,
    "seconds": float,
    "evals_to_target": float,
    "error": object,
    "version": object,
    "pymoo_version": object,
}


def tabulate(settings: ComparisonSettings, records: Mapping[Key, Record]) -> tuple[pd.DataFrame, list[Details]]:
    """Return a row for each run, and the details of each row."""
    rows = []
    details = []
    for (problem, algorithm, seed), record in sorted(records.items()):
        names = {"problem": settings["problems"][problem], "algorithm": settings["algorithms"][algorithm]}
        rows.append({**names, "seed": seed, "error": "", **record})
        details.append(Details(x=record.get("x"), curve=record.get("curve"), front=record.get("front")))

    runs = typed_table(rows, _RECORDED)
    runs["failed"] = runs.error != ""
    runs["hypervolume"] = _hypervolumes(runs.problem, details)
    has_target = runs.problem.isin(list(settings["targets"]))
    runs["success"] = runs.evals_to_target.notna().astype(float).where(has_target)
    return runs, details


def _hypervolumes(problems: pd.Series, details: list[Details]) -> pd.Series:
    """Measure each front against the others of its problem. A run with no front gets NaN."""
    volumes = pd.Series(np.nan, problems.index)
    with_front = problems[np.array([bool(detail["front"]) for detail in details], dtype=bool)]
    for rows in with_front.groupby(with_front).groups.values():
        volumes[rows] = hypervolumes([np.array(details[row]["front"], dtype=float) for row in rows])
    return volumes
