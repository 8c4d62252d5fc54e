"""From banks to a `Plan`. The figures are pandapower's, on the network with the plan applied.

A long profile is replayed on the compiled flow, and pandapower confirms its extreme steps and a sample.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import some
from ..question.load import LOADS
from ..question.violations import Violation
from ..results.plan import TABLES, Plan
from ..simulators.pandapower.applying import own_positions
from ..simulators.pandapower.identity import provenance
from ..simulators.pandapower.solution import network_figures
from ..storage import names, plain, typed_table
from .bank_figures import bank_figures, check_violations, held_bank_notices, source_figures
from .confirmation import FlowsDiffer, confirm, switching_steps
from .engineering import stiff_source_notes
from .plan_batch import Plans
from .replay import Replay, replay
from .study import Study


def assess_base(study: Study) -> Plan:
    """Return the figures with no plan."""
    nothing = Plans._make([*(column[:, :0] for column in study.as_given()[:3]), study.given_setting[None]])
    run = study.base._replace(on=study.base.on[:, :0], bank_vm=study.base.bank_vm[:, :0])
    return _figures(study, nothing, run, _settings(study, None) | {"stopped_early": False})


def assess(study: Study, plan: Plans, solver: str | None, stopped: str | None = None) -> Plan:
    """Work out all the figures of one plan, with ``runpp`` throughout if the compiled flow turns out to differ.

    ``solver`` says where the plan came from; None for the user's own. ``stopped`` is the notice of a search that was
    cut short.
    """
    try:
        return assess_strictly(study, plan, solver, stopped)
    except FlowsDiffer as difference:
        return assess(study.on_runpp(difference.step), plan, solver, stopped)


def assess_strictly(
    study: Study, plan: Plans, solver: str | None, stopped: str | None = None, base: Plan | None = None
) -> Plan:
    """Like `assess`, but raise `FlowsDiffer`, for a search that should then run again."""
    used = np.flatnonzero(plan.kvar[0])
    used = used[np.argsort(study.buses[plan.site[0, used]])]
    run = replay(study, plan)
    plan = Plans._make([*(column[:, used] for column in plan[:3]), plan.setting])
    run = run._replace(on=run.on[:, used], bank_vm=run.bank_vm[:, used])
    base = base or assess_base(study)
    result = _figures(study, plan, run, _settings(study, solver) | {"stopped_early": bool(stopped)})

    operations = switching_steps(study, study.sequence(plan), base.violations)
    notices = study.notices + result.notices + held_bank_notices(study, result.banks)
    if len(unsafe := np.flatnonzero(operations.limits_broken != "")):
        notices.append(f"A limit is broken after switching step {some(unsafe + 1)}. See the plan's operations.")
    if stopped:
        notices.append(stopped)
    saving = base.annual_cost - result.annual_cost
    first_year = (
        base.loss_cost - result.loss_cost
    ) / study.costs.growth_factor - study.costs.upkeep_rate * result.investment
    return replace(
        result,
        base=replace(base, notices=[]),
        yearly_saving=saving,
        net_present_value=saving / study.costs.annuity_factor,
        payback_years=result.investment / first_year if first_year > 0 else None,
        operations=operations,
        notices=notices,
    )


def _own_loads(study: Study, table: str) -> pd.DataFrame | None:
    """Return the loads that the multipliers scale, so that a state can be applied to a net that is in another."""
    load = study.year.load
    if load.kind == "constant" or load.scale is None:
        return None
    return study.net[table][[*LOADS[table], "scaling"]].reset_index(names="index")


def _settings(study: Study, solver: str | None) -> dict[str, Any]:
    options, load = study.options, study.year.load
    settings = {
        "solver": solver,
        "objective": options.objective,
        "model": options.model,
        "max_banks": options.max_banks,
        "enforce_q_lims": bool(options.enforce_q_lims),
        "reconfigure": bool(options.reconfigure),
        "close_ties": bool(options.close_ties),
        "n_candidates": len(study.buses),
        "standard_catalogue": options.catalogue is None and options.size_range_kvar is None,
        "size_range_kvar": options.size_range_kvar,
        "costs": asdict(study.costs),
        "annuity_factor": study.costs.annuity_factor,
        "limits": asdict(study.limits),
        "budget": options.budget,
        "load": load.kind,
        "peak_step": study.year.peak,
        "load_scale": None if load.kind == "constant" else load.scale,
        "loads": _own_loads(study, "load"),
        "asymmetric_loads": _own_loads(study, "asymmetric_load"),
        "switched": bool(options.switched),
        "max_operations_per_day": options.max_operations_per_day,
        "run_control": study.controlled,
        "own_positions": own_positions(study.net) if study.controlled else None,
        "resonance_notes": stiff_source_notes(study.grid),
    }
    return plain(provenance(study.net) | settings)


def _figures(study: Study, plan: Plans, run: Replay, settings: dict[str, Any]) -> Plan:
    year, buses = study.year, study.buses[plan.site[0]]
    net, states, extremes, notices = confirm(study, plan, run)
    columns, controlled = bank_figures(study, plan, run)
    named = {"bus": buses, "name": names(net.bus.name[buses]), "q_kvar": plan.kvar[0], "switched": plan.switched[0]}
    banks, sources = (
        typed_table(named | columns, TABLES["banks"]),
        typed_table(source_figures(study, run), TABLES["sources"]),
    )
    violations: list[Violation] = study.element_limits.violations(extremes) + check_violations(study, banks, sources)

    cost_per_kw = study.step_weights("cost")
    loss_cost, bank_cost = float(cost_per_kw @ states.loss_kw), float(banks.cost_per_year.sum())
    control = None
    if controlled is not None:
        control = {
            "annual_cost": float(cost_per_kw @ controlled.loss_kw) + bank_cost,
            "operations_per_year": int(np.diff(controlled.on, axis=0).sum()) if year.load.kind == "profile" else None,
            "hours_outside_limits": float(year.load.hours @ controlled.outside_limits),
        }
    figures = network_figures(net)._asdict()
    figures.update(zip(("vm_min_pu", "vm_max_pu", "max_loading_percent"), extremes.overall()))
    opened = net.switch[~net.switch.closed]
    return Plan(
        banks=banks,
        operations=typed_table([], TABLES["operations"]),
        open_lines=sorted({*net.line.index[~net.line.in_service], *opened.element[opened.et == "l"].tolist()}),
        open_switches=opened.index.tolist(),
        annual_cost=loss_cost + bank_cost,
        loss_cost=loss_cost,
        bank_cost=bank_cost,
        energy_loss_kwh=float(states.hours @ states.loss_kw),
        investment=float(banks.investment.sum()),
        simple_control=control,
        feasible=not violations,
        violations=violations,
        sources=sources,
        states=states,
        schedule=pd.DataFrame(run.on * plan.kvar, year.load.index, buses.to_numpy()),
        settings=settings,
        notices=notices,
        _load=year.load,
        **figures,
    )
