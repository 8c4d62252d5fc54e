"""The types of the keywords that every algorithm takes, so that an editor can complete and check them."""

from typing import Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination
from pymoo.util.archive import Archive
from pymoo.util.display.display import Display
from pymoo.util.display.output import Output

# pymoo's object, or its pair of a name and a limit: ("n_eval", 20_000), ("time", "00:05:00").
TerminationChoice: TypeAlias = (
    Termination | tuple[Literal["n_eval", "n_evals", "n_gen", "n_iter", "fmin", "time"], float | str]
)
# A first population, or what draws one.
SamplingChoice: TypeAlias = Sampling | Population | ArrayLike


class PymooOptions(TypedDict, total=False):
    """The keywords of pymoo's `Algorithm`."""

    termination: TerminationChoice | None
    output: Output | None
    display: Display | None
    callback: Callback | None
    archive: Archive | None
    return_least_infeasible: bool
    save_history: bool
    verbose: bool
    seed: int | None
    evaluator: Evaluator | None


class AlgorithmOptions(PymooOptions, total=False):
    """pymoo's keywords, and the first population."""

    sampling: SamplingChoice | None
