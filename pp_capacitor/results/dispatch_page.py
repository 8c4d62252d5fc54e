"""What the report of a dispatch says, in order."""

from ..report.page import Page, Section, Tile
from .dispatch_fields import DispatchFields
from .dispatch_summary import assumptions, comparison_remarks, comparison_rows, headline, set_point_rows
from .page_parts import assumptions_section, limits_verdict, network_sections, violations_section


def dispatch_page(dispatch: DispatchFields) -> Page:
    """Lay out the decision, and then the network and the assumptions."""
    tiles = []
    if dispatch.cost is not None:
        tiles.append(Tile("Cost an hour", f"{dispatch.cost:,.2f}"))
    tiles.append(Tile("Loss", f"{dispatch.loss_kw:,.1f} kW"))

    decision = []
    if not dispatch.feasible:
        decision.append(violations_section(dispatch))
    heading = "Figures" if dispatch.base is None else "Before and after"
    decision.append(Section(heading, comparison_remarks(dispatch), tables=[comparison_rows(dispatch)]))
    decision.append(Section("Set-points", tables=list(set_point_rows(dispatch).values())))

    return Page(
        title="Dispatch",
        headline=headline(dispatch),
        verdict=limits_verdict(dispatch.feasible),
        tiles=tiles,
        sections=[*decision, *network_sections(dispatch), assumptions_section(dispatch, assumptions(dispatch))],
        n_leading=len(decision),
    )
