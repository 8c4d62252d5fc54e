"""The ``**options`` of the public functions, spelt out so that an editor completes them and a type checker sees them.

`place_capacitors` has the meaning of each. A test holds these to its signature.
"""

from collections.abc import Iterable
from typing import Literal, TypedDict

from .algorithms.options import TerminationChoice
from .algorithms.running import AlgorithmChoice
from .question.buses import Bus
from .question.catalogue import Catalogue
from .question.costs import Costs
from .question.limits import Limits
from .question.load import LoadLevels, Profile
from .question.options import BankModel, HarmonicLoadModel, Objective


class CommonOptions(TypedDict, total=False):
    """What every question about banks or switches may say."""

    catalogue: Catalogue | None
    size_range_kvar: tuple[float, float] | None
    candidates: Iterable[Bus] | None
    model: BankModel
    limits: Limits | None
    costs: Costs | None
    budget: float | None
    load_levels: LoadLevels | None
    profile: Profile | None
    annualise: bool
    max_operations_per_day: int | None
    enforce_q_lims: bool
    run_control: bool | None
    close_ties: bool
    switches: Iterable[int] | None
    lines: Iterable[int] | None
    max_operations: int | None
    keep_meshes: bool
    harmonics: bool | None
    harmonic_load_model: HarmonicLoadModel | None


class SearchOptions(CommonOptions, total=False):
    max_banks: int | None
    switched: bool
    reconfigure: bool


class EvaluateOptions(CommonOptions, total=False):
    max_banks: int | None
    objective: Objective
    reconfigure: bool


class ReconfigureOptions(CommonOptions, total=False):
    objective: Objective
    switched: bool
    algorithm: AlgorithmChoice | None
    termination: TerminationChoice | None
    polish: bool
    prove: bool | None
    seed: int
    time_limit_s: float | None
    progress: bool


class ReconfigurationProblemOptions(CommonOptions, total=False):
    objective: Objective | Literal["pareto"]
    switched: bool
