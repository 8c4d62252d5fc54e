"""A dispatch as text."""

from ..report.page import Rows
from ..text import table
from .dispatch_binding import binding_lines
from .dispatch_fields import SET_POINTS, DispatchFields, set_point_tables
from .dispatch_prices import price_sentences
from .settings import was_searched
from .summary_parts import Figure, before_and_after, limit_lines, notice_lines, paragraphs, titled, wrapped

_MOST_ROWS = 20  # of each kind of element


def summarise(dispatch: DispatchFields) -> str:
    """Give the figures before and after, the limits, the prices, the set-points and the assumptions."""
    return paragraphs(
        [headline(dispatch)],
        table(comparison_rows(dispatch)),
        wrapped(comparison_remarks(dispatch)),
        limit_lines(dispatch.violations),
        binding_lines(dispatch),
        wrapped(price_sentences(dispatch)),
        *(_first_rows(element, rows) for element, rows in set_point_rows(dispatch).items()),
        wrapped(assumptions(dispatch)) + notice_lines(dispatch.notices),
    )


def _first_rows(element: str, rows: Rows) -> list[str]:
    header, *body = rows
    lines = table([header, *body[:_MOST_ROWS]])
    if len(body) > _MOST_ROWS:
        lines.append(f"  and {len(body) - _MOST_ROWS} more, in the dispatch's {element}")
    return lines


def _is_a_base(dispatch: DispatchFields) -> bool:
    return dispatch.base is None and dispatch.settings.get("base_converges", True)


def _was_found(dispatch: DispatchFields) -> bool:
    """Tell a search's answer from the user's vector, and from a base, which has the settings of its answer."""
    return was_searched(dispatch.settings) and not _is_a_base(dispatch)


def headline(dispatch: DispatchFields) -> str:
    """State the result in a sentence."""
    text = f"a loss of {dispatch.loss_kw:,.3f} kW."
    if dispatch.cost is not None:
        text = f"a cost of {dispatch.cost:,.4f} an hour, and {text}"
    if dispatch.settings.get("stopped_early"):
        text += " The search was cut short; this is the best so far."
    elif not dispatch.feasible and _was_found(dispatch):
        text += " No dispatch that meets the limits was found; this one comes nearest."
    return titled(dispatch.settings, text)


def comparison_rows(dispatch: DispatchFields) -> Rows:
    """Tabulate the figures before and after."""
    figures = []
    if dispatch.cost is not None:
        figures.append(Figure("Cost an hour", "cost", 4))
    figures.append(Figure("Loss, kW", "loss_kw", 3))
    return before_and_after(dispatch, figures)


def comparison_remarks(dispatch: DispatchFields) -> list[str]:
    """Say why there are no figures from before, if so, and what whole taps and steps cost."""
    remarks = []
    if dispatch.base is None and not _is_a_base(dispatch):
        remarks.append(
            "There are no figures from before: the power flow does not converge at the net's own set-points."
        )
    if dispatch.settings["objective"] == "loss":
        if dispatch.relaxed_loss_kw is not None:
            figure = f"the loss is {dispatch.relaxed_loss_kw:,.3f} kW"
            remarks.append(_relaxed_remark(figure, dispatch.relaxed_loss_kw, dispatch.loss_kw, dispatch.feasible))
    elif dispatch.relaxed_cost is not None and dispatch.cost is not None:
        figure = f"the cost is {dispatch.relaxed_cost:,.4f} an hour"
        remarks.append(_relaxed_remark(figure, dispatch.relaxed_cost, dispatch.cost, dispatch.feasible))
    return remarks


def _relaxed_remark(figure: str, relaxed: float, whole: float, feasible: bool) -> str:
    if not feasible:
        return (
            f"It is whole taps and steps that stand in the way: with continuous ones the limits are met, and {figure}."
        )
    if relaxed != 0:
        figure += f", a gap of {100 * (whole - relaxed) / abs(relaxed):z.4f} %"
    return f"With continuous taps and steps {figure}. That is a local optimum, not a proven bound."


def set_point_rows(dispatch: DispatchFields) -> dict[str, Rows]:
    """Tabulate each kind of element that has set-points."""
    tables = {}
    for element, set_points in set_point_tables(dispatch).items():
        rows = [[element, *SET_POINTS[element]]]
        for index, *values in set_points.itertuples():
            rows.append([str(index), *(f"{round(value, 4):z,.10g}" for value in values)])
        tables[element] = rows
    return tables


def assumptions(dispatch: DispatchFields) -> list[str]:
    """State the question, a sentence each."""
    settings = dispatch.settings
    sentences = []
    if _is_a_base(dispatch):
        sentences.append("These are the net's own set-points.")
    if _was_found(dispatch):
        sought = "Lowest {} found" if dispatch.feasible else "Searched for the lowest {}"
        sentences.append(f"{sought.format(settings['objective'])}, by {settings['solver']}.")
    rating = "current" if settings["flow_limit"] == "current" else "MVA"
    subject = "Branches"
    if len(dispatch.trafo) or len(dispatch.trafo3w) or len(dispatch.shunt):
        subject = f"Taps and steps are {'whole' if settings['discrete'] else 'continuous'}, and branches"
    sentences.append(f"{subject} are rated by {rating}; figures are pandapower's.")
    return sentences
