"""From a row of `Plans` to a `Plan`. The figures are the simulator's, on the network with the plan applied.

A long year is replayed on the compiled flow, and the simulator confirms its extreme steps and a sample.
"""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from ..question.costs import Costs
from ..results.plan import Plan
from ..results.plan_fields import TABLES
from ..results.settings import HarmonicSettings, PlanSettings, SimpleControl
from ..storage import plain, typed_table
from ..watch import Watch
from .bank_figures import bank_figures, held_bank_notices, source_table, stiff_source_notes
from .confirmation import confirm
from .constraints.base import Record
from .daily_cap import operations_a_year
from .hand_over import until_confirmed
from .harmonic_figures import harmonic_figures
from .over_the_year import replay
from .plan_batch import Plans
from .replay import Replay
from .resonances import Resonances, find_resonances, scan_assumptions
from .side_effects import side_effect_notices
from .study import Study
from .switching_steps import switching_steps
from .voltage_control import Controlled


def assess(study: Study, plan: Plans, solver: str | None, stopped: str | None = None) -> Plan:
    """Work out all the figures of one plan, by the simulator throughout if the compiled flow turns out to differ.

    ``solver`` says where the plan came from; None for the user's own. ``stopped`` is the notice of a search that was
    cut short.
    """
    return until_confirmed(study, lambda study: assess_strictly(study, plan, solver, stopped))


def assess_strictly(
    study: Study,
    plan: Plans,
    solver: str | None,
    stopped: str | None = None,
    base: Plan | None = None,
    watch: Watch | None = None,
) -> Plan:
    """Like `assess`, but raise `FlowsDiffer`, for a search that should then run again.

    ``base`` is that of `assess_base`, if it is known. ``watch`` limits the time for the switching steps.
    """
    used = plan.used_slots
    by_bus = used[np.argsort(study.sites.buses[plan.site[0, used]])]
    run = replay(study, plan).only(by_bus)
    base = base or assess_base(study)
    settings = _settings(study, solver, stopped_early=bool(stopped))
    result = _figures(study, plan.only(by_bus), run, settings, is_scanned=True)
    operations, of_steps = switching_steps(study, plan, base.violations, watch or Watch())
    notices = study.notices + result.notices + held_bank_notices(study.grid, result.banks)
    notices += of_steps + side_effect_notices(result, base)
    if stopped:
        notices.append(stopped)
    return _against(base, replace(result, operations=operations, notices=notices), study.question.costs)


def assess_base(study: Study) -> Plan:
    """Return the figures with no plan. What is said of them is said of the plan, so they have no notices."""
    no_slots = slice(0)
    nothing, run = study.network.as_given().only(no_slots), study.base.only(no_slots)
    settings = _settings(study, None, stopped_early=False)
    return replace(_figures(study, nothing, run, settings, is_scanned=False), notices=[])


def _against(base: Plan, plan: Plan, costs: Costs) -> Plan:
    """Add what a plan gains over the network as given."""
    saving = base.annual_cost - plan.annual_cost
    upkeep = costs.upkeep_rate * float(plan.banks.investment.sum())
    first_year = (base.loss_cost - plan.loss_cost) / costs.growth_factor - upkeep
    return replace(
        plan,
        base=base,
        yearly_saving=saving,
        net_present_value=saving / costs.annuity_factor,
        payback_years=plan.investment / first_year if first_year > 0 else None,
    )


