"""Arithmetic on ranges of numbers, for the kernels. In an array, a span is the last axis."""

from typing import NamedTuple

from ...kernels import kernel

LOW, HIGH = 0, 1


class Span(NamedTuple):
    """All the numbers from one to another. It is empty if ``low`` is the greater."""

    low: float
    high: float


@kernel
def plus(first: Span, second: Span) -> Span:
    return Span(first.low + second.low, first.high + second.high)


@kernel
def shifted(span: Span, by: float) -> Span:
    return Span(span.low + by, span.high + by)


@kernel
def times(factor: float, span: Span) -> Span:
    if factor < 0:
        return Span(factor * span.high, factor * span.low)
    return Span(factor * span.low, factor * span.high)


@kernel
def overlap(first: Span, second: Span) -> Span:
    return Span(max(first.low, second.low), min(first.high, second.high))


@kernel
def hull(first: Span, second: Span) -> Span:
    return Span(min(first.low, second.low), max(first.high, second.high))


@kernel
def is_empty(span: Span) -> bool:
    return span.low > span.high


@kernel
def nearest(span: Span, to: float) -> float:
    """Return the number of a span that is nearest to another."""
    return min(max(to, span.low), span.high)
