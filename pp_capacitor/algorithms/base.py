"""What the algorithms share: pymoo's protocol, the budget, the bounds and the best so far."""

import inspect
import math
from collections.abc import Callable
from typing import NamedTuple, Unpack

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.display.single import SingleObjectiveOutput

from ..errors import InputError, choice_faults, number_faults, refuse
from . import budget
from .options import PymooOptions, SamplingChoice
from .points import Points
from .problem import unasked_values

_PYMOO_OPTIONS = [name for name in inspect.signature(Algorithm).parameters if name != "kwargs"]


class Trial(NamedTuple):
    """Solutions to evaluate, and the step that takes them. That step returns the next trial, or None to end the
    generation. Unlike a generator, this can be pickled at any point."""

    x: np.ndarray
    then: Callable[[Points], "Trial | None"]


class Metaheuristic(Algorithm):
    """A population method for one objective over a box. Subclasses write `_generation`, and `_start` if need be.

    A generation may take several rounds of ask and tell, one for each phase. Trials are clipped to the bounds.
    """

    swarm: Points
    best: Points
    _trial: Trial | None = None  # the one that waits for its results
    _n_eval_when_told = 0
    _epsilon = 0.0  # the violation that the last results were excused

    def __init__(
        self, pop_size: int, smallest: int, *, sampling: SamplingChoice | None = None, **options: Unpack[PymooOptions]
    ) -> None:
        for option in options.keys() - _PYMOO_OPTIONS:  # pymoo would swallow a misspelt one
            [fault] = choice_faults(f"{type(self).__name__} parameter", option, _parameter_names(type(self)))
            raise TypeError(fault)
        refuse(number_faults(f"{type(self).__name__}'s pop_size", pop_size or 0, smallest, whole=True))
        super().__init__(**{"output": SingleObjectiveOutput(), **options})
        self.pop_size, self.smallest, self.sampling = pop_size, smallest, sampling
        self.progress = 0.0  # the share of the budget that was spent when this generation began

    def _start(self) -> None:
        """Set up the method's own state, once ``swarm`` is evaluated."""

    def _generation(self) -> Trial:
        """Begin a generation."""
        raise TypeError(f"{type(self).__name__} must define _generation.")

    def _memory(self) -> list[Points]:
        """Return the solutions that the method will compare new ones with."""
        return [self.swarm]

    def uniform(self, n: int) -> np.ndarray:
        """Draw points from the whole box."""
        return self.problem.xl + self.random_state.random((n, self.problem.n_var)) * (self.problem.xu - self.problem.xl)

    def setup(self, problem: Problem, *args: object, **kwargs: object) -> Algorithm:
        """Check the problem, and get ready to run. (pymoo's wrappers of an algorithm don't call its ``_setup``.)"""
        name = type(self).__name__
        if problem.n_obj != 1:
            raise InputError(
                f"{name} takes one objective, and this problem has {problem.n_obj}. Use NSGA2 for several."
            )
        bounds = [problem.xl, problem.xu]
        if not all(isinstance(side, np.ndarray) and np.isfinite(side).all() for side in bounds):
            raise InputError(f"{name} needs finite bounds on real variables. Give the problem arrays xl and xu.")
        if (problem.xl > problem.xu).any():
            raise InputError("The problem's lower bounds xl are above its upper bounds xu. Swap them.")
        return super().setup(problem, *args, **kwargs)

    def _room(self) -> int | None:
        """Return how many evaluations the budget has left, or None if it sets no limit."""
        left = budget.evaluation_budget(self.termination) - self.evaluator.n_eval
        return None if left == math.inf else max(math.ceil(left), 0)

    def _initialize_infill(self) -> Population:
        first = self._first_population()
        self.pop_size = len(first)
        new = np.array([not {"F", "G", "H"} <= individual.evaluated for individual in first])
        affordable = new.cumsum() <= (self._room() or math.inf)
        first = first[~new | affordable]
        self._n_eval_when_told = self.evaluator.n_eval + int(new[: len(first)].sum())
        return first

    def _first_population(self) -> Population:
        """Draw it, or take it from ``sampling``, and check it."""
        first = self.uniform(self.pop_size) if self.sampling is None else self.sampling
        if callable(first):
            first = first(self.problem, self.pop_size, random_state=self.random_state)
        if not isinstance(first, Population):
            first = Population.new(X=np.atleast_2d(np.asarray(first, dtype=float)))
        x = first.get("X")
        if x.shape[1:] != (self.problem.n_var,) or len(x) < self.smallest:
            raise InputError(
                f"The first population has the shape {x.shape}. {type(self).__name__} needs at least "
                f"{self.smallest} rows of {self.problem.n_var} variables."
            )
        if not ((self.problem.xl <= x) & (x <= self.problem.xu)).all():
            raise InputError("The first population is not within the problem's bounds. Clip it to xl and xu.")
        return first

    def _initialize_advance(self, infills: Population, **kwargs: object) -> None:
        told = self._told(infills)
        self.best = told.best()
        self._last = told
        self.swarm = told[np.arange(self.pop_size) % len(told)]  # a tiny budget leaves too few
        self._start()

    def _next_x(self) -> np.ndarray:
        if self._trial is None:
            self.progress = budget.progress(self)
            self._trial = self._generation()
        x = self._trial.x[: self._room()]
        return np.minimum(np.maximum(x, self.problem.xl), self.problem.xu)

    def _take(self, told: Points, epsilon: float = 0.0) -> bool:
        """Hand results to the waiting step. Tell whether the generation is over.

        A violation of up to ``epsilon`` counts as none in the search, but never in the best so far.
        """
        assert self._trial is not None
        if told.key.min() < self.best.key[0]:
            self.best = told.best()
        if epsilon or self._epsilon:
            for points in (told, *self._memory()):
                points.excuse(epsilon, self.problem)
        self._last, self._epsilon = told, epsilon
        cut_by_budget = len(told) != len(self._trial.x)
        self._trial = None if cut_by_budget else self._trial.then(told)
        if self._room() == 0:
            self._trial = None
        return self._trial is None

    def _infill(self) -> Population:
        x = self._next_x()
        self._n_eval_when_told = self.evaluator.n_eval + len(x)
        return Population.new(X=x)

    def _told(self, infills: Population | None) -> Points:
        if infills is None or infills.get("F").size != len(infills):
            raise InputError("tell needs the population that ask returned, evaluated: tell(infills=population).")
        # Evaluations count even if the caller's own evaluator made them.
        self.evaluator.n_eval = max(self.evaluator.n_eval, self._n_eval_when_told)
        return Points.of(*(values.astype(float) for values in infills.get("X", "F", "G", "H")))

    def _advance(self, infills: Population | None = None, **kwargs: object) -> bool:
        if self._trial is None:
            raise InputError("tell was called twice for one ask. Call ask first.")
        told = self._told(infills)
        assert infills is not None
        # This is where pymoo's AdaptiveEpsilonConstraintHandling puts its shrinking allowance.
        return self._take(told, infills[0].config.get("cv_eps", 0.0))

    def _post_advance(self) -> None:
        # pymoo's wrappers of an algorithm drop what _advance returns, and would count each phase as a generation.
        if self._trial is None:
            super()._post_advance()

    def next(self) -> None:
        """Run one generation. With no evaluator callback or archive to serve, it stays in arrays."""
        plain = type(self.evaluator) is Evaluator and self.evaluator.callback is None and self.archive is None
        if not (self.is_initialized and plain):
            super().next()
            while self._trial is not None:
                super().next()
            return
        unasked = unasked_values(self.problem)
        wanted = ["F", *unasked] if unasked else None  # None asks for those that the problem has
        over = self._room() == 0
        while not over:
            x = self._next_x()
            out = self.problem.evaluate(x, return_values_of=wanted, return_as_dictionary=True, algorithm=self)
            self.evaluator.n_eval += len(x)
            over = self._take(Points.of(x, out["F"], out.get("G"), out.get("H")))
        self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def _set_optimum(self) -> None:
        if getattr(self, "_opt_is", None) is not self.best:  # converting is slow, so only a new best is
            self.opt = self.best.population(self.problem)
            self._opt_is = self.best

    @property
    def pop(self) -> Population | None:
        """The current population."""
        return self.swarm.population(self.problem) if hasattr(self, "swarm") else None

    @pop.setter
    def pop(self, value: Population | None) -> None:
        pass  # pymoo assigns to it, but the arrays are the state

    @property
    def off(self) -> Population | None:
        """The solutions that were evaluated last."""
        return self._last.population(self.problem) if hasattr(self, "_last") else None

    @off.setter
    def off(self, value: Population | None) -> None:
        pass


def _parameter_names(algorithm: type[Metaheuristic]) -> list[str]:
    """List the keywords that an algorithm takes: its own and its base classes', and then pymoo's."""
    kinds = [kind for kind in algorithm.__mro__ if issubclass(kind, Metaheuristic)]
    own = {name for kind in kinds for name in inspect.signature(kind).parameters} - {"options", "smallest"}
    return sorted(own) + _PYMOO_OPTIONS
