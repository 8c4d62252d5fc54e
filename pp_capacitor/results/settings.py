"""What a result remembers of its question. These are plain dicts that hold only what JSON can."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Literal, NotRequired, TypedDict, TypeVar

from ..question.costs import Costs
from ..question.limits import Limits
from ..simulators.figures import Provenance
from ..simulators.installation import LoadRows

A_VECTOR = "a vector of the problem"  # the setting "solver" of a result that the user picked

Numbers = dict[str, float | None]  # the fields of `Costs` or `Limits`. Read them with `costs_of` and `limits_of`.
_Options = TypeVar("_Options", Costs, Limits)


class HarmonicSettings(TypedDict):
    """The model behind a plan's scan, and behind its distortion if that was studied."""

    load_model: str  # the option's value, or "own" for each load's in an OpenDSS model
    n_sources: int
    assumptions: list[str]


class PlanSettings(Provenance):
    """What was asked of a plan, and what it needs in order to be applied."""

    solver: str | None  # None for the user's own banks
    objective: Literal["cost", "loss"]
    model: Literal["shunt", "constant_q"]
    max_banks: int | None
    enforce_q_lims: bool
    reconfigure: bool
    close_ties: bool
    keep_meshes: NotRequired[bool]  # not in formats 1 and 2
    n_candidates: int
    standard_catalogue: bool
    size_range_kvar: list[float] | None
    costs: Numbers
    annuity_factor: float
    limits: Numbers
    budget: float | None
    load: Literal["constant", "levels", "profile"]
    peak_step: int
    load_scale: list[float] | None  # this and the loads are None unless multipliers scale the loads
    loads: LoadRows | None
    asymmetric_loads: NotRequired[LoadRows | None]  # not in format 1
    switched: bool
    max_operations_per_day: int | None
    run_control: bool
    own_positions: NotRequired[list[tuple[str, int, str, float]] | None]  # `SetPoint`s, as lists; not in format 1
    resonance_notes: list[str]
    harmonic_model: NotRequired[HarmonicSettings]  # not before format 5, whose plans have no scan
    stopped_early: bool
    proof: NotRequired[str]  # a remark on it, if one was asked for or gave a result
    proved_infeasible: NotRequired[bool]


class DispatchSettings(Provenance):
    """What was asked of a dispatch, and what it needs in order to be applied."""

    solver: str
    objective: Literal["cost", "loss"]
    discrete: bool
    flow_limit: Literal["current", "mva"]
    limits: Numbers
    controls: list[tuple[str, int, str]]  # the element, index and column of each, as a list
    set_points: NotRequired[list[float]]  # not in format 1
    stopped_early: NotRequired[bool]  # by the time limit, or Ctrl-C
    start_va_degree: NotRequired[list[float]]  # by bus, only where runpp needs the solution as its start
    base_converges: NotRequired[bool]  # whether the power flow does at the net's own set-points. True if missing.


class SimpleControl(TypedDict):
    """A year under the suggested on/off settings of the switched banks."""

    annual_cost: float
    operations_per_year: int | None  # None for load levels, which have no order in time
    hours_outside_limits: float


def was_searched(settings: PlanSettings | DispatchSettings) -> bool:
    """Tell a search's answer from what the user gave."""
    return settings["solver"] not in (None, A_VECTOR)


def costs_of(settings: PlanSettings) -> Costs:
    """Return a plan's prices. One that is newer than a stored plan has its default."""
    return _rebuilt(Costs, settings["costs"])


def limits_of(settings: PlanSettings) -> Limits:
    """Return the limits that were set. One that is newer than a stored plan has its default."""
    return _rebuilt(Limits, settings["limits"])


def _rebuilt(kind: type[_Options], stored: Mapping[str, float | None]) -> _Options:
    known = {field.name: stored[field.name] for field in fields(kind) if field.name in stored}
    return kind(**known)  # type: ignore[arg-type]  # the class checks its own fields
