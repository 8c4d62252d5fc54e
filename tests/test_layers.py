"""The layout that CONTRIBUTING.md describes. import-linter holds the imports themselves."""

import inspect
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from typing import get_type_hints

import pytest
from pymoo.optimize import minimize

import pp_capacitor as pc
from pp_capacitor import keywords
from pp_capacitor.question.options import Options
from tests import contributing

ROOT = Path(__file__).parents[1]


def test_a_study_and_its_search_load_without_pandapower():
    modules = "pp_capacitor.search.find_plan, pp_capacitor.search.front_sweep, pp_capacitor.study.building"
    code = f"import sys, {modules}; print('pandapower' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "False\n"


def test_the_guide_names_files_that_exist():
    examples = {"study/constraints/bank_size.py"}
    paths = [
        path.as_posix() for top in ("pp_capacitor", "tests", "docs", "studies") for path in (ROOT / top).rglob("*")
    ]
    for name in set(re.findall(r"`([\w/]+(?:/|\.pyi?|\.md))`", contributing.TEXT)) - examples:
        assert (ROOT / name).exists() or any(path.endswith(f"/{name.rstrip('/')}") for path in paths), name


def test_the_guides_algorithm_descends_a_sphere():
    climbers = contributing.example("Climbers", package="pp_capacitor.algorithms")
    result = minimize(pc.testfunctions.get("sphere", n_var=2), climbers(), ("n_eval", 2000), seed=0)
    assert result.F[0] == pytest.approx((result.X**2).sum()) and result.F[0] < 0.1


@pytest.mark.parametrize(
    ("function", "spelt_out", "without"),
    [
        (pc.pareto_front, keywords.SearchOptions, {"objective"}),
        (pc.evaluate_plan, keywords.EvaluateOptions, set()),
        (pc.PlacementProblem, keywords.SearchOptions, set()),
        (pc.ReconfigurationProblem, keywords.ReconfigurationProblemOptions, {"reconfigure"}),
    ],
)
def test_the_typed_options_are_all_the_options(function, spelt_out, without):
    options = {field.name for field in fields(Options)} - without
    assert set(get_type_hints(spelt_out)) == options - set(inspect.signature(function).parameters)


def test_reconfigure_has_the_options_and_the_types_of_place_capacitors():
    expected = get_type_hints(pc.place_capacitors)
    for name in ("net", "max_banks", "reconfigure", "return"):
        del expected[name]
    assert get_type_hints(keywords.ReconfigureOptions) == expected
