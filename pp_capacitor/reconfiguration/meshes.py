"""Keeping the loops that are closed as given. A path between two sources is a loop too."""

import networkx as nx

from .bridges import on_loops
from .link import Link


def lock_meshes(links: list[Link], at_sources: list[int]) -> bool:
    """Lock each link between buses that is on a closed loop. Tell whether any of them was operable."""
    as_one = dict.fromkeys(at_sources, at_sources[0])
    closed = [link for link in links if link.is_closed]
    ends = [[as_one.get(bus, bus) for bus in link.ends] for link in closed]
    to_lock = [link for link, is_on_a_loop in zip(closed, on_loops(ends)) if is_on_a_loop and link.operable]
    for link in to_lock:
        link.lock()
    return bool(to_lock)


def split_off_chords(links: list[Link]) -> tuple[list[Link], list[Link]]:
    """Take one link out of each locked loop. Return the others, and those.

    The rest of such a loop is locked too, so it is in every tree, and a chord never closes any other loop.
    """
    locked = [position for position, link in enumerate(links) if not link.operable]
    # Lines come last, and so become the chords: a transformer with three windings is more than one link.
    locked.sort(key=lambda position: links[position].members[0].table == "line")
    joined, chords = nx.utils.UnionFind(), set()
    for position in locked:
        start, end = links[position].ends
        if joined[start] == joined[end]:
            chords.add(position)
        joined.union(start, end)
    others = [link for position, link in enumerate(links) if position not in chords]
    return others, [links[position] for position in sorted(chords)]
