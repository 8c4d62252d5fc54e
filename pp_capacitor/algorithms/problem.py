"""The base of this package's pymoo problems."""

import copy
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from ..errors import InputError

# pymoo's evaluate returns an array, a tuple of them or a dictionary, by its arguments and the problem's constraints.
_Evaluated: TypeAlias = Any


def unasked_values(problem: Problem) -> list[str]:
    """Name the values that an evaluation must ask for even if nobody wants them.

    pymoo's wrappers of a problem read G and H in any case, and fail without them. For other problems, asking only
    costs time.
    """
    return ["G", "H"] if isinstance(problem, Meta) else []


class OwnProblem(Problem):
    """A problem that pymoo's wrappers can take, and that can say what it was made from."""

    # The attributes that hold what was compiled from the inputs. They never change, so copies share them.
    _compiled: tuple[str, ...] = ()

    def _inputs(self) -> dict[str, object]:
        """Return all that the compiled attributes were made from, in a form that later versions can keep."""
        return {}

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        # pymoo copies a problem for each generation of a history, and a wrapper edits its copy.
        twin = memo[id(self)] = object.__new__(type(self))
        for name in self._compiled:
            part = getattr(self, name)
            memo[id(part)] = part
        twin.__dict__ = copy.deepcopy(self.__dict__, memo)
        return twin

    def evaluate(
        self,
        X: ArrayLike,
        *args: object,
        return_values_of: list[str] | None = None,
        return_as_dictionary: bool = False,
        **kwargs: object,
    ) -> _Evaluated:
        """Evaluate, as any pymoo problem does."""
        unasked = unasked_values(self)  # a wrapper inherits from what it wraps, so this may be one
        if not unasked:
            return super().evaluate(
                X, *args, return_values_of=return_values_of, return_as_dictionary=return_as_dictionary, **kwargs
            )
        counts = {"F": self.n_obj, "G": self.n_ieq_constr, "H": self.n_eq_constr}
        wanted = return_values_of or [name for name, count in counts.items() if count]
        out = super().evaluate(X, *args, return_values_of=[*wanted, *unasked], return_as_dictionary=True, **kwargs)
        if return_as_dictionary:
            return out
        return out[wanted[0]] if len(wanted) == 1 else tuple(out[name] for name in wanted)


def single_vector(x: ArrayLike | None, n_var: int) -> np.ndarray:
    """Check that a user's ``x`` is one solution, and return it as a row."""
    if x is None:
        raise InputError(
            "x is None: pymoo gives no X when it finds nothing feasible. "
            "Pass return_least_infeasible=True to minimize, or allow more evaluations."
        )
    if np.size(x) != n_var:
        raise InputError(f"x has the shape {np.shape(x)}. Give one vector of {n_var} numbers.")
    return np.asarray(x, dtype=float).reshape(1, n_var)
