"""From controls to a `Dispatch`: every figure here is pandapower's, on the network with the set-points applied."""

from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, some
from ..powerflow.changes import SetPoint
from ..question.violations import Violation
from ..results.dispatch import Dispatch
from ..results.dispatch_fields import SET_POINTS, UNIT_COLUMNS
from ..results.settings import DispatchSettings
from ..simulators.figures import BRANCH_COLUMNS, NetworkFigures
from ..simulators.pandapower import capability, runpp
from ..simulators.pandapower.angle_limits import angle_violations
from ..simulators.pandapower.capability import SLACK_MW
from ..simulators.pandapower.editing import set_controls
from ..simulators.pandapower.identity import provenance
from ..simulators.pandapower.power_ratings import rate_by_power
from ..simulators.pandapower.solution import network_figures, read_extremes
from ..storage import plain, typed_table
from .grid_q import share_q_anew
from .model import OPFModel, Solution
from .units import Unit, each_unit

_NEEDS_START = (
    "From its default start, runpp does not find the flow of this dispatch. So apply also writes the voltages into "
    "net.res_bus, and sets init='results' in net.user_pf_options."
)


class _Power(NamedTuple):
    """What a unit gives or draws, in its own sign."""

    p_mw: float
    q_mvar: float


def assess(model: OPFModel, x: np.ndarray, solver: str, flow: Solution | None = None) -> Dispatch:
    """Run pandapower with one row of controls, whose steps are whole. ``flow`` is the model's own, if it is at hand."""
    values = model.controls.set_points(x)
    settings = _settings(model, values, solver)
    net = runpp.private_copy(model.net)
    base = _with_own_options(model, net, settings) if model.has_base else None
    set_controls(net, values)
    notices = list(model.notices)
    if _needs_start(model, net, flow or model.solve(x[None])):
        settings = settings | {"start_va_degree": plain(net.res_bus.va_degree[net.bus.index].fillna(0).tolist())}
        notices.append(_NEEDS_START)
    notices += _undispatched_notices(model, net) + _off_chart_notices(model, net)
    notices += model.element_limits.exemption_notices(read_extremes(net))
    dispatch = _with_own_options(model, net, settings)
    return replace(dispatch, base=base, notices=notices + _unlimited_overload_notices(model, dispatch))


def _needs_start(model: OPFModel, net: pp.pandapowerNet, flow: Solution) -> bool:
    """Solve a net that has the set-points of a flow. Tell whether ``runpp`` finds that flow only from its voltages."""
    if flow.converged[0]:
        voltage = model.grid.by_bus(flow.voltage[0], net.bus.index)
        if runpp.finds_plainly(net, voltage):
            return False
        runpp.start_at(net, voltage)
        if runpp.run_from_own_start(net):
            return True
    if not runpp.run(net):
        raise InputError("The power flow does not converge with these set-points. Give a solution that is feasible.")
    return False


def _settings(model: OPFModel, set_points: list[SetPoint], solver: str) -> DispatchSettings:
    settings: DispatchSettings = {
        **provenance(model.net),
        "solver": solver,
        "objective": model.options.objective,
        "discrete": model.options.discrete,
        "flow_limit": model.options.flow_limit,
        "limits": asdict(model.options.limits),
        "controls": [(point.element, point.id, point.column) for point in set_points],
        "set_points": [point.value for point in set_points],
        "base_converges": model.has_base,
    }
    return plain(settings)  # the user's numbers may be numpy's


def _undispatched_notices(model: OPFModel, net: pp.pandapowerNet) -> list[str]:
    """Name the units whose fixed power is beyond their own limits. No dispatch can mend that."""
    units = model.units[model.units.free | model.units.slack]
    dispatched = set(zip(units.element, units["index"]))
    stuck = [
        f"{quantity} of {element} {index}"
        for quantity, element, index in sorted(capability.beyond_limits(net))
        if (element, index) not in dispatched and (quantity == "P" or element == "sgen")
    ]
    if not stuck:
        return []
    return [f"A unit that is not controllable is beyond its own limits: {some(stuck)}."]


def _off_chart_notices(model: OPFModel, net: pp.pandapowerNet) -> list[str]:
    """Name the units that are dispatched beyond the ends of their capability curves."""
    beyond = []
    for unit in each_unit(model.units):
        if unit.curve is not None and not unit.curve.covers(_power(net, unit).p_mw):
            beyond.append(f"{unit.element} {unit.index}")
    if not beyond:
        return []
    return [
        f"The P of {some(beyond)} is beyond the end of its capability curve, which is taken as flat from there. "
        "To stay on the curve, set min_p_mw and max_p_mw to its ends."
    ]


def _unlimited_overload_notices(model: OPFModel, dispatch: Dispatch) -> list[str]:
    """Name the branches that are above their ratings, and have no limit to keep them below."""
    above = dispatch.branches[dispatch.branches.loading_percent > 100].drop_duplicates(["element", "index"])
    unlimited = [
        f"{element} {index} ({percent:.1f} %)"
        for element, index, percent in zip(above.element, above["index"], above.loading_percent)
        if np.isinf(model.element_limits.loading[element][index])
    ]
    if not unlimited:
        return []
    return [
        f"The loading of {some(unlimited)} is above its rating. That is no violation, as in runopp, since it has no "
        "max_loading_percent. To keep the ratings, set that limit to 100 (--max-loading-percent)."
    ]


