"""What each bank of a plan does over the year, and what each source gives. The plan has no empty slot."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import some
from ..powerflow.weak_grid import STIFF
from ..results.harmonic_fields import by_concern
from ..results.plan_fields import tables_of
from ..simulators.grid import Grid
from ..storage import typed_table
from .constraints.resonance import resonance_order
from .daily_cap import operations_a_year
from .over_the_year import gain_of_on, with_one_flipped
from .plan_batch import Plans
from .replay import Replay
from .study import Study
from .voltage_control import Band, Controlled, suggest_control

_AT_A_STIFF_SOURCE_MVA = 1e-3 * abs(STIFF)
_NO_POWER_MVA = 1e-9


class _Worth(NamedTuple):
    """What the year shows with each bank in turn the other way."""

    saving: np.ndarray  # (banks,): in the cost of loss, a year
    gain: np.ndarray  # (steps, banks): of having a switched bank on
    vm_flipped: np.ndarray  # (steps, banks): at the bank's own bus
    distorts_flipped: np.ndarray  # (steps, banks): a harmonic limit then breaks, which the schedule keeps


class BankFigures(NamedTuple):
    """`Plan.banks`, and what goes with it."""

    table: pd.DataFrame
    controlled: Controlled | None  # the year under the suggested control, if any bank is switched
    notices: list[str]


def bank_figures(study: Study, plan: Plans, run: Replay, resonances: pd.DataFrame) -> BankFigures:
    """Follow the year with each bank the other way, and tabulate what each does."""
    connections, [switched] = study.sites.connections.take(plan.site[0]), plan.switched
    buses = connections.buses
    [investment] = study.pricing.bank_investment(plan)
    worth = _worth(study, plan, run)
    step_pu = _voltage_steps(study, plan, run, worth.vm_flipped).max(axis=0)
    band, controlled = Band(np.full(plan.n_slots, np.nan), np.full(plan.n_slots, np.nan)), None
    if switched.any():
        vm_without = np.where(run.on, worth.vm_flipped, run.bank_vm)
        band, controlled = suggest_control(study, plan, run.on[0], vm_without, worth.gain, step_pu)
    columns = {
        "bus": buses,
        "name": study.simulator.names("bus", buses),
        "phases": connections.phases,
        "connection": connections.connection,
        "vn_kv": study.simulator.bus_kv[buses].to_numpy(),
        "q_kvar": plan.kvar[0],
        "switched": switched,
        "investment": investment,
        "cost_per_year": investment * study.pricing.yearly_rate,
        "loss_saving_per_year": worth.saving,
        "hours_on": study.year.load.hours @ run.on,
        "operations_per_year": _operations(study, switched, run.on),
        "on_below_pu": band.on_below,
        "off_above_pu": band.off_above,
        "voltage_step_percent": 100 * step_pu,
        **_alone_with_the_network(study, plan),
        **_from_the_scan(buses, resonances),
        "detuning_percent": study.offer.detuning_percent[plan.item[0]],
    }
    table = typed_table(columns, tables_of(study.simulator.provenance())["banks"])
    return BankFigures(table, controlled, _held_off_notices(study, buses, worth.distorts_flipped & ~run.on))


def _held_off_notices(study: Study, buses: pd.Index, must_be_off: np.ndarray) -> list[str]:
    """A schedule may dodge a resonance in a way that no operator would guess."""
    notices = []
    for bus, at_steps in zip(buses, must_be_off.T):
        if at_steps.any():
            at_peak = ", at peak load too" if at_steps[study.year.peak] else ""
            notices.append(
                f"The bank at bus {bus} must stay off for {study.year.load.hours @ at_steps:,.4g} hours{at_peak}: closing "
                "it then breaks a harmonic limit. A control on voltage doesn't know that. See plan.schedule, or try "
                "fixed or detuned banks."
            )
    return notices


def _worth(study: Study, plan: Plans, run: Replay) -> _Worth:
    cost_per_kw, distorts = study.pricing.cost_per_kw_at_steps(), study.rules.breaks_a_harmonic_limit
    worth = _Worth(np.zeros(plan.n_slots), np.zeros(run.on.shape), np.zeros(run.on.shape), np.zeros_like(run.on))
    for bank in range(plan.n_slots):
        flipped = with_one_flipped(study, plan, run, bank)
        worth.vm_flipped[:, bank] = flipped.bank_vm[:, bank]
        converged = flipped.bank_vm[:, bank] > 0
        worth.saving[bank] = cost_per_kw @ ((flipped.loss_kw - run.loss_kw) * run.on[:, bank] * converged)
        if plan.switched[0, bank]:
            worth.gain[:, bank] = gain_of_on(study, run, flipped, bank)
            worth.distorts_flipped[:, bank] = distorts(flipped.excess) & ~distorts(run.excess) & converged
    return worth


def _voltage_steps(study: Study, plan: Plans, run: Replay, vm_flipped: np.ndarray) -> np.ndarray:
    if plan.n_slots and (study.simulator.controlled or not study.grid.is_stiff):
        return study.network.voltage_steps_of_the_year(plan, run.on)
    # With no controller and no impedance behind the sources, the flipped flows have the steps already.
    return abs(vm_flipped - run.bank_vm)


def _operations(study: Study, switched: np.ndarray, on: np.ndarray) -> np.ndarray:
    if study.year.load.kind == "profile":
        return operations_a_year(study.year.load, on)
    return np.where(switched, np.nan, 0)  # load levels have no order in time


def _alone_with_the_network(study: Study, plan: Plans) -> dict[str, np.ndarray]:
    mva = np.zeros(0)
    if plan.n_slots:
        mva = study.grid.short_circuit_mva(study.topology.variation(plan.setting), study.sites.ports[plan.site[0]])
        mva[mva > _AT_A_STIFF_SOURCE_MVA] = np.nan  # there it has no finite value, and the bank no resonance
    order = resonance_order(mva, plan.kvar[0], study.offer.detuning_percent[plan.item[0]])
    return {"short_circuit_mva": mva, "resonance_order": order}


def _from_the_scan(buses: pd.Index, resonances: pd.DataFrame) -> dict[str, list[float] | list[bool]]:
    """Give each bank the resonance of most concern at its bus."""
    worst = by_concern(resonances).drop_duplicates("bus")
    order, is_near = dict(zip(worst.bus, worst.order)), dict(zip(worst.bus, worst.near_harmonic))
    return {
        "near_harmonic": [bool(is_near.get(bus)) for bus in buses],
        "scanned_order": [order.get(bus, np.nan) for bus in buses],
    }


def source_table(study: Study, run: Replay) -> pd.DataFrame:
    """Return `Plan.sources`: each source's lowest power factor, lagging and leading. NaN where it never is so."""
    power = run.source_power
    factor = pd.DataFrame(abs(power.real) / np.where(abs(power) > _NO_POWER_MVA, abs(power), np.nan))
    columns = {
        "bus": study.simulator.source_buses(study.grid),
        "power_factor_lagging": factor.where(power.imag >= 0).min().to_numpy(),
        "power_factor_leading": factor.where(power.imag < 0).min().to_numpy(),
    }
    return typed_table(columns, tables_of(study.simulator.provenance())["sources"])


def held_bank_notices(grid: Grid, banks: pd.DataFrame) -> list[str]:
    """Name the banks whose voltage step a generator or a compensator on their own bus hides."""
    held = banks[np.isin(grid.nodes(banks.bus), [*grid.regulated, *grid.compensated])]
    if held.empty:
        return []
    percent = (0.1 * held.q_kvar / held.short_circuit_mva).max()  # 100 Mvar / MVA
    return [
        f"A generator or a compensator holds the voltage at bus {some(held.bus)}, so runpp shows little or no step when "
        f"the bank there switches. Without its help the step is up to {percent:.2f} %, which is not checked."
    ]


def stiff_source_notes(grid: Grid) -> list[str]:
    """Say where the grid's short-circuit power is missing."""
    stiff = grid.sources_of_unknown_strength
    if not len(stiff):
        return []
    buses = grid.node_of_bus[grid.node_of_bus.isin(stiff)].drop_duplicates().index
    return [
        f"The grid's short-circuit power (ext_grid.s_sc_max_mva) is missing at bus {some(buses)}. "
        "It is taken as infinite, so the orders are too high and the voltage steps too small. Its flag is --s-sc-max-mva."
    ]
