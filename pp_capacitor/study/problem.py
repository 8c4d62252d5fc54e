"""A study as a pymoo problem."""

import numpy as np

from ..algorithms.problem import OwnProblem, single_vector
from ..errors import with_notices
from ..question.options import Options
from ..results.plan import Plan
from ..results.settings import A_VECTOR
from .assessment import assess
from .encoding import BankEncoding
from .study import Study


class StudyProblem(OwnProblem):
    """A study over a real box. With ``trade_off``, the investment is an objective before the study's own."""

    _compiled: tuple[str, ...] = ("_study", "_encoding")

    def __init__(self, study: Study, trade_off: bool = False) -> None:
        self._study, self._encoding = study, BankEncoding(study)
        super().__init__(
            n_var=len(self._encoding.lower),
            n_obj=2 if trade_off else 1,
            n_ieq_constr=len(study.rules.constraints),
            xl=self._encoding.lower,
            xu=self._encoding.upper,
            vtype=float,
        )

    def _inputs(self) -> dict[str, object]:
        study, offer, defaults = self._study, self._study.offer, Options(run_control=False)
        inputs: dict[str, object] = {
            "net": study.simulator.inputs(),
            "offer": {"kvar": offer.kvar, "cost_per_year": offer.cost_per_year, "available": offer.available},
            "load": study.year.load.inputs(),
        }
        if offer.has_reactors:
            inputs["detuning_percent"] = offer.detuning_percent
        if study.grid.is_by_phase:  # the catalogue decides which phases are sites, and so what a vector means
            inputs["ports"] = study.sites.ports
        for name, value in vars(study.options).items():
            is_read = name in ("catalogue", "load_levels", "profile")  # perhaps from a file, into the offer or the load
            # Without the defaults, a new option leaves the inputs of every present problem as they are.
            if not is_read and value != getattr(defaults, name):
                inputs[name] = value
        return inputs

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        plans = self._encoding.decode(np.asarray(x, dtype=float))
        scores = self._study.score(plans)
        out["F"], out["G"] = scores.objective, scores.excess
        if self.n_obj == 2:
            out["F"] = np.column_stack([self._study.pricing.investment(plans), scores.objective])

    def plan(self, x: np.ndarray) -> Plan:
        """Return the plan that a vector stands for, with the simulator's own figures."""
        plan = self._encoding.decode(single_vector(x, self.n_var))
        return with_notices(lambda: assess(self._study, plan, A_VECTOR), said=self._study.notices)
