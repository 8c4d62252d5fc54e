"""A header whose names have several words, with nothing but single spaces between the names too."""

import itertools
from collections.abc import Iterator, Sequence

from .headers import Field, recognise, score

_WORDS_IN_A_NAME, _WORDS_IN_A_HEADER = 4, 40  # at most
_GROUPINGS_TRIED = 2000


def regrouped(words: list[str], width: int, fields: Sequence[Field]) -> list[str]:
    """Join words that name a field together, as in "From bus To bus", if just one reading makes ``width`` names."""
    if not width < len(words) <= _WORDS_IN_A_HEADER:
        return words
    groupings = list(itertools.islice(_groupings(words, fields), _GROUPINGS_TRIED))
    fitting = [names for names in groupings if len(names) == width]
    if not fitting or len(groupings) == _GROUPINGS_TRIED:
        return words
    most = max(score(names, fields) for names in fitting)
    best = [names for names in fitting if score(names, fields) == most]
    meanings = [[recognise(name, fields) for name in names] for names in best]
    return best[0] if all(meaning == meanings[0] for meaning in meanings) else words


def _groupings(words: list[str], fields: Sequence[Field]) -> Iterator[list[str]]:
    """Yield each way to cut words into names, in which a name of several words is a field's."""
    if not words:
        yield []
    for count in range(1, min(len(words), _WORDS_IN_A_NAME) + 1):
        name = " ".join(words[:count])
        if count == 1 or recognise(name, fields, any_unit=False):
            yield from ([name, *rest] for rest in _groupings(words[count:], fields))
