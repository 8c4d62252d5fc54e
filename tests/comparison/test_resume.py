"""A folder is continued with the problems that it was started with, and with no others."""

import functools
import importlib
import json
import os
import shutil
import subprocess
import sys
import threading
import types
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pymoo
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.problem import Problem
from pymoo.operators.mutation.pm import PM
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem

import pp_capacitor as pc
from pp_capacitor.algorithms import BFA, PSOBFA, SMO, LevySearch
from pp_capacitor.comparison import first_format
from pp_capacitor.comparison.identity import identity
from tests import nets

SAMPLES = Path(__file__).parents[1] / "samples"
SCRIPT = """
import functools
import numba
import numpy as np
from pymoo.core.problem import Problem

OFFSET = 100
WEIGHTS = np.array([1.0, 2.0])

@numba.njit
def compiled(x):
    return x + 0.25

@functools.cache
def remembered():
    return 7

def helper(x, power=2, *, scale=3):
    return scale * np.sin(x) ** power

class Base(Problem):
    factor = 5

    @property
    def shift(self):
        return 0.5

    @staticmethod
    def bend(x):
        return np.round(x, decimals=4)

class Mine(Base):
    def __init__(self):
        super().__init__(n_var=2, xl=-5, xu=5)
        self._sign, self.names = 1.0, {"left", "right"}

    def _evaluate(self, x, out, *args, **kwargs):
        # A comment.
        values = [helper(compiled(row) - self.shift) @ WEIGHTS for row in self.bend(x)]
        out["F"] = self._sign * self.factor * np.array(values) + OFFSET + remembered()

problem = Mine()
"""


def problem_of(script):
    module = types.ModuleType("script")
    exec(script, vars(module))
    return module.problem


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("+ OFFSET", "- OFFSET"), ("OFFSET = 100", "OFFSET = 101"), ("1.0, 2.0]", "1.0, 2.000001]"), ("np.sin", "np.cos"),
        ("power=2", "power=4"), ("scale=3", "scale=4"), ("factor = 5", "factor = 6"), ("return 0.5", "return 0.6"),
        ("decimals=4", "decimals=3"), ("= 1.0, {", "= -1.0, {"), ("xu=5", "xu=6"), ("0.25", "0.35"), ("return 7", "return 8"),
    ],
)  # fmt: skip
def test_any_change_to_a_users_code_or_data_shows(old, new):
    assert SCRIPT.count(old) == 1
    assert identity(problem_of(SCRIPT.replace(old, new))) != identity(problem_of(SCRIPT))


def test_comments_and_use_change_nothing():
    problem = problem_of("\n\n" + SCRIPT.replace("# A comment.", '"""A docstring."""'))
    problem.pareto_front()
    assert identity(problem) == identity(problem_of(SCRIPT))
    problem.lock, problem.ring, problem.noise = threading.Lock(), {problem}, np.random.rand
    problem.net = nets.solved(nets.bundled("feeder10"), {})
    before = identity(problem)
    problem.net = nets.solved(nets.bundled("feeder10"), {})
    problem.noise()
    assert identity(problem) == before


@pytest.mark.parametrize("make", [lambda: problem_of(SCRIPT), lambda: pc.testfunctions.get("sphere", 2)])
def test_any_attribute_shows(make):
    def norm(offset):
        return functools.wraps(np.linalg.norm)(eval(f"lambda x: x.sum() + {offset}"))

    attributes = [
        ("rng", np.random.default_rng(0)), ("rng", np.random.default_rng(1)), ("cache", {"price": 0}),
        ("cache", {"price": 1}), ("prices", {"a": 1, "b": 2}), ("prices", {"b": 2, "a": 1}), ("factor", None),
        ("_evaluate", lambda x, out: 1), ("_evaluate", lambda x, out: 2), ("norm", norm(0)), ("norm", norm(1)),
        ("net", nets.bundled("feeder33")), ("net", nets.bundled("feeder33_kashem")),
    ]  # fmt: skip
    digests = {identity(make())}
    for name, value in attributes:
        problem = make()
        setattr(problem, name, value)
        digests.add(identity(problem))
    assert len(digests) == 1 + len(attributes)


