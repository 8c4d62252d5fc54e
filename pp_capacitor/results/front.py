"""The result of a trade-off between investment and loss."""

from functools import partial
from typing import TYPE_CHECKING, Self

import pandas as pd

from ..report.page import Page, Rows, Section
from ..storage import PathLike, dump_result, stored_result
from ..text import counted, printable, table
from .harmonic_fields import by_concern
from .page_parts import limits_verdict
from .plan import FORMAT_VERSION, Plan
from .plan_assumptions import assumptions
from .plan_fields import mean_loss
from .plan_harmonics import study_sentence
from .plan_page import plan_page
from .plan_rows import bank_places
from .plan_summary import headline, not_a_year
from .plan_verdict import verdict_lines
from .result import Result
from .summary_parts import notice_lines, paragraphs, titled, wrapped, wrapped_with_flags

if TYPE_CHECKING:
    import pandapower as pp


class Front(Result, list[Plan]):
    """Plans from the cheapest to the one with the lowest loss. Over a year, the loss is its mean.

    It is a list of `Plan`.

    Attributes
    ----------
    best : Plan
        The plan with the lowest annual cost.
    feasible : bool
        Whether the plans meet every limit.
    notices : list of str
        What was said about the input or the method, for any of the plans. Each is there once.
    """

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
        rows = [(plan.investment, mean_loss(plan), plan.annual_cost, _banks_in_brief(plan)) for plan in self]
        return pd.DataFrame(rows, columns=["investment", "mean_loss_kw", "annual_cost", "banks"])

    def summary(self) -> str:
        """Return the plans as a table of text."""
        best = self.best
        return paragraphs(
            [self._headline(), *wrapped_with_flags(" ".join(not_a_year(best)))],
            table(self._rows(), n_left=2),
            self._about_harmonics(),
            verdict_lines(best),
            wrapped(assumptions(best))
            + notice_lines(notice for notice in best.notices if notice not in not_a_year(best)),
        )

    def apply(self, net: "pp.pandapowerNet") -> None:
        """Apply the `best` plan to ``net``."""
        self.best.apply(net)

    def to_dss(self, path: PathLike) -> None:
        """Write the `best` plan of a feeder as OpenDSS commands."""
        self.best.to_dss(path)

    def to_json(self, path: PathLike | None = None) -> str:
        """Return the front as JSON text, and write it to ``path`` if one is given."""
        plans = [plan._to_stored() | {"base": None} for plan in self]  # they share one base, which is stored once
        return dump_result("front", FORMAT_VERSION, {"plans": plans, "base": self.best._to_stored()["base"]}, path)

    @classmethod
    def from_json(cls, path: PathLike) -> Self:
        """Open a front that `to_json` wrote."""
        with stored_result(path, "front", FORMAT_VERSION) as stored:
            return cls(Plan._from_stored(plan | {"base": stored["base"]}) for plan in stored["plans"])

    def _headline(self) -> str:
        text = f"{counted(len(self), 'plan')} on the front of investment and loss. * has the lowest annual cost."
        return titled(self.best.settings, text)

    def _rows(self) -> Rows:
        best = self.best
        rows = [["", "Banks (bus:kvar)", "Investment", "Loss, kW", "Annual cost"]]
        for plan in self:
            mark = "*" if plan is best else ""
            figures = [f"{plan.investment:,.0f}", f"{mean_loss(plan):,.3f}", f"{plan.annual_cost:,.2f}"]
            rows.append([mark, _banks_in_brief(plan) or "none", *figures])
        if self._has_resonances:
            for row, text in zip(rows, ["Resonance", *map(_resonance_near_a_harmonic, self)]):
                row.append(text)
        if best.thd_percent is not None:
            for row, text in zip(rows, ["THD, %", *(f"{plan.thd_percent:.2f}" for plan in self)]):
                row.append(text)
        if any(plan.switching_cost for plan in self):  # plans with the same banks then differ in their investment
            for row, text in zip(rows, ["Operations", *(str(len(plan.operations)) for plan in self)]):
                row.insert(2, text)
        return rows

    @property
    def _has_resonances(self) -> bool:
        return any(plan.resonances.near_harmonic.any() for plan in self)

    def _legend(self) -> list[str]:
        sentences = []
        if any(plan.banks.detuning_percent.any() for plan in self):
            sentences.append("@ gives a bank's reactor, in per cent.")
        if self._has_resonances:
            sentences.append("! gives the order of a resonance that lies near a usual harmonic.")
        if any(len(plan.resonances) for plan in self):
            sentences += self.best.settings["resonance_notes"]
        return sentences

    def _about_harmonics(self) -> list[str]:
        sentences = self._legend()
        if self.best.thd_percent is not None:
            sentences += [
                study_sentence(self.best),
                *map(printable, self.best.settings["harmonic_model"]["assumptions"]),
            ]
        return wrapped([" ".join(sentences)]) if sentences else []

    def _page(self) -> Page:
        from ..report.charts import plot_front  # here, since it loads matplotlib

        best_page = plan_page(self.best)
        return Page(
            title="Investment against loss",
            headline=" ".join([self._headline(), *not_a_year(self.best)]),
            verdict=best_page.verdict if self.feasible else limits_verdict(False),
            tiles=best_page.tiles,
            sections=[
                Section("Investment against loss", draw=partial(plot_front, self)),
                Section("The plans", self._legend(), tables=[self._rows()], n_left=2),
                Section("The plan with the lowest annual cost", [headline(self.best)]),
                *best_page.sections,
            ],
        )

    def _decision_table(self) -> pd.DataFrame:
        return self.table()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"front": self.table()} | self.best._sheets()


def _resonance_near_a_harmonic(plan: Plan) -> str:
    near = by_concern(plan.resonances[plan.resonances.near_harmonic])
    return f"! {near.order.iloc[0]:.1f}" if len(near) else "-"


def _banks_in_brief(plan: Plan) -> str:
    """Write banks as in "12:450 30:900s", where an s marks a switched one, and "@7" one with a reactor of 7 %."""
    texts = []
    for place, bank in zip(bank_places(plan), plan.banks.itertuples()):
        mark = "s" if bank.switched else ""
        reactor = f"@{bank.detuning_percent:g}" if bank.detuning_percent else ""
        texts.append(f"{place}:{bank.q_kvar:.0f}{mark}{reactor}")
    return " ".join(texts)
