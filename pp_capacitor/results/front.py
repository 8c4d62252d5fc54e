"""The result of a trade-off between investment and loss."""

import textwrap

import pandapower as pp
import pandas as pd

from ..storage import PathLike, dump_result, stored_result
from ..text import counted, table
from .plan import FORMAT_VERSION, Plan
from .result import Result
from .summary import assumptions, titled, verdict_lines, wrapped_notice


class Front(Result, list[Plan]):
    """Plans from the cheapest to the one with the lowest loss. Over a year, the loss is its mean."""

    @property
    def best(self) -> Plan:
        """The plan with the lowest annual cost."""
        return min(self, key=lambda plan: plan.annual_cost)

    @property
    def feasible(self) -> bool:
        """Whether the plans meet every limit."""
        return all(plan.feasible for plan in self)

    @property
    def notices(self) -> list[str]:
        """What was said about any of the plans."""
        return list(dict.fromkeys(notice for plan in self for notice in plan.notices))

    def table(self) -> pd.DataFrame:
        """Return a row for each plan: its ``investment``, ``mean_loss_kw``, ``annual_cost`` and ``banks``."""
        rows = [
            (
                plan.investment,
                mean_loss(plan),
                plan.annual_cost,
                " ".join(f"{b.bus}:{b.q_kvar:.0f}" + "s" * b.switched for b in plan.banks.itertuples()),
            )
            for plan in self
        ]
        return pd.DataFrame(rows, columns=["investment", "mean_loss_kw", "annual_cost", "banks"])

    def summary(self) -> str:
        """Return the plans as a table of text."""
        best = self.best
        notes = [line for text in assumptions(best) for line in textwrap.wrap(text, 100)]
        notes += [line for notice in best.notices for line in wrapped_notice(notice)]
        parts = [[headline(self)], table(front_rows(self), n_left=2), verdict_lines(best), notes]
        return "\n\n".join(map("\n".join, parts))

    def apply(self, net: pp.pandapowerNet) -> None:
        """Apply the `best` plan to ``net``."""
        self.best.apply(net)

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the front as JSON text, and write it to ``path`` if one is given."""
        plans = [plan._fields() | {"base": None} for plan in self]
        return dump_result("front", FORMAT_VERSION, {"plans": plans, "base": self.best._fields()["base"]}, path)

    @classmethod
    def from_json(cls, path: PathLike) -> "Front":
        """Open a front that `to_json` wrote."""
        with stored_result(path, "front", FORMAT_VERSION) as stored:
            return cls(Plan._from_fields(plan | {"base": stored["base"]}) for plan in stored["plans"])


def mean_loss(plan: Plan) -> float:
    return plan.energy_loss_kwh / plan.states.hours.sum()


def headline(front: Front) -> str:
    """Say what the table holds."""
    text = f"{counted(len(front), 'plan')} on the front of investment and loss. * has the lowest annual cost."
    return titled(front.best.settings, text)


def front_rows(front: Front) -> list[list[str]]:
    """Tabulate the plans. An s marks a switched bank."""
    best = front.best
    rows = [["", "Banks (bus:kvar)", "Investment", "Loss, kW", "Annual cost"]]
    for plan, row in zip(front, front.table().itertuples()):
        figures = f"{row.investment:,.0f}", f"{row.mean_loss_kw:,.3f}", f"{row.annual_cost:,.2f}"
        rows.append(["*" * (plan is best), row.banks or "none", *figures])
    return rows
