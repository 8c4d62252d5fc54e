"""The one file that knows the interior-point solver: Uno (Vanaret and Leyffer), with its IPOPT preset and MUMPS."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import unopy

from ...watch import Watch
from .assembly import Assembly
from .interrupts import Interrupts
from .program import Program

_OPTIONS: dict[str, str | float | bool] = {
    "logger": "SILENT",
    "primal_tolerance": 1e-9,
    "dual_tolerance": 1e-7,
    # Room for a limit that can only just be met. A set-point is put back into its range afterwards, and beside a very
    # short branch, even 1e-10 pu of voltage would move Q past its limit.
    "bound_relaxation_factor": 1e-12,
}
# For a start near the solution. Smaller values take more iterations, and a start for the multipliers gains nothing.
_WARM: dict[str, str | float | bool] = {
    "barrier_initial_parameter": 1e-3,
    "barrier_push_variable_to_interior_k1": 1e-3,
    "barrier_push_variable_to_interior_k2": 1e-3,
}
# Rounding can forbid the usual tolerance, as where a very short branch is at its rating.
_LOOSE: dict[str, str | float | bool] = {"dual_tolerance": 1e-4, "bound_relaxation_factor": 1e-10}
_ONE_AT_A_TIME = threading.Lock()  # runs on two threads would put back each other's handler of Ctrl-C
_ROUGHLY_HOLDS = 0.1  # in per unit: a power flow converges from so near


class Manner(NamedTuple):
    """How to solve."""

    warm: bool = False  # the start is a like program's solution
    loose: bool = False  # a less precise optimum will do
    needed: bool = False  # there is nothing to fall back on: go on until the rows roughly hold, or Ctrl-C comes again


class Solved(NamedTuple):
    """Where the solver ended."""

    z: np.ndarray
    multipliers: np.ndarray  # of the rows, in a Lagrangian that adds them all to the objective, whose own is 1
    converged: bool
    n_iterations: int


def solve(program: Program, max_iterations: int, watch: Watch, manner: Manner) -> Solved:
    """Descend to an optimum, or until the time is up, or Ctrl-C."""
    assembly = Assembly(program)
    if not assembly.free.any() or (watch.expired and not manner.needed):
        no_weights = np.zeros(assembly.kept.sum())
        return Solved(assembly.start, assembly.all_weights(1.0, no_weights), converged=False, n_iterations=0)

    solver = unopy.UnoSolver()
    solver.set_preset("ipopt")
    options = _OPTIONS | (_WARM if manner.warm else {}) | (_LOOSE if manner.loose else {})
    for name, value in (options | {"max_iterations": max_iterations}).items():
        solver.set_option(name, value)
    with _ONE_AT_A_TIME, Interrupts(watch) as interrupts, np.errstate(all="ignore"):

        def stops(*iterate: Any) -> bool:
            interrupts.take_back()
            *_, infeasibility, _stationarity, _complementarity = iterate
            return watch.expired and (not manner.needed or infeasibility < _ROUGHLY_HOLDS or interrupts.count > 1)

        solver.set_termination_callback(stops)
        result = solver.optimize(_model(assembly))
        if result.optimization_status == unopy.OptimizationStatus.USER_INTERRUPTION:
            interrupts.pass_on()
    converged = result.solution_status == unopy.SolutionStatus.FEASIBLE_KKT_POINT
    z = assembly.all_variables(np.array(result.primal_solution)[: assembly.free.sum()])
    multipliers = assembly.all_weights(1.0, np.array(result.constraint_dual_solution))
    return Solved(z, multipliers, converged, result.number_iterations)


def _model(assembly: Assembly) -> unopy.Model:
    variables, rows = assembly.program.variables, assembly.program.rows
    free, kept = assembly.free, assembly.kept
    jacobian, hessian = assembly.jacobian_pattern, assembly.hessian_pattern
    model = unopy.Model(unopy.PROBLEM_NONLINEAR, free.sum(), variables.low[free], variables.high[free], 0)
    model.set_objective(unopy.MINIMIZE, assembly.objective, _in_place(assembly.gradient))
    model.set_constraints(
        kept.sum(),
        _in_place(assembly.constraints),
        rows.low[kept],
        rows.high[kept],
        len(jacobian),
        jacobian.rows,
        jacobian.columns,
        _in_place(assembly.jacobian),
    )
    model.set_lagrangian_hessian(len(hessian), "L", hessian.rows, hessian.columns, _in_place(assembly.hessian))
    model.set_lagrangian_sign_convention(1)
    model.set_initial_primal_iterate(assembly.start[free])
    return model


def _in_place(function: Callable[..., np.ndarray]) -> Callable[..., None]:
    """Uno passes the array for the result last."""

    def filling(*arguments: np.ndarray) -> None:
        *inputs, result = arguments
        result[:] = function(*inputs)

    return filling
