"""Remarks on an input that change no result."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from structclust.feedback.progress import log
from structclust.io.readers.records.columns import Selection, unnamed
from structclust.io.readers.records.names import canonical
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import ReadOptions

_LIKELY_WEIGHTS = re.compile(
    r"(matchprobability)|(combinedscore)|(.*weights?|w|wt)|(value|.*score|rating|strength|similarity|sim|sign"
    r"|.*probability|prob|confidence|corr(elation)?|trust|count|freq(uency)?|amount|intensity|tie|n)"
)
"""The likeliest first."""


class Urgent(str):
    """A notice that is a warning."""


def announce(notices: Iterable[str]) -> None:
    for notice in list(dict.fromkeys(notices))[:5]:
        (log.warning if isinstance(notice, Urgent) else log.info)("%s", notice)


def is_like_weight(name: str) -> bool:
    return bool(_LIKELY_WEIGHTS.fullmatch(canonical(name)))


def column_notices(
    names: Sequence[str],
    selection: Selection,
    options: ReadOptions | None,
    sample: Callable[[int], Sequence[object]],
) -> tuple[str, ...]:
    """The notice of a likely weight that is left unused. `sample` gives some values of a column."""
    if options is None or options.unweighted or "weight" in selection:
        return ()
    others = [index for index in range(len(names)) if index not in selection.values()]
    if list(names) == unnamed(len(names)):
        after = max(selection.values()) + 1
        if after not in others or not (values := [value for value in sample(after) if value != ""]):
            return ()
        if after > 2 and not _numbers(values):
            return ()
        column = "The third column" if after == 2 else f"Column {after + 1}"
        return (_notice(f"{column} has no name and is ignored", str(after + 1), _numbers(values)),)
    ranks = {index: _LIKELY_WEIGHTS.fullmatch(canonical(names[index])) for index in others}
    for _, index in sorted((match.lastindex, index) for index, match in ranks.items() if match):
        if notices := _unused_weight(names[index], sample(index)):
            return notices
    if len(others) == 1 and "time" not in canonical(names[others[0]]):
        fractions = [number for number in _numbers(sample(others[0])) if number % 1]
        return _unused_weight(names[others[0]], sample(others[0])) if fractions else ()
    return ()


def attribute_notices(samples: Mapping[str, Sequence[object]], options: ReadOptions) -> tuple[str, ...]:
    """The same for the attributes of unweighted edges, each with some of its values."""
    names = ["", "", *sorted(filter(is_like_weight, samples))]
    return column_notices(names, {"src": 0, "dst": 1}, options, lambda index: samples[names[index]])


def _unused_weight(name: str, values: Sequence[object]) -> tuple[str, ...]:
    if not (numbers := _numbers(values)):
        return ()
    option = name if re.fullmatch(r"[\w.:-]{1,40}", name) else excerpt(name, 40)
    return (_notice(f"{excerpt(name, 40)} holds numbers and is ignored", option, numbers),)


def _notice(fact: str, option: str, numbers: list[float]) -> str:
    cure = f"If it holds weights, give --weight {option}"
    if min(numbers, default=1) < 0:
        return Urgent(
            f"{fact}, so a negative value counts as a tie. "
            f"If it holds weights, remove the rows with such values and give --weight {option}."
        )
    if min(numbers, default=1) == 0:
        return Urgent(f"{fact}, so a zero counts as a tie. {cure}.")
    return f"{fact}. {cure}."


def _numbers(values: Sequence[object]) -> list[float]:
    """The values that are present, or nothing unless all of them are numbers."""
    try:
        texts = (str(value).replace(",", ".") for value in values if value not in (None, "", "NA"))
        return [number for number in map(float, texts) if number == number]
    except ValueError:
        return []
