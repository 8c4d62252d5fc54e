"""pandapower's own power flow, which has the last word on every figure."""

import contextlib
import copy
import re
import warnings

import numpy as np
import pandapower as pp
import pandas as pd

from ...errors import InputError
from .coverage import left_to_runpp, model_options
from .element_tables import DC_GRID, FACTS
from .grid_reader import last_mismatch_mw

MAX_ITERATIONS = 40  # voltage-dependent loads can need more than the default of 10
_NEWTON_ITERATIONS = 20  # where the Jacobian is exact: enough even at the edge of collapse, and a failure is dear
# From a poor start behind a phase shift, runpp may converge to the equations' other solution, near zero volts.
_LOWEST_VM_PU = 0.25
_NEVER_WRITTEN = re.compile(r"std_types|_empty_res_\w+|res_\w+_(sc|est|3ph)")
_ZIP_SHARE = re.compile(r"const_.*_percent")

# runpp's tolerance_mva.
_DEFAULT_TOLERANCE = 1e-8
_LOOSE_TOLERANCE = 1e-7  # for where rounding forbids the default
_START_TOLERANCE = 1e-3  # for a flow that only gives another its start
_DIVERGED_MW = 1.0  # a mismatch that no looser tolerance would accept

_STAND_IN_OHM_PER_KM = 1e-4  # for a reactance of zero, in a flow that only gives another its start
_SAME_SOLUTION_PU = 1e-4


def private_copy(net: pp.pandapowerNet) -> pp.pandapowerNet:
    """Copy a net to work on. Even ``runpp`` edits its tables, so the caller's is never run."""
    shallow = copy.copy(net)
    shallow["_ppc"] = None
    # Half of a small net's copy would go to these, which nothing here writes to.
    shared = {name: shallow.pop(name) for name in net if _NEVER_WRITTEN.fullmatch(name)}
    # And half of the rest would go to the empty tables, which have no values to copy.
    empty = {name: _empty_twin(shallow.pop(name)) for name in list(shallow) if _is_empty_table(shallow[name])}
    net = copy.deepcopy(shallow)
    net.update(shared | empty)
    net["user_pf_options"] = net.get("user_pf_options") or {}
    for table in ("bus", "line", "switch"):
        if "name" not in net[table]:
            net[table]["name"] = None
    return net


def _is_empty_table(entry: object) -> bool:
    return isinstance(entry, pd.DataFrame) and not len(entry.index)


def _empty_twin(table: pd.DataFrame) -> pd.DataFrame:
    twin = table.copy(deep=False)
    twin.index = table.index.copy()
    return twin


def _has_voltage_dependent_loads(net: pp.pandapowerNet) -> bool:
    shares = [column for column in net.load.columns if _ZIP_SHARE.fullmatch(str(column))]
    return any(net.load[column].to_numpy(float).any() for column in shares)


def _may_be_slow(net: pp.pandapowerNet) -> bool:
    return _has_voltage_dependent_loads(net) or bool(left_to_runpp(net))


def _attempt(net: pp.pandapowerNet, **settings: object) -> bool:
    """Call ``runpp`` once, and tell whether it found the solution."""
    # pandapower's numba path compiles for seconds in each new process, and lightsim2grid leaves other internal arrays.
    options: dict[str, object] = {
        "numba": False,
        "lightsim2grid": False,
        "algorithm": "nr",
        "max_iteration": MAX_ITERATIONS if _may_be_slow(net) else _NEWTON_ITERATIONS,
    }
    if "init" not in settings:
        # This is runpp's own default, which it takes a third of a small net's run to work out.
        set_points = [
            net[table].vm_pu.to_numpy(float)[net[table].in_service.to_numpy(bool)] for table in ("ext_grid", "gen")
        ]
        options["init_vm_pu"] = float(np.concatenate(set_points).mean())
    stored = net.user_pf_options
    net.user_pf_options = model_options(net)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pp.runpp(net, **options | settings)
        return not net.res_bus.vm_pu.min() < _LOWEST_VM_PU
    except (pp.LoadflowNotConverged, pp.ControllerNotConverged, pp.NetCalculationNotConverged, FloatingPointError):
        return False
    finally:
        net.user_pf_options = stored


def run(net: pp.pandapowerNet, run_control: bool = False) -> bool:
    """Run ``runpp``, and tell whether it converged."""
    if run_control:
        return run(net) and _attempt(net, init="results", tolerance_mva=_DEFAULT_TOLERANCE, run_control=True)
    if (net.line.x_ohm_per_km == 0).any():
        return _run_without_reactance(net)
    return _run_from_each_start(net)


def _run_without_reactance(net: pp.pandapowerNet) -> bool:
    """Solve a net that has lines with no reactance, starting from the solution with a little.

    The default start is a DC flow, which divides by the reactance, and a flat start fails behind a phase shift.
    """
    reactance = net.line.x_ohm_per_km.copy()
    net.line["x_ohm_per_km"] = reactance.mask(reactance == 0, _STAND_IN_OHM_PER_KM)
    started = _run_from_each_start(net)
    net.line["x_ohm_per_km"] = reactance
    return started and _attempt(net, init="results")


def _run_from_each_start(net: pp.pandapowerNet) -> bool:
    """Try the usual start, the net's own and a flat one, until one converges."""
    start = _start_with_shifts(net)
    own_start = _own_start(net)
    if _attempt_precisely(net, **start):
        return True
    with contextlib.suppress(ValueError):  # the net's own start may not fit it
        if own_start and _attempt(net, tolerance_mva=_LOOSE_TOLERANCE, **own_start):
            return True
    return _attempt(net, tolerance_mva=_LOOSE_TOLERANCE, init="flat")


