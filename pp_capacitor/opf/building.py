"""From a user's net and options to an `OPFModel`."""

from dataclasses import replace

import numpy as np
import pandapower as pp

from ..errors import InputError, refuse
from ..question.limits import Limits
from ..simulators.balanced_grid import BalancedGrid
from ..simulators.element_limits import ElementLimits
from ..simulators.opendss.refusal import refuse_a_feeder
from ..simulators.pandapower import runpp
from ..simulators.pandapower.angle_limits import angle_faults, read_angle_limits
from ..simulators.pandapower.capability import clipped_powers
from ..simulators.pandapower.checks import net_faults
from ..simulators.pandapower.engine_choice import choose_engine
from ..simulators.pandapower.grid_reader import read_flat_grid, read_grid
from ..simulators.pandapower.limits_reader import read_limits
from ..simulators.pandapower.notices import net_notices
from ..simulators.pandapower.power_ratings import percent_per_mva
from ..watch import Watch
from .bends import CapabilityCurves, DCLines, VoltageDependentLoads
from .case import AngleLimits, OPFCase
from .controls import Controls, admittance_curves, read_controls
from .cost_reader import read_costs
from .first_flow import first_flow
from .linear_maps import linear_maps
from .model import OPFModel
from .options import FlowLimit, Objective, OPFOptions, option_faults
from .outputs import output_limits, power_base_mva
from .units import range_faults, read_units


def build_model(
    net: pp.pandapowerNet,
    objective: Objective,
    discrete: bool,
    flow_limit: FlowLimit,
    limits: Limits | None,
    watch: Watch,
) -> OPFModel:
    """Check the input, and compile it. The net is copied."""
    refuse_a_feeder(net, "An optimal power flow")
    faults = net_faults(net) or range_faults(net) + angle_faults(net)  # the ranges can be read only from sound tables
    refuse(faults + option_faults(objective, discrete, flow_limit, limits))
    options = OPFOptions(objective, discrete, flow_limit, limits or Limits())
    net = runpp.private_copy(net)
    own_pf_options = dict(net.user_pf_options)
    _stop_enforcing_limits(net)
    has_base = runpp.try_base_case(net)
    own_grid = read_grid(net) if has_base else read_flat_grid(net)
    every_limit = read_limits(net, options.limits, default_loading=np.inf)
    element_limits = every_limit.exempting_held_buses(own_grid)
    case, cost_notices = _read_case(net, own_grid, options, element_limits)

    first_descent, start, solved = None, case.controls.start, net
    if not has_base:
        first_descent, start, solved = first_flow(net, case, element_limits, watch)
        own_grid = read_grid(solved)
        case = replace(case, grid=case.grid.starting_at(own_grid.circuit.voltage))
    engine, engine_notices = choose_engine(solved, own_grid, case.grid)

    model = OPFModel(
        **vars(case),
        net=net,
        has_base=has_base,
        own_pf_options=own_pf_options,
        element_limits=element_limits,
        notices=engine_notices + _slack_notices(net) + net_notices(solved, own_grid) + cost_notices,
        first_descent=first_descent,
        start=start,
        maps=linear_maps(case.grid, case.units, case.controls, case.dc_lines),
        engine=engine,
        output_limits=output_limits(case),
    )
    return _with_scale(model)


def _stop_enforcing_limits(net: pp.pandapowerNet) -> None:
    """Clip the set-points as the net's options do, and then turn those options off.

    Generators' limits are constraints here. A flow that enforced them would hide a set-point that breaks one.
    """
    for element in ("gen", "sgen"):
        net[element] = clipped_powers(net, element)
    net.user_pf_options.update(enforce_q_lims=False, enforce_p_lims=False)


def _read_case(
    net: pp.pandapowerNet, own_grid: BalancedGrid, options: OPFOptions, limits: ElementLimits
) -> tuple[OPFCase, list[str]]:
    """Return the case, and the notices about its costs."""
    units = read_units(net, own_grid)
    costs, cost_notices = read_costs(net, units)
    controls = read_controls(net, own_grid, units, limits.before_exemption or limits, options.discrete)
    if options.objective == "cost" and costs.is_empty:
        raise InputError(
            "No dispatched element has a cost. Add some with pandapower.create_poly_cost, create_pwl_cost or "
            "pp_capacitor.create_fuel_cost, or set objective='loss'."
        )
    grid = _controlled_grid(net, own_grid, controls, options.flow_limit)
    case = OPFCase(
        options=options,
        grid=grid,
        base_mva=power_base_mva(grid, units),
        units=units,
        controls=controls,
        step_admittances=admittance_curves(net, own_grid, controls.steps),
        dc_lines=DCLines.of(net, units, controls),
        zip_loads=VoltageDependentLoads.of(net, units),
        costs=costs,
        capability=CapabilityCurves.of(units),
        bounds=limits.bounds(grid),
        angle_limits=_angle_limits(net, grid),
    )
    return case, cost_notices if case.minimises_cost else []


def _slack_notices(net: pp.pandapowerNet) -> list[str]:
    if not net.user_pf_options.get("distributed_slack"):
        return []
    return [
        "The search takes the generators to give their set-points, and with distributed_slack they don't. So the "
        "result may be far from the best or break a limit, and its prices are rough. A dispatch sets every generator "
        "anyway, so turn that option off."
    ]


def _angle_limits(net: pp.pandapowerNet, grid: BalancedGrid) -> AngleLimits:
    table = read_angle_limits(net)
    nodes = np.column_stack([grid.nodes(table.from_bus), grid.nodes(table.to_bus)])
    supplied = (nodes >= 0).all(axis=1)
    return AngleLimits(table[supplied], nodes[supplied])


def _controlled_grid(
    net: pp.pandapowerNet, grid: BalancedGrid, controls: Controls, flow_limit: FlowLimit
) -> BalancedGrid:
    """Give a grid a branch for each shunt that moves, and the ratings that were asked for."""
    grid = grid.with_loops([control.node for control in controls.steps if control.column == "step"])
    if flow_limit == "mva":
        rated = grid.circuit._replace(by_power=True, percent_per_mva=percent_per_mva(net, grid))
        grid = replace(grid, circuit=rated)
    return grid


def _with_scale(model: OPFModel) -> OPFModel:
    at_start = model.value(model.solve(model.start[None]))[0]
    return replace(model, scale=abs(at_start) or 1.0)
