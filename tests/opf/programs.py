"""Checks of a descent's program against a solved flow, and against differences."""

import numpy as np
import pytest
from scipy import sparse

from pp_capacitor.opf.descent.assembly import Assembly
from pp_capacitor.opf.descent.formulation import Formulation, Goal


def check_program(model, x):
    """At the flow of ``x`` the equations hold, the objective is the flow's, and all derivatives are exact."""
    formulation, flow = Formulation(model), model.solve(x[None])
    z = formulation.variables.of_flow(x, flow.voltage[0], flow.outputs[0])
    program = formulation.state(z, model.controls.box, Goal.OBJECTIVE).program
    values = program.values(program.start)
    equations = program.rows.low == program.rows.high
    assert abs(values[equations]).max() < 1e-7
    if model.minimises_cost:
        assert values[program.objective] * formulation.objective_unit == pytest.approx(model.value(flow)[0], rel=1e-8)
    for term, loading in formulation.network.ratings:
        percent = term.shares(z[term.columns]) * model.bounds.loading[loading]
        assert (percent <= flow.loading[0, loading] + 1e-5).all()
    _check_derivatives(Assembly(program))


def _check_derivatives(assembly):
    x = assembly.start[assembly.free]
    weights = np.random.default_rng(0).normal(size=assembly.kept.sum())

    def jacobian(x):
        return _matrix(assembly.jacobian_pattern, assembly.jacobian(x), (len(weights), len(x)))

    def lagrangian_slopes(x):
        return 0.7 * assembly.gradient(x) + weights @ jacobian(x)

    hessian = _matrix(assembly.hessian_pattern, assembly.hessian(x, 0.7, weights), (len(x), len(x)))
    for exact, differences in [
        (assembly.gradient(x), _differences(assembly.objective, x)),
        (jacobian(x), _differences(assembly.constraints, x)),
        (hessian, np.tril(_differences(lagrangian_slopes, x))),
    ]:
        np.testing.assert_allclose(exact, differences, rtol=1e-5, atol=1e-8 * abs(exact).max() + 1e-5)


def _matrix(pattern, values, shape):
    return sparse.coo_array((values, (pattern.rows, pattern.columns)), shape).toarray()


def _differences(function, x, step=1e-6):
    return np.array([(function(x + move) - function(x - move)) / (2 * step) for move in step * np.eye(len(x))]).T
