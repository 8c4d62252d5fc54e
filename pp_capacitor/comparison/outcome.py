"""The result of a comparison."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Self, get_args

import pandas as pd

from ..errors import InputError, announce, choice_faults, refuse
from ..report.page import Page, Rows
from ..results.result import Result
from ..storage import PathLike, dump_result, stored_result, typed_table, write_text
from ..text import latex, markdown, printable, table
from . import folder, runs_summary, statistics
from .records import FORMAT_VERSION, ComparisonSettings, Details, Key, Record, up_to_date
from .runs_page import measures_section, problem_sections
from .runs_table import tabulate
from .statistics import Measure, Method

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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

    def __init__(
        self, settings: ComparisonSettings, records: Mapping[Key, Record] | pd.DataFrame, *, quiet: bool = False
    ) -> None:
        """Take each run's record, or a table of `runs` that has no details. Announce the notices, unless ``quiet``."""
        self.settings = settings
        self.details: list[Details] = []
        if isinstance(records, pd.DataFrame):
            self.runs = records
        else:
            self.runs, self.details = tabulate(settings, records)
        if not quiet:
            announce(self.notices, stacklevel=4)  # the line that called compare, open or from_json

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """Open the runs that are finished in a comparison's folder, or a file that `to_json` wrote."""
        if Path(path).is_file():
            return cls.from_json(path)
        return cls(folder.read_settings(path), folder.stored_runs(path))

    @classmethod
    def from_json(cls, path: PathLike) -> Self:
        """Open a file that `to_json` wrote. It has the runs, and none of their `details`."""
        with stored_result(path, "comparison", FORMAT_VERSION) as stored:
            runs = [up_to_date(run, stored["format_version"]) for run in stored["runs"]]
            no_runs, _ = tabulate(stored["settings"], {})
            return cls(stored["settings"], typed_table(runs, no_runs.dtypes.to_dict()))

    @property
    def notices(self) -> list[str]:
        """What to know before publishing these runs: that several versions made them, or one that checked less."""
        return runs_summary.notices(self.settings, self.runs)

    def __repr__(self) -> str:
        return f"Comparison({self.headline()})"

    def table(self, reference: str | None = None) -> pd.DataFrame:
        """Return the measures by problem and algorithm. For a front, the values are hypervolumes.

        ``acceleration_rate`` is an algorithm's mean evaluations over those of ``reference``, by default the first.
        """
        reference = reference or self.settings["algorithms"][0]
        refuse(choice_faults("algorithm", reference, self.settings["algorithms"]))
        return statistics.measures(self.runs, self.settings["optima"], reference)

    def tests(self, method: Method = "mann-whitney", measure: Measure = "best") -> pd.DataFrame:
        """Test each pair of algorithms on each problem, with Holm's correction within the problem.

        ``method`` is ``"mann-whitney"`` or ``"wilcoxon"`` (paired by seed), and ``measure`` is ``"best"`` or
        ``"evaluations"`` to the target. ``better`` names the winner where the corrected p-value is under 0.05.
        """
        refuse(choice_faults("method", method, get_args(Method)) + choice_faults("measure", measure, get_args(Measure)))
        return statistics.pairwise_tests(self.runs, measure, method)

    def friedman(self) -> tuple[pd.Series, float]:
        """Return the algorithms' mean ranks across the problems, and the p-value of Friedman's test."""
        return statistics.friedman(self.table())

    def headline(self) -> str:
        """Say what was run."""
        return runs_summary.headline(self.settings, self.runs)

    def summary(self) -> str:
        """Return the measures as text."""
        lines = [self.headline(), "", *table(self._rows(), n_left=2), "", *map(printable, self._remarks())]
        return "\n".join(lines).rstrip()

    def to_markdown(self, path: PathLike | None = None) -> str:
        """Return the measures as a Markdown table, and write it to ``path`` if one is given."""
        return _written(markdown(self._rows(), n_left=2), path)

    def to_latex(self, path: PathLike | None = None) -> str:
        """Return the measures as a LaTeX tabular, and write it to ``path`` if one is given."""
        return _written(latex(self._rows(), n_left=2), path)

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the settings and the runs as JSON text, and write it to ``path`` if one is given."""
        return dump_result("comparison", FORMAT_VERSION, {"settings": self.settings, "runs": self.runs}, path)

    def plot_convergence(self, problem: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw each algorithm's median and quartiles against evaluations, on one problem. Return the axes."""
        from .runs_plots import plot_convergence  # here, since it loads matplotlib

        if not self.details:
            raise InputError("These runs have no curves. Run compare with output=, and open that folder.")
        problem = self._problem(problem)
        return plot_convergence(
            self.runs[self.runs.problem == problem], self.details, self.settings["optima"][problem], ax
        )

    def plot_boxes(self, problem: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw a box of each algorithm's feasible results, on one problem. Return the axes."""
        from .runs_plots import plot_boxes  # here, since it loads matplotlib

        return plot_boxes(self.runs[self.runs.problem == self._problem(problem)], ax)

    def _problem(self, name: str | None) -> str:
        name = name or self.settings["problems"][0]
        refuse(choice_faults("problem", name, self.settings["problems"]))
        return name

    def _rows(self) -> Rows:
        return runs_summary.measure_rows(self.table())

    def _remarks(self) -> list[str]:
        remarks = self.notices
        if statistics.suits_friedman(self.runs):
            remarks.append(runs_summary.ranking(*self.friedman()))
        return remarks + runs_summary.failures(self.runs)

    def _page(self) -> Page:
        sections = [
            measures_section(self._rows(), self._remarks()),
            *problem_sections(self.runs, self.details, self.settings["optima"], self.tests()),
        ]
        return Page("Comparison of algorithms", self.headline(), sections=sections, n_leading=1)

    def _decision_table(self) -> pd.DataFrame:
        return self.table().reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"measures": self._decision_table(), "tests": self.tests(), "runs": self.runs}


def _written(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_text(path, text)
    return text
