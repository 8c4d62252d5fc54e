import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy import stats

import pp_capacitor as pc
from pp_capacitor.algorithms import BSA, LSMO
from pp_capacitor.comparison import folder
from pp_capacitor.comparison.statistics import holm, hypervolumes
from tests import nets


def figures(comparison):
    return comparison.runs.drop(columns="seconds")


def watched(place):
    """Make a problem that logs each process that unpickles it, and on request kills the first to evaluate it."""

    class Watched(Problem):
        def __setstate__(self, state):
            self.__dict__.update(state)
            with (place / "loads").open("a") as log:
                print(os.getpid(), file=log)

        def _evaluate(self, x, out, *args, **kwargs):
            try:
                (place / "kill").unlink()
                os._exit(1)
            except FileNotFoundError:
                time.sleep(0.002)
                out["F"] = (x**2).sum(axis=1)

    return Watched(n_var=3, xl=-1.0, xu=1.0)


def test_a_run_is_that_of_minimize_within_the_budget():
    problem = pc.PlacementProblem(nets.bundled("feeder33"))
    runs = pc.compare({"33": problem}, {"LSMO": LSMO(), "GA": "ga", "CMA": "cmaes"}, runs=2, n_eval=250, workers=1).runs
    assert runs.n_eval.tolist() == [250] * 6 and runs.feasible.all()
    assert runs.best[1] == minimize(problem, LSMO(), ("n_eval", 250), seed=1).F[0]


def test_figures_are_identical_serially_locally_and_on_dask_with_a_worker_killed(tmp_path):
    def compare(**where):
        (tmp_path / "loads").write_text("")
        result = pc.compare(
            {"watched": watched(tmp_path), "g1": get_problem("g1")}, ["lsmo", "de"], runs=4, n_eval=500, **where
        )
        loads = (tmp_path / "loads").read_text().split()
        assert len(loads) == len(set(loads))
        return figures(result)

    serial = compare(workers=1)
    assert not serial.failed.any()
    (tmp_path / "kill").touch()
    pd.testing.assert_frame_equal(compare(workers=2), serial, check_exact=True)
    assert not (tmp_path / "kill").exists()
    with ThreadPoolExecutor(2) as threads:
        pd.testing.assert_frame_equal(compare(executor=threads), serial, check_exact=True)
    on_loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster, Client(cluster) as client:
        (tmp_path / "kill").touch()
        pd.testing.assert_frame_equal(compare(executor=client), serial, check_exact=True)
    assert not (tmp_path / "kill").exists()


def test_an_interrupted_comparison_resumes(tmp_path, monkeypatch):
    def compare(algorithm="bsa", **changes):
        problem = pc.PlacementProblem(nets.bundled("feeder10"), **changes)
        return pc.compare({"10": problem}, {"a": algorithm}, runs=5, n_eval=200, workers=1, output=tmp_path)

    store, stored = folder.store, []

    def store_two(place, key, record):
        if len(stored) == 2:
            (tmp_path / "runs" / ".cut.part.json").write_text('{"format_ver')  # what a kill during a write leaves
            stored.append(None)
            raise KeyboardInterrupt
        stored.append(key)
        store(place, key, record)

    monkeypatch.setattr(folder, "store", store_two)
    with pytest.raises(KeyboardInterrupt) as stop:
        compare()
    assert len(stop.value.result.runs) == len(pc.Comparison.open(tmp_path).runs) == 2
    whole = compare()
    assert [key[2] for key in stored if key] == [0, 1, 2, 3, 4]
    assert whole.runs.equals(pc.Comparison.open(tmp_path).runs)
    for other in ({"algorithm": BSA(pop_size=10)}, {"model": "constant_q"}):
        with pytest.raises(pc.InputError, match="other settings"):
            compare(**other)


def test_the_stored_sample_still_opens_and_resumes(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "samples" / "comparison_v1", tmp_path / "old")
    old = pc.Comparison.open(tmp_path / "old")
    assert len(old.runs) == 2 and old.runs.best[0] == pytest.approx(sum(np.square(old.details[0]["x"])))
    again = pc.compare([pc.testfunctions.get("sphere", 2)], ["bsa"], runs=2, n_eval=90, output=tmp_path / "old")
    assert again.runs.equals(old.runs)


