"""The result of a comparison."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..errors import InputError, announce, choice_faults, refuse
from ..report.page import Page
from ..results.result import Result
from ..storage import PathLike, dump_result, stored_result, typed_table, write_text
from ..text import counted, latex, markdown, printable, table
from . import first_format, folder, statistics

_COLUMNS = {
    "problem": object,
    "algorithm": object,
    "seed": np.int64,
    "best": float,
    "feasible": bool,
    "n_eval": np.int64,
}
_COLUMNS |= {"seconds": float, "evals_to_target": float, "error": object, "version": object, "pymoo_version": object}
_FORMATS = {
    "runs": "d",
    "infeasible": "d",
    "failed": "d",
    "best": ".8g",
    "mean": ".8g",
    "worst": ".8g",
    "mean_evaluations": ",.0f",
}


class Comparison(Result):
    """Runs of several algorithms on several problems.

    Attributes
    ----------
    runs : DataFrame
        A row for each run: ``problem``, ``algorithm``, ``seed``, ``best``, ``feasible``, ``n_eval`` and ``seconds``;
        ``success`` and ``evals_to_target`` where there is a target; ``hypervolume`` for a front; ``failed`` and ``error``;
        and the ``version`` of this package and the ``pymoo_version`` that made it.
    details : list of dict
        For each of those rows: the best ``x``, the ``curve`` of evaluations and best feasible values, or the ``front``.
    settings : dict
        What was asked.
    """

    def __init__(self, settings: dict[str, Any], records: dict[folder.Key, dict[str, Any]]) -> None:
        self.settings, keys = settings, sorted(records)
        self.details = [{name: records[key].get(name) for name in ("x", "curve", "front")} for key in keys]
        named = [
            {"problem": settings["problems"][p], "algorithm": settings["algorithms"][a], "seed": s, "error": ""}
            for p, a, s in keys
        ]
        runs = typed_table([names | records[key] for names, key in zip(named, keys)], _COLUMNS)
        runs["failed"], runs["hypervolume"] = runs.error != "", np.nan
        runs["success"] = runs.evals_to_target.notna().astype(float).where(runs.problem.isin(list(settings["targets"])))
        has_front = np.array([bool(detail["front"]) for detail in self.details], dtype=bool)
        for _, group in runs[has_front].groupby("problem"):
            fronts = [np.array(self.details[i]["front"], dtype=float) for i in group.index]
            runs.loc[group.index, "hypervolume"] = statistics.hypervolumes(fronts)
        self.runs = runs

    @classmethod
    def open(cls, path: PathLike) -> "Comparison":
        """Open the runs that are finished in a comparison's folder, or a file that `to_json` wrote."""
        if Path(path).is_file():
            return cls.from_json(path)
        opened = cls(folder.read_settings(path), folder.stored_runs(path))
        announce(opened.notices)
        return opened

    @classmethod
    def from_json(cls, path: PathLike) -> "Comparison":
        """Open a file that `to_json` wrote. It has the runs, and none of their `details`."""
        with stored_result(path, "comparison", folder.FORMAT_VERSION) as stored:
            opened = cls(stored["settings"], {})
            runs = [folder.up_to_date(run, stored["format_version"]) for run in stored["runs"]]
            opened.runs = typed_table(runs, opened.runs.dtypes.to_dict())
            opened.details = []
        announce(opened.notices)
        return opened

    @property
    def notices(self) -> list[str]:
        """What to know before publishing these runs: that several versions made them, or one that checked less."""
        notices, finished = [], self.runs[~self.runs.failed]
        for package, column in [("pp-capacitor", "version"), ("pymoo", "pymoo_version")]:
            counts = finished[column][finished[column] != ""].value_counts().sort_index()
            if len(counts) > 1:
                versions = ", ".join(f"{version} ({counted(n, 'run')})" for version, n in counts.items())
                notices.append(
                    f"The runs were made by several versions of {package}: {versions}. An algorithm or a problem's "
                    "bounds may differ between them. To publish the figures, run again in a new folder."
                )
        if self.settings.get(folder.FROM_FIRST_FORMAT):
            notices.append(
                f"The folder was started by version {first_format.VERSION}, which kept too little to tell all problems "
                "apart, and whose MSA, hybrids and bounds were not today's. To be sure, run again in a new folder."
            )
        return notices

    def __repr__(self) -> str:
        return f"Comparison({self.headline()})"

    def table(self, reference: str | None = None) -> pd.DataFrame:
        """Return the measures by problem and algorithm. For a front, the values are hypervolumes.

        ``acceleration_rate`` is an algorithm's mean evaluations over those of ``reference``, by default the first.
        """
        reference = reference or self.settings["algorithms"][0]
        refuse(choice_faults("algorithm", reference, self.settings["algorithms"]))
        return statistics.measures(self.runs, self.settings["optima"], reference)

    def tests(self, method: str = "mann-whitney", measure: str = "best") -> pd.DataFrame:
        """Test each pair of algorithms on each problem, with Holm's correction within the problem.

        ``method`` is ``"mann-whitney"`` or ``"wilcoxon"`` (paired by seed), and ``measure`` is ``"best"`` or
        ``"evaluations"`` to the target. ``better`` names the winner where the corrected p-value is under 0.05.
        """
        refuse(
            choice_faults("method", method, ["mann-whitney", "wilcoxon"])
            + choice_faults("measure", measure, ["best", "evaluations"])
        )
        return statistics.pairwise_tests(self.runs, measure, method)

    def friedman(self) -> tuple[pd.Series, float]:
        """Return the algorithms' mean ranks across the problems, and the p-value of Friedman's test."""
        ranks = self.table()["rank"].unstack().dropna()
        if ranks.shape[0] < 2 or ranks.shape[1] < 3:
            raise InputError("Friedman's test needs at least three algorithms and two problems. Use tests() for fewer.")
        tied = (ranks.nunique(axis=1) == 1).all()
        return ranks.mean().sort_values(), 1.0 if tied else float(stats.friedmanchisquare(*ranks.to_numpy().T).pvalue)

    def headline(self) -> str:
        """Say what was run."""
        settings = self.settings
        budget = (
            counted(settings["n_eval"], "evaluation")
            if settings["n_eval"]
            else counted(settings["n_gen"], "generation")
        )
        parts = counted(len(settings["algorithms"]), "algorithm"), counted(len(settings["problems"]), "problem")
        return f"{counted(len(self.runs), 'run')} of {parts[0]} on {parts[1]}, {budget} each."

    def _rows(self) -> list[list[str]]:
        """Format the measures, without the columns that say nothing."""
        measures = self.table().dropna(axis=1, how="all")
        measures = measures.drop(
            columns=[c for c in ("infeasible", "failed") if c in measures and not measures[c].any()]
        )
        rows = [["problem", "algorithm", *(column.replace("_", " ") for column in measures)]]
        for names, *values in measures.itertuples():
            rows.append(
                [*names, *("-" if pd.isna(v) else format(v, _FORMATS.get(c, ".3g")) for c, v in zip(measures, values))]
            )
        return rows

    def _remarks(self) -> list[str]:
        remarks = self.notices
        if (
            self.runs.algorithm.nunique() >= 3
            and (self.runs.groupby("problem").algorithm.nunique() == self.runs.algorithm.nunique()).sum() >= 2
        ):
            ranks, p_value = self.friedman()
            remarks.append(
                f"Mean ranks: {', '.join(f'{name} {rank:.2f}' for name, rank in ranks.items())}. Friedman's p = {p_value:.2g}."
            )
        failures = self.runs[self.runs.failed].groupby(["problem", "algorithm", "error"], sort=False).size()
        return remarks + [
            f"{counted(n, 'run')} of {a} on {p} failed: {error}" for (p, a, error), n in failures.head(10).items()
        ]

    def summary(self) -> str:
        """Return the measures as text."""
        return "\n".join(
            [self.headline(), "", *table(self._rows(), n_left=2), "", *map(printable, self._remarks())]
        ).rstrip()

    def to_markdown(self, path: PathLike | None = None) -> str:
        """Return the measures as a Markdown table, and write it to ``path`` if one is given."""
        return _written(markdown(self._rows(), n_left=2), path)

    def to_latex(self, path: PathLike | None = None) -> str:
        """Return the measures as a LaTeX tabular, and write it to ``path`` if one is given."""
        return _written(latex(self._rows(), n_left=2), path)

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the settings and the runs as JSON text, and write it to ``path`` if one is given."""
        return dump_result("comparison", folder.FORMAT_VERSION, {"settings": self.settings, "runs": self.runs}, path)

    def plot_convergence(self, problem: str | None = None, ax: Any = None) -> Any:
        """Draw each algorithm's median and quartiles against evaluations, on one problem. Return the axes."""
        from .runs_plots import plot_convergence

        if not self.details:
            raise InputError("These runs have no curves. Run compare with output=, and open that folder.")
        return plot_convergence(self, self._problem(problem), ax)

    def plot_boxes(self, problem: str | None = None, ax: Any = None) -> Any:
        """Draw a box of each algorithm's feasible results, on one problem. Return the axes."""
        from .runs_plots import plot_boxes

        return plot_boxes(self, self._problem(problem), ax)

    def _page(self) -> Page:
        from .runs_plots import comparison_page

        return comparison_page(self)

    def _decision_table(self) -> pd.DataFrame:
        return self.table().reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"measures": self._decision_table(), "tests": self.tests(), "runs": self.runs}

    def _problem(self, name: str | None) -> str:
        name = name or self.settings["problems"][0]
        refuse(choice_faults("problem", name, self.settings["problems"]))
        return name


def _written(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_text(path, text)
    return text