def test_a_users_module_may_have_a_standard_name(tmp_path, monkeypatch):
    def helper(offset):
        module = types.ModuleType("trace")
        module.__file__ = str(tmp_path / "trace.py")
        exec(f"def total(x): return x.sum() + {offset}", vars(module))
        monkeypatch.setitem(sys.modules, "trace", module)
        return identity(module.total)

    assert helper(0) == helper(0) != helper(1)


def test_functions_wrappers_and_algorithms_are_told_apart():
    def functional(function):
        return FunctionalProblem(3, function, xl=-5, xu=5)

    def adding(offset):
        return lambda x: x.sum() + offset

    class Backwards(SMO):
        def _start(self):
            super()._start()

    def make():
        functions = [lambda x: x.sum() + 1, lambda x: x.sum() - 1, adding(2), adding(3), np.sum, np.prod]
        functions += [functools.partial(np.linalg.norm, ord=order) for order in (1, 2)]
        problems = [*map(functional, functions), *map(pc.testfunctions.get, ["sphere", "rastrigin"])]
        problems += [ConstraintsAsPenalty(get_problem(name), penalty) for name in ("g1", "g2") for penalty in (1, 2)]
        problems += [ConstraintsAsPenalty(problem) for problem in problems[8:10]]
        algorithms = [SMO(), Backwards(), SMO(local_search=LevySearch()), SMO(local_search=LevySearch(beta=1))]
        algorithms += [PSOBFA(), PSOBFA(bfa=BFA(n_swims=2)), DE(), DE(CR=0.1), GA(), GA(mutation=PM(eta=5))]
        return [identity(item) for item in problems + algorithms]

    digests = make()
    assert digests == make() and len(set(digests)) == len(digests)


def test_every_input_of_our_problems_shows(tmp_path):
    def feeder(table="line", column="length_km", factor=1.0):
        net = nets.bundled("feeder10")
        net[table].loc[net[table].index[-1], column] *= factor
        return net

    def price_list(price):
        (tmp_path / "prices.csv").write_text(f"q_kvar,cost_per_year\n150,75\n750,{price}\n")
        return tmp_path / "prices.csv"

    def place(net=None, **options):
        return identity(pc.PlacementProblem(feeder() if net is None else net, **options))

    def dispatch(name="ieee30_opf", **options):
        return identity(pc.OPFProblem(nets.bundled(name), **options))

    hours = pd.date_range("2024-01-01", periods=3, freq="h", tz="Europe/Berlin")
    with_ties = nets.bundled("feeder33")
    narrowed = pc.PlacementProblem(feeder())
    narrowed.xu[-1] -= 1
    digests = [
        place(), identity(narrowed), place(feeder(factor=1 + 1e-9)), place(feeder("load", "q_mvar", 1 + 1e-9)),
        place(catalogue=price_list(200)), place(catalogue=price_list(201)), place(model="constant_q"),
        place(objective="loss"), place(objective="pareto"), place(budget=1e6), place(budget=2e6),
        place(limits=pc.Limits(vm_max_pu=1.5)), place(limits=pc.Limits(vm_max_pu=1.6)),
        place(costs=pc.Costs(loss_per_kw_year=169)), place(candidates=[3, 4, 5, 6]), place(candidates=[3, 4, 5, 7]),
        place(load_levels=[(1, 10)]), place(load_levels=[(1, 11)]), place(profile=pd.Series([1, 0.5, 0.7], hours)),
        place(profile=pd.Series([1, 0.7, 0.5], hours)), dispatch(), dispatch("ieee30_opf_valve_point"),
        dispatch(flow_limit="mva"), dispatch(penalty=1e5), dispatch(penalty=1e6), place(with_ties, reconfigure=True),
        place(with_ties, reconfigure=True, keep_meshes=True),
        place(with_ties, reconfigure=True, costs=pc.Costs(per_operation=1)),
    ]  # fmt: skip
    assert len(set(digests)) == len(digests)
    used = pc.PlacementProblem(nets.solved(feeder(), {}))
    used.plan(used.xu)
    used.evaluate(used.xu)
    assert identity(used) == digests[0] and place(catalogue={150: 75, 750: 200}) == digests[4]