def test_measures_on_a_worked_example():
    settings = {"problems": ["p"], "algorithms": ["a", "b"], "targets": {"p": 2.0}, "optima": {"p": 0.5}, "n_eval": 100}
    rows = {
        (0, 0, 0): (1.0, True, 20), (0, 0, 1): (2.0, True, 40), (0, 0, 2): (6.0, True, None),
        (0, 1, 0): (2.0, True, 60), (0, 1, 1): (-9.0, False, None), (0, 1, 2): (4.0, True, None),
    }  # fmt: skip
    records = {
        key: {"best": f, "feasible": ok, "evals_to_target": n, "n_eval": 100, "seconds": 1}
        for key, (f, ok, n) in rows.items()
    }
    comparison = pc.Comparison(settings, records)
    columns = ["infeasible", "best", "mean", "worst", "std", "mean_error", "success_percent", "mean_evaluations"]
    table = comparison.table().loc["p"]
    assert table.loc["a", columns].tolist() == pytest.approx([0, 1, 3, 6, 7**0.5, 2.5, 200 / 3, 160 / 3])
    assert table.loc["b", [*columns[:4], "acceleration_rate", "rank"]].tolist() == pytest.approx(
        [1, 2, 3, 4, 260 / 160, 2]
    )
    assert comparison.tests().p_value[0] == stats.mannwhitneyu([1, 2, 6], [2, 99, 4]).pvalue
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
    assert hypervolumes([np.array([[0.0, 4], [2, 0]]), np.array([[1.0, 2]])]) == pytest.approx([0.21, 0.36])


def test_statistics_tables_plots_and_a_failing_algorithm(tmp_path):
    problems = {"a_$<b>": pc.testfunctions.get("sphere", 3), "beale": pc.testfunctions.get("beale")}
    algorithms = {"lsmo": "lsmo", "bfa": "bfa", "broken": LSMO(sampling=np.zeros((9, 7)))}
    comparison = pc.compare(problems, algorithms, runs=8, n_eval=3000, stop_at_target=True, workers=1)
    runs = comparison.runs
    assert runs.failed.tolist() == (runs.algorithm == "broken").tolist() and "first population" in comparison.summary()
    assert (runs.n_eval == runs.evals_to_target)[runs.success == 1].all() and runs.success.sum() > 8
    for method in ("mann-whitney", "wilcoxon"):
        assert comparison.tests(method, "evaluations").better[0] == "lsmo"
    ranks, p_value = comparison.friedman()
    assert ranks.to_dict() == {"lsmo": 1, "bfa": 2, "broken": 3} and p_value == pytest.approx(np.exp(-2))
    assert r"a\_\$<b> & lsmo" in comparison.to_latex() and r"| a_$\<b\> | lsmo" in comparison.to_markdown()
    assert len(comparison.plot_convergence().lines) == 2 and comparison.plot_boxes("beale").get_ylabel() == "Best"
    plt.close("all")
    comparison.report(tmp_path / "page.html")
    comparison.to_csv(tmp_path / "table.csv")
    assert "<b>" not in (tmp_path / "page.html").read_text() and len(pd.read_csv(tmp_path / "table.csv")) == 6


def test_command_with_fronts(cli):
    line = (
        "compare feeder33 --task pareto --algorithms nsga2 --runs 2 --n-eval 250 --workers 1 --json --report page.html"
    )
    runs = json.loads(cli(line).stdout)["runs"]
    assert all(0 < run["hypervolume"] < 1.1**2 and run["n_eval"] == 250 for run in runs) and Path("page.html").exists()
    assert "Did you mean lsmo" in cli("compare sphere --algorithms lsmoo").stderr
    assert "runs is 0" in cli("compare sphere_shifted --runs 0").stderr


def test_a_single_objective_algorithm_is_refused_a_front():
    problem = pc.PlacementProblem(nets.bundled("feeder10"), objective="pareto")
    with pytest.raises(pc.InputError, match="several objectives, and lsmo, de takes one"):
        pc.compare({"front": problem}, ["lsmo", "nsga2", "de"])
