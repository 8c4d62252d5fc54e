"""A comparison as text."""

import pandas as pd

from ..report.page import Rows
from ..text import counted
from .records import FIRST_VERSION, FROM_FIRST_FORMAT, ComparisonSettings

_MOST_FAILURES = 10
_USUAL_FORMAT = ".3g"
_FORMATS = {
    "runs": "d",
    "infeasible": "d",
    "failed": "d",
    "best": ".8g",
    "mean": ".8g",
    "worst": ".8g",
    "mean_evaluations": ",.0f",
}


def headline(settings: ComparisonSettings, runs: pd.DataFrame) -> str:
    """Say what was run."""
    algorithms = counted(len(settings["algorithms"]), "algorithm")
    problems = counted(len(settings["problems"]), "problem")
    if settings["n_eval"]:
        budget = counted(settings["n_eval"], "evaluation")
    else:
        assert settings["n_gen"] is not None
        budget = counted(settings["n_gen"], "generation")
    return f"{counted(len(runs), 'run')} of {algorithms} on {problems}, {budget} each."


def measure_rows(measures: pd.DataFrame) -> Rows:
    """Format the measures, without the columns that say nothing."""
    measures = measures.dropna(axis=1, how="all")
    all_zero = [count for count in ("infeasible", "failed") if count in measures and not measures[count].any()]
    measures = measures.drop(columns=all_zero)
    rows = [["problem", "algorithm", *(column.replace("_", " ") for column in measures)]]
    for (problem, algorithm), *values in measures.itertuples():
        rows.append([problem, algorithm, *(_cell(column, value) for column, value in zip(measures, values))])
    return rows


def _cell(column: str, value: float) -> str:
    return "-" if pd.isna(value) else format(value, _FORMATS.get(column, _USUAL_FORMAT))


def ranking(mean_ranks: pd.Series, p_value: float) -> str:
    """State the result of Friedman's test."""
    ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in mean_ranks.items())
    return f"Mean ranks: {ranks}. Friedman's p = {p_value:.2g}."


def failures(runs: pd.DataFrame) -> list[str]:
    """Count the failed runs, for the first few errors."""
    counts = runs[runs.failed].groupby(["problem", "algorithm", "error"], sort=False).size()
    return [
        f"{counted(count, 'run')} of {algorithm} on {problem} failed: {error}"
        for (problem, algorithm, error), count in counts.head(_MOST_FAILURES).items()
    ]


def notices(settings: ComparisonSettings, runs: pd.DataFrame) -> list[str]:
    """Say so if several versions made the runs, or one that checked less."""
    texts = []
    finished = runs[~runs.failed]
    for package, made_by in [("pp-capacitor", finished.version), ("pymoo", finished.pymoo_version)]:
        counts = made_by[made_by != ""].value_counts().sort_index()
        if len(counts) > 1:
            versions = ", ".join(f"{version} ({counted(n, 'run')})" for version, n in counts.items())
            texts.append(
                f"The runs were made by several versions of {package}: {versions}. An algorithm or a problem's "
                "bounds may differ between them. To publish the figures, run again in a new folder."
            )
    if settings.get(FROM_FIRST_FORMAT):
        texts.append(
            f"The folder was started by version {FIRST_VERSION}, which kept too little to tell all problems "
            "apart, and whose MSA, hybrids and bounds were not today's. To be sure, run again in a new folder."
        )
    return texts
