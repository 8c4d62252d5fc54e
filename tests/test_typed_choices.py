"""The types that editors complete from must list just what the code takes."""

import inspect
from typing import get_args

import pytest
from pymoo.core.algorithm import Algorithm

from pp_capacitor import networks, testfunctions
from pp_capacitor.algorithms import PSOBFA, SMO
from pp_capacitor.algorithms.options import AlgorithmOptions, PymooOptions, TerminationChoice
from pp_capacitor.algorithms.pso_bfa import PSOBFAOptions
from pp_capacitor.algorithms.running import NAMED, AlgorithmName, as_termination
from pp_capacitor.algorithms.smo import SMOOptions
from pp_capacitor.testfunctions.definitions import FunctionName
from pp_capacitor.testfunctions.suites import SUITES, Paper


@pytest.mark.parametrize(
    ("literal", "names"),
    [
        (AlgorithmName, NAMED),
        (networks.NetworkName, networks.names()),
        (FunctionName, testfunctions.names()),
        (Paper, SUITES),
    ],
)
def test_a_literal_lists_every_name(literal, names):
    assert set(get_args(literal)) == set(names)


def test_pymoo_knows_every_listed_termination():
    _, pair = get_args(TerminationChoice)
    names, _ = get_args(pair)
    for name in get_args(names):
        as_termination((name, 10))


@pytest.mark.parametrize(
    ("options", "kind", "not_passed_on"),
    [
        (PymooOptions, Algorithm, {"kwargs"}),
        (SMOOptions, SMO, {"pop_size", "local_search", "options"}),
        (PSOBFAOptions, PSOBFA, {"pop_size", "options"}),
    ],
)
def test_options_list_the_keywords_that_they_are_passed_on_to(options, kind, not_passed_on):
    expected = inspect.signature(kind).parameters.keys() - not_passed_on
    if kind is not Algorithm:
        expected |= AlgorithmOptions.__optional_keys__
    assert options.__optional_keys__ == expected
