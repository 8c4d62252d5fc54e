"""The parts of an optimal power flow's model, on worked examples."""

import numpy as np
import pandapower.networks as pn
import pytest

import pp_capacitor as pc
from pp_capacitor.opf.costs import CostCurves, Piece
from pp_capacitor.opf.outputs import OutputLimits, Ranges


def test_a_border_belongs_to_the_piece_below_and_the_outer_pieces_have_no_end():
    costs = CostCurves.of({1: [Piece(10, 20, c0=0, c1=2), Piece(20, 30, c0=5, c1=3)]})
    outputs = np.array([[99.0, 5], [99, 20], [99, 40]])
    assert costs.cost(outputs).tolist() == [10, 40, 125]


def test_limits_are_the_finite_ends_in_per_unit_with_the_lower_ones_first():
    voltages = Ranges(np.array([0.9]), np.array([1.1]), base=1.0, slack=0.0)
    loadings = Ranges(np.array([-np.inf, -np.inf]), np.array([np.inf, 80]), base=100.0, slack=0.0)
    limits = OutputLimits.of([voltages, loadings])
    assert limits.excess(np.array([[0.85, 500, 90]]))[0] == pytest.approx([0.05, -0.25, 0.1])


def test_a_problem_names_its_controls_with_plain_tuples():
    """Stored comparisons hash them, types and all."""
    first = pc.OPFProblem(pn.case9()).controls[0]
    assert type(first) is tuple and first == ("gen", 0, "p_mw")
