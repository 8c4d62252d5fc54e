"""The base of this package's pymoo problems."""

import copy
from typing import Any, Self

import numpy as np
from pymoo.core.problem import Problem


class OwnProblem(Problem):
    """A problem that pymoo's wrappers can take, and that can say what it was made from."""

    # The attributes that hold what was compiled from the inputs. They never change, so copies share them.
    _compiled: tuple[str, ...] = ()

    def _inputs(self) -> dict[str, Any]:
        """Return all that the compiled attributes were made from, in a form that later versions can keep."""
        return {}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # pymoo copies a problem for each generation of a history, and a wrapper edits its copy.
        twin = memo[id(self)] = object.__new__(type(self))
        for name in self._compiled:
            part = getattr(self, name)
            memo[id(part)] = part
        twin.__dict__ = copy.deepcopy(self.__dict__, memo)
        return twin

    def do(self, X: np.ndarray, return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, np.ndarray]:
        """Evaluate. pymoo's wrappers read ``G`` and ``H`` whether or not they asked for them."""
        return super().do(X, [*return_values_of, "G", "H"], *args, **kwargs)
