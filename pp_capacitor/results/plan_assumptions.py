"""The prices and the question behind a plan, as sentences."""

from ..question.catalogue import KVAR_A_PHASE
from ..question.costs import Costs
from ..simulators.figures import is_feeder
from ..text import counted
from .plan_fields import PlanFields
from .settings import PlanSettings, costs_of, was_searched

MOST_CONFIRMED = 12  # of a year with more steps, the simulator solves only some


def assumptions(plan: PlanFields) -> list[str]:
    """State the prices and the question, a sentence each."""
    settings = plan.settings
    costs = costs_of(settings)
    about_banks = settings["max_banks"] != 0 or len(plan.banks) > 0

    prices = _loss_prices(costs)
    if about_banks:
        prices += _bank_prices(settings, costs)
    pays_for_switching = costs.per_operation > 0 and (settings["reconfigure"] or settings["close_ties"])
    if pays_for_switching:
        yearly = costs.per_operation * costs.annuity_factor
        prices.append(f"{costs.per_operation:,g} a switching operation, which is {yearly:,.2f} a year")
    if about_banks or pays_for_switching:
        prices.append(f"purchases spread at {100 * costs.discount_rate:g} % over {costs.lifetime_years:g} years")
    sentences = [f"Prices: {'; '.join(prices)}."]
    if settings["load"] != "constant":
        sentences.append(_year(plan))
    if about_banks:
        model = "shunts" if settings["model"] == "shunt" else "constant injections"
        sentences.append(f"Banks are {model}; figures are {_simulator(settings)}'s.")
    else:
        sentences.append(f"Figures are {_simulator(settings)}'s.")
    if is_feeder(settings):
        sentences += _about_a_feeder(plan)
    if was_searched(settings):
        sentences.append(_search(settings, about_banks))
    return sentences


def _simulator(settings: PlanSettings) -> str:
    return settings.get("simulator", "pandapower")


def _about_a_feeder(plan: PlanFields) -> list[str]:
    sentences = []
    if len(plan.banks):
        sentences.append("A bank's kvar are those of all its phases together. Voltage limits hold for each phase.")
    if plan.settings["run_control"]:
        sentences.append("The model's own controls, such as regulators, act before and after.")
    else:
        sentences.append("None of the model's own controls acts: its taps and banks stay as loading left them.")
    return sentences


def _loss_prices(costs: Costs) -> list[str]:
    prices = []
    if costs.loss_per_kw_year or not costs.loss_per_kwh:
        prices.append(f"{costs.loss_per_kw_year:g} a kW-year of loss")
    if costs.loss_per_kwh:
        prices.append(f"{costs.loss_per_kwh:g} a kWh lost")
    if costs.load_growth:
        prices.append(f"load growth of {100 * costs.load_growth:g} % a year")
    return prices


def _bank_prices(settings: PlanSettings, costs: Costs) -> list[str]:
    if settings["size_range_kvar"]:
        low, high = settings["size_range_kvar"]
        prices = [f"banks of {low:,g} to {high:,g} kvar at {costs.bank_per_kvar_year:g} a kvar-year"]
    elif settings["standard_catalogue"] and is_feeder(settings):
        sizes = f"{KVAR_A_PHASE[0]} to {KVAR_A_PHASE[-1]} kvar a phase"
        prices = [f"banks of {sizes} at the standard catalogue's benchmark prices"]
    elif settings["standard_catalogue"]:
        prices = ["the standard catalogue's benchmark prices"]
    else:
        prices = ["the given catalogue"]
    if costs.site_cost:
        prices.append(f"{costs.site_cost:,g} a site")
    if settings["switched"]:
        prices.append(f"{costs.switching_premium:,g} extra for a switched bank")
    if costs.upkeep_rate:
        prices.append(f"upkeep of {100 * costs.upkeep_rate:g} % a year")
    return prices


def _year(plan: PlanFields) -> str:
    steps = counted(len(plan.states), "load level" if plan.settings["load"] == "levels" else "time step")
    text = f"The year has {steps}, {plan.states.hours.sum():,.0f} hours in all."
    if len(plan.states) > MOST_CONFIRMED:
        text += f" {_simulator(plan.settings)} confirmed the extreme steps and a sample."
    return text


def _search(settings: PlanSettings, about_banks: bool) -> str:
    means = []
    if about_banks:
        max_banks = settings["max_banks"]
        banks = "any number of banks" if max_banks is None else f"up to {counted(max_banks, 'bank')}"
        means.append(f"{banks} on {counted(settings['n_candidates'], 'candidate bus', 'candidate buses')}")
    if settings["reconfigure"]:
        outside_meshes = " outside the closed loops" if settings.get("keep_meshes") else ""
        means.append(f"the open points free to move{outside_meshes}")
    if settings["close_ties"]:
        means.append("every tie closed that may close")
    goal = "annual cost" if settings["objective"] == "cost" else "loss"
    return f"Lowest {goal} found with {' and '.join(means) or 'no banks'}, by {settings['solver']}."
