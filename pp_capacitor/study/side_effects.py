"""What a plan does that breaks no limit, but that its planner would want to be told."""

from ..results.plan import Plan

_USUAL_UNBALANCE_PERCENT = 2.0  # the limit of EN 50160
_NOTICEABLE_POINTS = 0.1


def side_effect_notices(plan: Plan, base: Plan) -> list[str]:
    """Compare a plan with the network as given."""
    return _unbalance(plan, base) + _poor_control(plan)


def _unbalance(plan: Plan, base: Plan) -> list[str]:
    before, after = base.max_unbalance_percent, plan.max_unbalance_percent
    if before is None or after is None or plan.settings["limits"]["max_unbalance_percent"] is not None:
        return []
    if after <= max(_USUAL_UNBALANCE_PERCENT, before + _NOTICEABLE_POINTS):
        return []
    return [
        f"The plan raises the voltage unbalance from {before:.2f} to {after:.2f} %, and a usual limit is "
        f"{_USUAL_UNBALANCE_PERCENT:g} %. To hold it, set Limits(max_unbalance_percent=...), or --max-unbalance-percent."
    ]


def _poor_control(plan: Plan) -> list[str]:
    control = plan.simple_control
    if control is None or not plan.settings["run_control"]:
        return []
    breaks_a_limit = plan.feasible and control["hours_outside_limits"] > 0
    hardly_acts = (
        control["operations_per_year"] is not None and control["operations_per_year"] <= plan.banks.switched.sum()
    )
    if not (breaks_a_limit or (hardly_acts and plan.banks.operations_per_year.sum() > 0)):
        return []
    return [
        "The suggested voltage settings don't follow the ideal schedule, as happens where regulators hide the load from "
        "the voltage. The plan's figures and its verdict are those of plan.schedule. Switch the banks by kvar or by the clock."
    ]
