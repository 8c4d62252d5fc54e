"""The papers' measures and tests, from a table of runs."""

import itertools
import warnings
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from pymoo.indicators.hv import HV
from scipy import stats

from ..errors import InputError

Method = Literal["mann-whitney", "wilcoxon"]
Measure = Literal["best", "evaluations"]

_REFERENCE_POINT = 1.1  # beyond the worst of each objective, so that a front's ends count too
_SIGNIFICANCE = 0.05
_FRIEDMAN_ALGORITHMS, _FRIEDMAN_PROBLEMS = 3, 2  # the fewest that the test takes


class _Standing(NamedTuple):
    """What ranks the algorithms on one problem, in order of weight. Lower is better."""

    minus_feasible_share: float
    minus_success_share: float
    evaluations: float  # 0 unless all the runs succeed: such runs differ only in how soon
    mean: float


class _Test(NamedTuple):
    """The result of testing two samples."""

    p_value: float
    first_is_lower: bool


def hypervolumes(fronts: list[np.ndarray]) -> list[float]:
    """Measure one problem's fronts, scaled so that all of them together span 0 to 1, against the point 1.1."""
    points = np.vstack(fronts)
    low = points.min(axis=0)
    span = np.ptp(points, axis=0)
    volume = HV(ref_point=np.full(len(low), _REFERENCE_POINT))
    return [float(volume((front - low) / np.where(span > 0, span, 1))) for front in fronts]


def measures(runs: pd.DataFrame, optima: dict[str, float | None], reference: str) -> pd.DataFrame:
    """Summarise each problem and algorithm. Infeasible and failed runs are counted, and left out of every value."""
    rows = {}
    standings = []
    for (problem, algorithm), own in runs.groupby(["problem", "algorithm"], sort=False):
        rows[problem, algorithm], standing = _measure(own, optima[problem])
        standings.append(standing)
    table = pd.DataFrame.from_dict(rows, orient="index")
    if table.empty:
        return table
    table = table.rename_axis(["problem", "algorithm"])

    is_reference = table.index.get_level_values("algorithm") == reference
    reference_evaluations = table.mean_evaluations.where(is_reference).groupby(level="problem").transform("max")
    table["acceleration_rate"] = (table.mean_evaluations / reference_evaluations).where(table.success_percent.notna())

    place = {standing: i for i, standing in enumerate(sorted(set(standings)))}
    places = pd.Series([place[standing] for standing in standings], table.index)
    table["rank"] = places.groupby(level="problem").rank()
    return table


def _measure(runs: pd.DataFrame, optimum: float | None) -> tuple[dict[str, float], _Standing]:
    """Summarise the runs of one algorithm on one problem."""
    feasible = runs[runs.feasible]
    finished = runs[~runs.failed]
    higher_is_better = feasible.hypervolume.notna().any()
    values = feasible.hypervolume if higher_is_better else feasible.best
    row = {
        "runs": len(runs),
        "infeasible": len(finished) - len(feasible),
        "failed": len(runs) - len(finished),
        "best": values.max() if higher_is_better else values.min(),
        "mean": values.mean(),
        "worst": values.min() if higher_is_better else values.max(),
        "std": values.std(),
        "mean_error": np.nan if optimum is None else values.mean() - optimum,
        "success_percent": 100 * runs.success.mean(),
        "mean_evaluations": finished.evals_to_target.fillna(finished.n_eval).mean(),
        "seconds": finished.seconds.mean(),
    }
    standing = _Standing(
        minus_feasible_share=-len(feasible) / len(runs),
        minus_success_share=-np.nan_to_num(runs.success.mean()),
        evaluations=row["mean_evaluations"] if row["success_percent"] == 100 else 0,
        mean=np.nan_to_num(-row["mean"] if higher_is_better else row["mean"], nan=np.inf),
    )
    return row, standing


def suits_friedman(runs: pd.DataFrame) -> bool:
    """Tell whether there are enough algorithms for Friedman's test, and enough problems that all of them have run."""
    n_algorithms = runs.algorithm.nunique()
    n_complete_problems = (runs.groupby("problem").algorithm.nunique() == n_algorithms).sum()
    return n_algorithms >= _FRIEDMAN_ALGORITHMS and n_complete_problems >= _FRIEDMAN_PROBLEMS


def friedman(table: pd.DataFrame) -> tuple[pd.Series, float]:
    """Return the algorithms' mean ranks in a table of `measures`, and the p-value of Friedman's test."""
    ranks = table["rank"].unstack().dropna()
    n_problems, n_algorithms = ranks.shape
    if n_problems < _FRIEDMAN_PROBLEMS or n_algorithms < _FRIEDMAN_ALGORITHMS:
        raise InputError("Friedman's test needs at least three algorithms and two problems. Use tests() for fewer.")
    all_tied = (ranks.nunique(axis=1) == 1).all()
    p_value = 1.0 if all_tied else float(stats.friedmanchisquare(*ranks.to_numpy().T).pvalue)
    return ranks.mean().sort_values(), p_value


def holm(p_values: np.ndarray) -> np.ndarray:
    """Correct p-values for the number of tests, by Holm's step-down method."""
    order = np.argsort(p_values)
    corrected = np.zeros(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return corrected


def pairwise_tests(runs: pd.DataFrame, measure: Measure, method: Method) -> pd.DataFrame:
    """Test each pair of algorithms on each problem. A run that is not feasible ranks below all that are."""
    test = _wilcoxon if method == "wilcoxon" else _mann_whitney
    tables = []
    for problem, own in runs.groupby("problem", sort=False):
        samples = _samples(own, measure)
        rows = []
        for first, second in itertools.combinations(samples, 2):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                result = test(samples[first], samples[second])
            better = first if result.first_is_lower else second
            rows.append((problem, first, second, np.nan_to_num(result.p_value, nan=1.0), better))
        table = pd.DataFrame(rows, columns=["problem", "first", "second", "p_value", "better"])
        table.insert(table.columns.get_loc("better"), "p_holm", holm(table.p_value.to_numpy(float)))
        tables.append(table.assign(better=table.better.where(table.p_holm < _SIGNIFICANCE, "")))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _samples(runs: pd.DataFrame, measure: Measure) -> dict[str, pd.Series]:
    """Return each algorithm's values on one problem, by seed. Lower is better."""
    by_measure = {
        "evaluations": runs.evals_to_target.fillna(runs.n_eval.max() + 1),
        "best": runs.best.fillna(-runs.hypervolume),
    }
    values = by_measure[measure].where(runs.feasible)
    worse_than_all = np.nan_to_num(values.max() + values.abs().max() + 1)
    by_algorithm = values.fillna(worse_than_all).groupby(runs.algorithm, sort=False)
    return {name: own.set_axis(runs.seed[own.index]) for name, own in by_algorithm}


def _wilcoxon(first: pd.Series, second: pd.Series) -> _Test:
    differences = (first - second).dropna()
    p_value = stats.wilcoxon(differences).pvalue if differences.any() else 1.0
    signed_rank_sum = np.sign(differences) @ differences.abs().rank()
    return _Test(p_value, first_is_lower=signed_rank_sum < 0)


def _mann_whitney(first: pd.Series, second: pd.Series) -> _Test:
    u, p_value = stats.mannwhitneyu(first, second)
    return _Test(p_value, first_is_lower=u < len(first) * len(second) / 2)
