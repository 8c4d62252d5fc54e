"""From controls to a `Dispatch`: every figure here is pandapower's, on the network with the set-points applied."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, some
from ..question.violations import Violation
from ..results.dispatch import SET_POINTS, Dispatch
from ..simulators.figures import BRANCH_COLUMNS
from ..simulators.pandapower import capability, runpp
from ..simulators.pandapower.capability import SLACK_MW, Curve
from ..simulators.pandapower.editing import set_controls
from ..simulators.pandapower.identity import provenance
from ..simulators.pandapower.power_ratings import rate_by_power
from ..simulators.pandapower.solution import network_figures, read_extremes
from ..storage import plain, typed_table
from .model import OPFModel


def assess(model: OPFModel, x: np.ndarray, solver: str, stopped: str | None = None) -> Dispatch:
    """Run pandapower with one row of controls."""
    values = model.settings(model.rounded(x))
    settings = {
        "solver": solver,
        "objective": model.objective,
        "discrete": model.discrete,
        "flow_limit": model.flow_limit,
    }
    settings |= {"limits": asdict(model.limits)}
    settings |= {"controls": [value[:3] for value in values], "set_points": [value[3] for value in values]}
    settings = plain(provenance(model.net) | settings)
    net = runpp.private_copy(model.net)
    base = _with_own_options(model, net, settings)
    set_controls(net, values)
    if not runpp.run(net):
        raise InputError("The power flow does not converge with these set-points. Give a solution that is feasible.")
    notices = model.notices + _undispatched_notices(model, net) + _off_chart_notices(model, net)
    notices += model.element_limits.exemption_notices(read_extremes(net)) + ([stopped] if stopped else [])
    return replace(_with_own_options(model, net, settings), base=base, notices=notices)


def _undispatched_notices(model: OPFModel, net: pp.pandapowerNet) -> list[str]:
    """Name the units whose fixed power is beyond their own limits. No dispatch can mend that."""
    units = model.units[model.units.free | model.units.slack]
    dispatched = set(zip(units.element, units["index"]))
    stuck = [
        f"{quantity} of {element} {index}"
        for quantity, element, index in sorted(capability.beyond_limits(net))
        if (element, index) not in dispatched and (quantity == "P" or element == "sgen")
    ]
    return [f"A unit that is not controllable is beyond its own limits: {some(stuck)}."] if stuck else []


def _off_chart_notices(model: OPFModel, net: pp.pandapowerNet) -> list[str]:
    """Name the units that are dispatched beyond the ends of their capability curves."""
    beyond = []
    for row, curve in model.capability.curves.items():
        unit = model.units.loc[row]
        if not curve.p_mw[0] - SLACK_MW <= _powers(net, unit)[0] <= curve.p_mw[-1] + SLACK_MW:
            beyond.append(f"{unit.element} {unit['index']}")
    if not beyond:
        return []
    return [
        f"The P of {some(beyond)} is beyond the end of its capability curve, which is taken as flat from there. "
        "To stay on the curve, set min_p_mw and max_p_mw to its ends."
    ]


def _with_own_options(model: OPFModel, net: pp.pandapowerNet, settings: dict[str, Any]) -> Dispatch:
    """Give the figures of a solved net. Where its own options hold generators to their Q limits, so do the figures."""
    free = _figures(model, net, settings)
    if free.feasible or not model.own_options.get("enforce_q_lims"):
        return free
    net = runpp.private_copy(net)
    net.user_pf_options = model.own_options
    if not runpp.run(net):
        return free
    held = _figures(model, net, settings)
    # A generator that is held at a limit has left its set-point, so the dispatch still breaks that limit.
    violations = {(v.element, v.id, v.quantity): v for v in free.violations + held.violations}
    return replace(held, feasible=False, violations=list(violations.values()))


def _powers(net: pp.pandapowerNet, unit: Any) -> tuple[float, float]:
    result = net[f"res_{unit['element']}"].loc[unit["index"]]
    if unit["element"] != "dcline":
        return result.p_mw, result.q_mvar
    end = unit["vm_column"].split("_")[1]
    return -unit["sign"] * result[f"p_{end}_mw"], -result[f"q_{end}_mvar"]


def _unit_violations(net: pp.pandapowerNet, unit: dict[str, Any], p_mw: float, q_mvar: float) -> list[Violation]:
    """Check one unit's powers. Where the flow alters a set-point, as a DC line's loss does, the set-point counts."""
    element, index = unit["element"], unit["index"]
    min_q_mvar, max_q_mvar = unit["min_q_mvar"], unit["max_q_mvar"]
    if isinstance(unit["curve"], Curve):
        min_q_mvar, max_q_mvar = unit["curve"].at(p_mw)
    if element == "load":
        p_mw, q_mvar = net.load.loc[index, ["p_mw", "q_mvar"]] * net.load.at[index, "scaling"]
    elif element == "dcline":
        p_mw = net.dcline.at[index, "p_mw"]
    checks = [("q_mvar", q_mvar, min_q_mvar, max_q_mvar)]
    if unit["free"] or unit["slack"]:
        checks.append(("p_mw", p_mw, unit["min_p_mw"], unit["max_p_mw"]))
    return [
        Violation(element, index, quantity, float(value), float(low if value < low else high))
        for quantity, value, low, high in checks
        if value < low - SLACK_MW or value > high + SLACK_MW
    ]


def _with_dc_lines(net: pp.pandapowerNet, figures: dict[str, Any]) -> dict[str, Any]:
    """Count the DC lines among the branches, and their loss with the rest."""
    if net.dcline.empty:
        return figures
    lines = net.dcline.assign(
        element="dcline", closed=net.dcline.in_service, loss_kw=1e3 * net.res_dcline.pl_mw.fillna(0)
    )
    rows = typed_table(lines.reset_index(names="index").to_dict("records"), BRANCH_COLUMNS)
    branches = pd.concat([figures["branches"], rows], ignore_index=True)
    return figures | {"branches": branches, "loss_kw": figures["loss_kw"] + float(rows.loss_kw.sum())}


def _figures(model: OPFModel, net: pp.pandapowerNet, settings: dict[str, Any]) -> Dispatch:
    if model.flow_limit == "mva":
        rate_by_power(net)
    units = model.units.to_dict("records")
    powers = np.array([_powers(net, unit) for unit in units], dtype=float).T
    violations = [v for unit, p_mw, q_mvar in zip(units, *powers) for v in _unit_violations(net, unit, p_mw, q_mvar)]
    violations.sort(key=lambda violation: (violation.quantity, violation.value > violation.limit))
    violations += model.element_limits.violations(read_extremes(net))

    tables = {}
    for element, columns in SET_POINTS.items():
        controlled = {index for table, index, _ in settings["controls"] if table == element}
        rows = net[element].index[net[element].index.isin(controlled) | (element in ("ext_grid", "gen"))]
        result = net[f"res_{element}"]
        values = {c: (result if c in result and not c.startswith("vm_") else net[element])[c][rows] for c in columns}
        tables[element] = pd.DataFrame(values, index=rows, dtype=float)
    return Dispatch(
        cost=float(model.costs.cost(powers.reshape(1, -1))[0]) if len(model.costs.powers) else None,
        feasible=not violations,
        violations=violations,
        settings=settings,
        notices=[],
        **_with_dc_lines(net, network_figures(net)._asdict()),
        **tables,
    )