def test_an_identity_is_the_same_in_another_process():
    code = SCRIPT + "from pp_capacitor.comparison.identity import identity; print(identity(problem))"
    there = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert there.stdout.strip() == identity(problem_of(SCRIPT))


def resume(problem, place, algorithm="bsa", **options):
    return pc.compare(
        {"p": problem}, {"a": algorithm}, **{"runs": 2, "n_eval": 60, "workers": 1} | options, output=place
    )


def test_another_problem_is_refused_and_the_folder_kept(tmp_path):
    first = resume(FunctionalProblem(3, lambda x: x.sum() + 100, xl=-5, xu=5), tmp_path)
    stored = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
    with pytest.raises(pc.InputError, match="code of problem p"):
        resume(FunctionalProblem(3, lambda x: x.sum() - 100, xl=-5, xu=5), tmp_path)
    assert stored == {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
    assert resume(FunctionalProblem(3, lambda x: x.sum() + 100, xl=-5, xu=5), tmp_path).runs.equals(first.runs)


def test_a_problem_that_counts_its_calls_resumes(tmp_path, monkeypatch):
    module = types.ModuleType("counting")
    exec("CALLS = []\ndef total(x):\n    CALLS.append(1)\n    return x.sum()", vars(module))
    monkeypatch.setitem(sys.modules, "counting", module)
    for _ in range(2):
        resume(FunctionalProblem(3, module.total, xl=-5, xu=5), tmp_path)
    assert len(module.CALLS) == 2 * 60


def test_failed_runs_are_tried_again_and_no_others(tmp_path):
    class Reads(Problem):
        def _evaluate(self, x, out, *args, algorithm=None, **kwargs):
            if algorithm.seed == 1:
                (tmp_path / "data").read_text()
            out["F"] = x.sum(axis=1)

    problem = Reads(n_var=2, xl=0, xu=1, requires_kwargs=True)
    first = resume(problem, tmp_path / "runs").runs
    (tmp_path / "data").touch()
    second = resume(problem, tmp_path / "runs").runs
    assert first.failed.tolist() == [False, True] and second.feasible.all() and second.seconds[0] == first.seconds[0]
    assert pc.Comparison.open(tmp_path / "runs").runs.equals(second)


def test_code_that_has_only_failed_may_be_mended(tmp_path):
    assert resume(FunctionalProblem(3, lambda x: x.summ(), xl=0, xu=1), tmp_path).runs.failed.all()
    assert resume(FunctionalProblem(3, lambda x: x.sum(), xl=0, xu=1), tmp_path).runs.feasible.all()
    with pytest.raises(pc.InputError, match="other settings"):
        resume(FunctionalProblem(3, lambda x: x.summ(), xl=0, xu=1), tmp_path)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_edited_module_is_run_as_it_is_now(workers, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    name, results = f"edited_{workers}", []
    for value in ("1.0", "20.0"):
        (tmp_path / f"{name}.py").write_text(f"def level(x): return {value}")
        module = importlib.reload(importlib.import_module(name))
        problem = FunctionalProblem(2, module.level, xl=0, xu=1)
        results += pc.compare([problem], ["bsa"], runs=2, n_eval=30, workers=workers).runs.best.tolist()
    assert results == [1, 1, 20, 20]


def test_a_local_worker_that_dies_costs_one_run(tmp_path):
    class Dies(Problem):
        def _evaluate(self, x, out, *args, algorithm=None, **kwargs):
            if algorithm.seed == 1 and not (tmp_path / "mended").exists():
                os._exit(1)
            out["F"] = x.sum(axis=1)

    problem = Dies(n_var=2, xl=0, xu=1, requires_kwargs=True)
    runs = resume(problem, tmp_path / "runs", runs=4, workers=2).runs
    assert runs.failed.tolist() == [False, True, False, False] and "died" in runs.error[1]
    # The one run that is left must not come into this process either.
    assert resume(problem, tmp_path / "runs", runs=4, workers=2).runs.failed.sum() == 1
    (tmp_path / "mended").touch()
    mended = resume(problem, tmp_path / "runs", runs=4, workers=2).runs
    assert mended.best.equals(resume(problem, tmp_path / "serial", runs=4).runs.best)


@pytest.mark.parametrize(("package", "column"), [(pc, "version"), (pymoo, "pymoo_version")])
def test_mixed_versions_get_a_notice(package, column, tmp_path, monkeypatch):
    problem, today = pc.testfunctions.get("sphere", 2), package.__version__
    with warnings.catch_warnings():
        warnings.simplefilter("error", pc.Notice)
        assert resume(problem, tmp_path).notices == []
    (tmp_path / "runs" / "0-0-1.json").unlink()
    monkeypatch.setattr(package, "__version__", "99.0")
    with pytest.warns(pc.Notice, match=rf"{today} \(1 run\), 99.0 \(1 run\)"):
        mixed = resume(problem, tmp_path)
    assert mixed.runs[column].tolist() == [today, "99.0"] and "several versions" in mixed.summary()
    with pytest.warns(pc.Notice, match="several versions"):
        pc.Comparison.open(tmp_path)


@pytest.fixture(scope="module")
def sampled():
    """The problems of the stored samples."""
    return {
        "any banks": pc.PlacementProblem(nets.bundled("feeder10"), max_banks=None),
        "one size": pc.PlacementProblem(nets.bundled("feeder10"), size_range_kvar=(600, 600)),
        "dispatch": pc.OPFProblem(nets.bundled("ieee30_opf")),
    }


def ask_as_the_samples(problems, place):
    return pc.compare(problems, ["msa", "sampsobfa", "de"], runs=1, n_eval=100, workers=1, output=place)


@pytest.mark.parametrize(("version", "made_by"), [(1, "0.1.0"), (2, "0.2.0")])
def test_stored_samples_open_and_resume(sampled, version, made_by, tmp_path):
    place = shutil.copytree(SAMPLES / f"comparison_v{version}_networks", tmp_path / "old")
    old = pc.Comparison.open(place).runs
    assert len(old) == 9 and set(old.version) == {made_by}
    assert pc.Comparison.open(SAMPLES / f"comparison_v{version}.json").runs.equals(old)
    other = pc.PlacementProblem(nets.bundled("feeder10"), max_banks=None, model="constant_q")
    with pytest.raises(pc.InputError, match="problem any banks"):
        ask_as_the_samples(sampled | {"any banks": other}, place)
    (place / "runs" / "2-2-0.json").unlink()
    for _ in range(2):  # the second time, the folder has today's format
        runs = ask_as_the_samples(sampled, place).runs
        assert runs[:8].equals(old[:8]) and runs.version[8] == pc.__version__ and not runs.failed.any()


def test_a_folder_of_the_first_format_is_held_to_its_own_results(tmp_path):
    def problem(function, limit):
        return FunctionalProblem(3, function, constr_ieq=[limit], xl=0, xu=1)

    plus = problem(lambda x: x.sum() + 100, lambda x: x[0] - 2)
    minus = problem(lambda x: x.sum() - 100, lambda x: x[0] - 2)
    stricter = problem(lambda x: x.sum() + 100, lambda x: x[0] + 2)
    resume(plus, tmp_path)
    stored = json.loads((tmp_path / "settings.json").read_text())
    sample = json.loads((SAMPLES / "comparison_v1" / "settings.json").read_text())["settings"]
    stored["settings"]["problem definitions"] = [first_format._problem_identity(plus)]
    stored["settings"]["algorithm parameters"] = sample["algorithm parameters"]
    (tmp_path / "settings.json").write_text(json.dumps(stored | {"format_version": 1}))
    for other in (minus, stricter):
        assert first_format._problem_identity(other) == first_format._problem_identity(plus)
        with pytest.raises(pc.InputError, match="problem p"):
            resume(other, tmp_path)
    with pytest.warns(pc.Notice, match="started by version 0.1.0"):
        assert len(resume(plus, tmp_path).runs) == 2
    assert "started by version 0.1.0" in resume(plus, tmp_path).summary()