def _attempt_precisely(net: pp.pandapowerNet, **settings: object) -> bool:
    """Call ``runpp`` with a tight tolerance, and with a looser one if it may be rounding that forbids the first."""
    # tolerance_mva is compared in per unit, so this is tighter than the default.
    if _attempt(net, tolerance_mva=_DEFAULT_TOLERANCE / max(net.sn_mva, 1), **settings):
        return True
    if not _may_be_slow(net) and last_mismatch_mw(net) > _DIVERGED_MW:
        return False
    return _attempt(net, tolerance_mva=_LOOSE_TOLERANCE, **settings)


def _start_with_shifts(net: pp.pandapowerNet) -> dict[str, object]:
    """Return a start where the default is poor: with FACTS devices it is flat, whatever phase shifts there are."""
    if not any(net[table].in_service.any() for table in FACTS if len(net[table])):
        return {}
    if not (net.trafo.shift_degree.any() or net.trafo3w[["shift_mv_degree", "shift_lv_degree"]].any(axis=None)):
        return {}
    plain = private_copy(net)
    for table in [*FACTS, *DC_GRID]:
        plain[table] = plain[table][:0]
    if not _attempt(plain, tolerance_mva=_START_TOLERANCE):
        return {}
    return {"init_va_degree": plain.res_bus.va_degree.fillna(0).tolist()}


def default_start_fails(net: pp.pandapowerNet) -> bool:
    """Tell whether a plain ``runpp`` misses a solved net's solution, since it starts its FACTS devices flat."""
    if not _start_with_shifts(net):
        return False
    plain = private_copy(net)
    if not _attempt(plain):
        return True
    return not np.allclose(plain.res_bus.vm_pu, net.res_bus.vm_pu, atol=_SAME_SOLUTION_PU, equal_nan=True)


def _own_start(net: pp.pandapowerNet) -> dict[str, object]:
    """Return the start that the net's options ask for. One from results is copied, since a failed run clears them."""
    start = {}
    for name, column, flat in [("init_vm_pu", "vm_pu", 1.0), ("init_va_degree", "va_degree", 0.0)]:
        value = net.user_pf_options.get(name)
        if net.user_pf_options.get("init") == "results" or (isinstance(value, str) and value == "results"):
            value = net.res_bus[column]
        if isinstance(value, pd.Series):  # as a list, since runpp compares it with a string
            value = value.reindex(net.bus.index).fillna(flat).tolist()
        if value is not None:
            start[name] = value
    return start


def start_at(net: pp.pandapowerNet, voltage: pd.Series) -> None:
    """Make ``runpp`` start from each bus's complex voltage, which is NaN where there is no supply."""
    voltage = voltage.reindex(net.bus.index)
    net["res_bus"] = net.res_bus.reindex(net.bus.index).assign(
        vm_pu=abs(voltage), va_degree=np.angle(voltage, deg=True)
    )
    others = {name: value for name, value in net.user_pf_options.items() if not name.startswith("init")}
    net.user_pf_options = others | {"init": "results"}


def run_from_own_start(net: pp.pandapowerNet) -> bool:
    """Run ``runpp`` from the start that the net's options ask for, and tell whether it converged."""
    return _attempt_precisely(net, **_own_start(net))


def finds_plainly(net: pp.pandapowerNet, voltage: pd.Series) -> bool:
    """Run ``runpp`` from its default start, and tell whether that gives these complex voltages of the buses."""
    most = MAX_ITERATIONS if _has_voltage_dependent_loads(net) else "auto"
    if not _attempt_precisely(net, max_iteration=most):
        return False
    return np.allclose(net.res_bus.vm_pu[voltage.index], abs(voltage), atol=_SAME_SOLUTION_PU, equal_nan=True)


def allow_enough_iterations(net: pp.pandapowerNet) -> None:
    """Raise the net's own ``max_iteration`` where its voltage-dependent loads keep a plain ``runpp`` from converging."""
    if not _has_voltage_dependent_loads(net):
        return
    trial = private_copy(net)
    own = trial.user_pf_options.get("max_iteration", "auto")
    if not _attempt(trial, max_iteration=own, tolerance_mva=_DEFAULT_TOLERANCE) and run(trial):
        pp.set_user_pf_options(net, max_iteration=MAX_ITERATIONS)


def try_base_case(net: pp.pandapowerNet) -> bool:
    """Run the net as it was given, and tell whether it converged. Refuse one that pandapower can't read."""
    try:
        return run(net)
    except Exception as error:  # pandapower raises anything from a KeyError to a UserWarning on a faulty table
        raise InputError(
            f"pandapower can't run this network ({type(error).__name__}: {error}). "
            "pandapower.diagnostic(net) may show why."
        ) from error


def run_base_case(net: pp.pandapowerNet) -> None:
    """Run the net as it was given, and explain a failure."""
    if not try_base_case(net):
        raise InputError(f"The power flow of the network as given does not converge, {load_advice(net)}")


def load_advice(net: pp.pandapowerNet) -> str:
    """End a sentence about a flow that does not converge with its usual causes."""
    return (
        f"with {(net.load.p_mw * net.load.scaling).sum():,.3f} MW of load. "
        "Check that loads are in MW and Mvar, not kW, and the lines' impedances; pandapower.diagnostic(net) helps."
    )
