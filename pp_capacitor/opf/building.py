"""From a user's net and options to an `OPFModel`."""

from dataclasses import replace

import numpy as np
import pandapower as pp

from ..errors import InputError, refuse
from ..question.limits import Limits
from ..simulators.grid import Grid
from ..simulators.pandapower import runpp
from ..simulators.pandapower.capability import clipped_powers
from ..simulators.pandapower.checks import net_faults
from ..simulators.pandapower.engine_choice import choose_engine
from ..simulators.pandapower.grid_reader import read_grid
from ..simulators.pandapower.limits_reader import read_limits
from ..simulators.pandapower.notices import net_notices
from ..simulators.pandapower.power_ratings import percent_per_mva
from .bends import CapabilityCurves, DCLines, VoltageDependentLoads
from .controls import Controls, admittance_curves, read_controls
from .cost_reader import read_costs
from .linear_maps import linear_maps
from .model import OPFModel
from .options import FlowLimit, Objective, OPFOptions, option_faults
from .outputs import output_limits, power_base_mva
from .units import range_faults, read_units


def build_model(
    net: pp.pandapowerNet, objective: Objective, discrete: bool, flow_limit: FlowLimit, limits: Limits | None
) -> OPFModel:
    """Check the input, and compile it. The net is copied."""
    faults = net_faults(net) or range_faults(net)  # the ranges can be read only from sound tables
    refuse(faults + option_faults(objective, flow_limit, limits))
    options = OPFOptions(objective, discrete, flow_limit, limits or Limits())
    net = runpp.private_copy(net)
    own_pf_options = dict(net.user_pf_options)
    _stop_enforcing_limits(net)
    runpp.run_base_case(net)
    return _with_scale(_compile(net, options, own_pf_options))


def _stop_enforcing_limits(net: pp.pandapowerNet) -> None:
    """Clip the set-points as the net's options do, and then turn those options off.

    Generators' limits are constraints here. A flow that enforced them would hide a set-point that breaks one.
    """
    for element in ("gen", "sgen"):
        net[element] = clipped_powers(net, element)
    net.user_pf_options.update(enforce_q_lims=False, enforce_p_lims=False)


def _compile(net: pp.pandapowerNet, options: OPFOptions, own_pf_options: dict[str, object]) -> OPFModel:
    """Build the parts from a solved net, and put them together."""
    own_grid = read_grid(net)
    units = read_units(net, own_grid)
    costs, cost_notices = read_costs(net, units)
    every_limit = read_limits(net, options.limits, default_loading=np.inf)
    controls = read_controls(net, own_grid, units, every_limit, options.discrete)
    if options.objective == "cost" and costs.is_empty:
        raise InputError(
            "No dispatched element has a cost. Add some with pandapower.create_poly_cost, create_pwl_cost or "
            "pp_capacitor.create_fuel_cost, or set objective='loss'."
        )
    element_limits = every_limit.exempting_held_buses(own_grid)

    step_admittances = admittance_curves(net, own_grid, controls.steps)
    grid = _controlled_grid(net, own_grid, controls, options.flow_limit)
    engine, notices = choose_engine(net, own_grid, grid)
    notices += net_notices(net, own_grid)
    if options.objective == "cost":
        notices += cost_notices

    capability = CapabilityCurves.of(units)
    base_mva = power_base_mva(grid)
    return OPFModel(
        options=options,
        net=net,
        own_pf_options=own_pf_options,
        element_limits=element_limits,
        units=units,
        notices=notices,
        controls=controls,
        maps=linear_maps(grid, units, controls, DCLines.of(net, units, controls)),
        step_admittances=step_admittances,
        grid=grid,
        engine=engine,
        zip_loads=VoltageDependentLoads.of(net, units),
        capability=capability,
        costs=costs,
        output_limits=output_limits(grid, units, element_limits.bounds(grid), len(capability.curves), base_mva),
        base_mva=base_mva,
    )


def _controlled_grid(net: pp.pandapowerNet, grid: Grid, controls: Controls, flow_limit: FlowLimit) -> Grid:
    """Give a grid a branch for each shunt that moves, and the ratings that were asked for."""
    grid = grid.with_loops([control.node for control in controls.steps if control.column == "step"])
    if flow_limit == "mva":
        rated = grid.circuit._replace(by_power=True, percent_per_mva=percent_per_mva(net, grid))
        grid = replace(grid, circuit=rated)
    return grid


def _with_scale(model: OPFModel) -> OPFModel:
    at_start = model.value(model.solve(model.start[None]))[0]
    return replace(model, scale=abs(at_start) or 1.0)