def _with_own_options(model: OPFModel, net: pp.pandapowerNet, settings: DispatchSettings) -> Dispatch:
    """Give the figures of a solved net. Where its own options hold generators to their Q limits, so do the figures."""
    free = _figures(model, net, settings)
    if free.feasible or not model.own_pf_options.get("enforce_q_lims"):
        return free
    net = runpp.private_copy(net)
    net.user_pf_options = model.own_pf_options
    if not runpp.run(net):
        return free
    held = _figures(model, net, settings)
    # A generator that is held at a limit has left its set-point, so the dispatch still breaks that limit.
    violations = {(v.element, v.id, v.quantity): v for v in free.violations + held.violations}
    return replace(held, feasible=False, violations=list(violations.values()))


def _figures(model: OPFModel, net: pp.pandapowerNet, settings: DispatchSettings) -> Dispatch:
    if model.options.flow_limit == "mva":
        rate_by_power(net)
    if model.grids_give_q:
        share_q_anew(model, net)
    units = each_unit(model.units)
    powers = [_power(net, unit) for unit in units]
    violations = [found for unit, power in zip(units, powers) for found in _unit_violations(net, unit, power)]
    violations.sort(key=lambda violation: (violation.quantity, violation.value > violation.limit))
    violations += model.element_limits.violations(read_extremes(net))
    violations += angle_violations(net, model.angle_limits.table)
    tables = {element: _set_point_table(model, net, element) for element in SET_POINTS}
    return Dispatch(
        cost=_cost(model, powers),
        feasible=not violations,
        violations=violations,
        settings=settings,
        notices=[],
        units=_unit_table(model),
        **_with_dc_lines(net, network_figures(net))._asdict(),
        **tables,
    )


def _unit_table(model: OPFModel) -> pd.DataFrame:
    """Say at which bus each unit is, and each shunt that moves."""
    shunts = [control.target.id for control in model.controls.steps if control.target.element == "shunt"]
    columns = {
        "element": [*model.units.element, *["shunt"] * len(shunts)],
        "index": [*model.units["index"], *shunts],
        "bus": [*model.units.bus, *model.net.shunt.bus[shunts]],
    }
    return typed_table(columns, UNIT_COLUMNS)


def _power(net: pp.pandapowerNet, unit: Unit) -> _Power:
    result = net[f"res_{unit.element}"].loc[unit.index]
    if unit.element != "dcline":
        return _Power(float(result.p_mw), float(result.q_mvar))
    # pandapower gives what flows into the line.
    return _Power(float(-unit.sign * result[f"p_{unit.end}_mw"]), float(-result[f"q_{unit.end}_mvar"]))


def _cost(model: OPFModel, powers: list[_Power]) -> float | None:
    if model.costs.is_empty:
        return None
    row = [power.p_mw for power in powers] + [power.q_mvar for power in powers]
    return float(model.costs.cost(np.array([row]))[0])


def _unit_violations(net: pp.pandapowerNet, unit: Unit, power: _Power) -> list[Violation]:
    min_q_mvar, max_q_mvar = unit.min_q_mvar, unit.max_q_mvar
    if unit.curve is not None:
        min_q_mvar, max_q_mvar = map(float, unit.curve.at(power.p_mw))
    limited = _limited_power(net, unit, power)
    violations = _range_violations(unit, "q_mvar", limited.q_mvar, min_q_mvar, max_q_mvar)
    if unit.free or unit.slack:
        violations += _range_violations(unit, "p_mw", limited.p_mw, unit.min_p_mw, unit.max_p_mw)
    return violations


def _limited_power(net: pp.pandapowerNet, unit: Unit, power: _Power) -> _Power:
    """Return what a unit's limits apply to. Where the flow alters a set-point, as a DC line's loss does, it's the set-point."""
    if unit.element == "load":
        p_mw, q_mvar = net.load.loc[unit.index, ["p_mw", "q_mvar"]] * net.load.at[unit.index, "scaling"]
        return _Power(p_mw, q_mvar)
    if unit.element == "dcline":
        return power._replace(p_mw=net.dcline.at[unit.index, "p_mw"])
    return power


def _range_violations(unit: Unit, quantity: str, value: float, low: float, high: float) -> list[Violation]:
    if value < low - SLACK_MW or value > high + SLACK_MW:
        limit = low if value < low else high
        return [Violation(unit.element, unit.index, quantity, float(value), float(limit))]
    return []


def _set_point_table(model: OPFModel, net: pp.pandapowerNet, element: str) -> pd.DataFrame:
    """Tabulate every grid or generator, or the controlled rows of another table."""
    table, result = net[element], net[f"res_{element}"]
    rows = table.index.copy()
    if element not in ("ext_grid", "gen"):
        targets = [target for control in model.controls.each for target in control.targets]
        rows = rows[rows.isin({target.id for target in targets if target.element == element})]
    values = {}
    for column in SET_POINTS[element]:
        is_result = column in result and not column.startswith("vm_")  # a voltage is shown as it was set
        source = result if is_result else table
        values[column] = source[column][rows]
    return pd.DataFrame(values, index=rows, dtype=float)


def _with_dc_lines(net: pp.pandapowerNet, figures: NetworkFigures) -> NetworkFigures:
    """Count the DC lines among the branches, and their loss with the rest."""
    if net.dcline.empty:
        return figures
    lines = net.dcline.assign(
        element="dcline", closed=net.dcline.in_service, loss_kw=1e3 * net.res_dcline.pl_mw.fillna(0)
    )
    rows = typed_table(lines.reset_index(names="index").to_dict("records"), BRANCH_COLUMNS)
    branches = pd.concat([figures.branches, rows], ignore_index=True)
    return figures._replace(branches=branches, loss_kw=figures.loss_kw + float(rows.loss_kw.sum()))
