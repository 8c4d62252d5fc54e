"""The sections of a comparison's report."""

from functools import partial

import pandas as pd

from ..report.page import Rows, Section
from .records import Details

_NOTE = "Infeasible and failed runs are counted, and left out of the values. For a front, the values are hypervolumes."


def measures_section(measures: Rows, remarks: list[str]) -> Section:
    """Lay out the table of measures, and what is said about it."""
    return Section("Measures", [*remarks, _NOTE], tables=[measures], n_left=2)


def problem_sections(
    runs: pd.DataFrame, details: list[Details], optima: dict[str, float | None], tests: pd.DataFrame
) -> list[Section]:
    """Lay out each problem's progress, if there are details, and its tests and results."""
    from .runs_plots import plot_boxes, plot_convergence  # here, since they load matplotlib

    sections = []
    for problem, own in runs.groupby("problem", sort=False):
        if details:
            sections.append(
                Section(f"{problem}: progress", draw=partial(plot_convergence, own, details, optima[problem]))
            )
        rows = _test_rows(tests[tests.problem == problem])
        sections.append(
            Section(f"{problem}: results", tables=[rows], draw=partial(plot_boxes, own), height=3, n_left=3)
        )
    return sections


def _test_rows(tests: pd.DataFrame) -> Rows:
    rows = [["First", "Second", "Better", "p, Mann-Whitney with Holm"]]
    for test in tests.itertuples():
        rows.append([test.first, test.second, test.better or "neither", f"{test.p_holm:.2g}"])
    return rows
