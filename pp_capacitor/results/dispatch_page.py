"""What the report of a dispatch says, in order."""

from functools import partial

from ..report.page import Page, Section, Tile
from .dispatch_binding import binding_heading, binding_rows, binding_sentences
from .dispatch_fields import DispatchFields
from .dispatch_prices import dearest_q_rows, p_price_sentence, q_price_sentence
from .dispatch_summary import assumptions, comparison_remarks, comparison_rows, headline, set_point_rows
from .page_parts import assumptions_section, limits_verdict, network_sections, violations_section

_MOST_LEADING_ROWS = 40  # more set-points than this follow the figures, which they would push out of sight
_PRICE_CHART_INCHES = 2.8


def dispatch_page(dispatch: DispatchFields) -> Page:
    """Lay out the decision, and then the network, the prices and the assumptions."""
    heading = "Figures" if dispatch.base is None else "Before and after"
    figures = Section(heading, comparison_remarks(dispatch), tables=[comparison_rows(dispatch)])
    if dispatch.feasible:
        decision = [figures, *_binding_sections(dispatch)]
    else:
        decision = [violations_section(dispatch), *_binding_sections(dispatch), figures]

    network, *charts = network_sections(dispatch)
    details = [network, *_price_sections(dispatch), *charts]
    set_points = Section("Set-points", tables=list(set_point_rows(dispatch).values()))
    if sum(map(len, set_points.tables)) <= _MOST_LEADING_ROWS:
        decision.append(set_points)
    else:
        details.append(set_points)

    return Page(
        title="Dispatch",
        headline=headline(dispatch),
        verdict=limits_verdict(dispatch.feasible),
        tiles=_tiles(dispatch),
        sections=[*decision, *details, assumptions_section(dispatch, assumptions(dispatch))],
        n_leading=len(decision),
    )


def _tiles(dispatch: DispatchFields) -> list[Tile]:
    objective = dispatch.settings["objective"]
    tiles = []
    if dispatch.cost is not None:
        tiles.append(Tile("Cost an hour", f"{dispatch.cost:,.2f}"))
    if objective == "cost" and dispatch.relaxed_cost is not None:
        tiles.append(Tile("Cost with continuous steps", f"{dispatch.relaxed_cost:,.2f}"))
    tiles.append(Tile("Loss", f"{dispatch.loss_kw:,.1f} kW"))
    if objective == "loss" and dispatch.relaxed_loss_kw is not None:
        tiles.append(Tile("Loss with continuous steps", f"{dispatch.relaxed_loss_kw:,.1f} kW"))
    return tiles


def _binding_sections(dispatch: DispatchFields) -> list[Section]:
    if dispatch.binding.empty:
        return []
    return [Section(binding_heading(dispatch), binding_sentences(dispatch), [binding_rows(dispatch)], n_left=3)]


def _price_sections(dispatch: DispatchFields) -> list[Section]:
    from ..report.price_chart import plot_prices  # here, since it loads matplotlib

    if dispatch.prices.empty:
        return []
    draw_p, draw_q = partial(plot_prices, dispatch), partial(plot_prices, dispatch, reactive=True)
    return [
        Section("Prices of P", [p_price_sentence(dispatch)], draw=draw_p, height=_PRICE_CHART_INCHES),
        Section(
            "Prices of Q: where a bank is worth most",
            [q_price_sentence(dispatch), "A price holds for a small change, and falls as the bank grows."],
            [dearest_q_rows(dispatch)],
            draw=draw_q,
            height=_PRICE_CHART_INCHES,
            n_left=2,
        ),
    ]