def _figures(study: Study, plan: Plans, run: Replay, settings: PlanSettings, is_scanned: bool) -> Plan:
    """Return the figures of a plan that has no empty slot, apart from any other plan."""
    confirmed = confirm(study, plan, run)
    resonances = find_resonances(study, plan, run.on) if is_scanned else Resonances.none()
    harmonics = harmonic_figures(study, plan, run.distortion)
    banks, controlled, of_banks = bank_figures(study, plan, run, resonances.table)
    sources, states, load = source_table(study, run), confirmed.states, study.year.load
    on_switching = study.pricing.switching_investment(plan).item()
    investment = float(banks.investment.sum()) + on_switching
    violations = study.rules.violations(Record(confirmed.extremes, banks, sources, states, investment, harmonics))
    loss_cost = float(study.pricing.cost_per_kw_at_steps() @ states.loss_kw)
    bank_cost = float(banks.cost_per_year.sum())
    switching_cost = on_switching * study.question.costs.annuity_factor
    at_peak, opened = confirmed.at_peak.figures(), confirmed.at_peak.open_points()
    overall = confirmed.extremes.overall()
    return Plan(
        banks=banks,
        operations=typed_table([], TABLES["operations"]),
        open_lines=opened.lines,
        open_switches=opened.switches,
        loss_kw=at_peak.loss_kw,
        annual_cost=loss_cost + bank_cost + switching_cost,
        loss_cost=loss_cost,
        bank_cost=bank_cost,
        switching_cost=switching_cost,
        energy_loss_kwh=float(states.hours @ states.loss_kw),
        investment=investment,
        simple_control=None if controlled is None else _control_figures(study, controlled, bank_cost + switching_cost),
        feasible=not violations,
        violations=violations,
        vm_min_pu=overall.vm_min_pu,
        vm_max_pu=overall.vm_max_pu,
        max_loading_percent=overall.max_loading_percent,
        max_unbalance_percent=confirmed.extremes.max_unbalance_percent(),
        thd_percent=float(harmonics.buses.thd_percent.max()) if study.question.harmonics else None,
        harmonics=harmonics.spectra,
        duty=harmonics.duty,
        resonances=resonances.table,
        settings=settings,
        notices=confirmed.notices + of_banks,
        sources=sources,
        states=states,
        schedule=pd.DataFrame(run.on * plan.kvar, load.index, banks.bus.to_numpy()),
        buses=at_peak.buses.join(harmonics.buses, on="bus") if study.question.harmonics else at_peak.buses,
        branches=at_peak.branches,
        _load=load,
        _scan=resonances.curves,
    )


def _control_figures(study: Study, year: Controlled, other_costs: float) -> SimpleControl:
    load = study.year.load
    return {
        "annual_cost": float(study.pricing.cost_per_kw_at_steps() @ year.loss_kw) + other_costs,
        "operations_per_year": int(operations_a_year(load, year.on).sum()) if load.kind == "profile" else None,
        "hours_outside_limits": float(load.hours @ year.outside_limits),
    }


def _settings(study: Study, solver: str | None, stopped_early: bool) -> PlanSettings:
    question, options, load = study.question, study.options, study.year.load
    start = study.simulator.starting_point()
    settings: PlanSettings = {
        **study.simulator.provenance(),
        "solver": solver,
        "objective": options.objective,
        "model": options.model,
        "max_banks": options.max_banks,
        "enforce_q_lims": bool(options.enforce_q_lims),
        "reconfigure": bool(options.reconfigure),
        "close_ties": bool(options.close_ties),
        "keep_meshes": bool(options.keep_meshes),
        "n_candidates": study.sites.n_places,
        "standard_catalogue": options.catalogue is None and options.size_range_kvar is None,
        "size_range_kvar": plain(options.size_range_kvar),
        "costs": asdict(question.costs),
        "annuity_factor": question.costs.annuity_factor,
        "limits": asdict(question.limits),
        "budget": options.budget,
        "load": load.kind,
        "peak_step": study.year.peak,
        "load_scale": None if load.kind == "constant" else plain(load.scale),
        "loads": plain(start.loads),
        "asymmetric_loads": plain(start.asymmetric_loads),
        # Only a question about switched banks has a cap, though it may have been searched with fixed ones.
        "switched": bool(options.switched) or options.max_operations_per_day is not None,
        "max_operations_per_day": options.max_operations_per_day,
        "run_control": study.simulator.controlled,
        "own_positions": start.own_positions,
        "resonance_notes": stiff_source_notes(study.grid),
        "harmonic_model": _harmonic_settings(study),
        "stopped_early": stopped_early,
    }
    return plain(settings)  # the user's numbers may be numpy's


def _harmonic_settings(study: Study) -> HarmonicSettings:
    model = study.network.harmonics.model
    assumptions = model.assumptions + scan_assumptions(study)
    return {"load_model": model.load_model, "n_sources": model.n_distorting, "assumptions": assumptions}
