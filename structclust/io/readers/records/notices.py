"""Remarks on an input that change no result."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from structclust.feedback.notices import log
from structclust.io.readers.records.columns import Selection, unnamed
from structclust.io.readers.records.names import canonical, weight_kind_of
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import ReadOptions


class Urgent(str):
    """A notice that is a warning."""


def announce(notices: Iterable[str]) -> None:
    for notice in list(dict.fromkeys(notices))[:5]:
        (log.warning if isinstance(notice, Urgent) else log.info)("%s", notice)


def column_notices(
    names: Sequence[str],
    selection: Selection,
    options: ReadOptions,
    sample: Callable[[int], Sequence[object]],
) -> tuple[str, ...]:
    """The notice of a likely weight that is unused or misused. `sample` gives some values of a column."""
    if "weight" in selection:
        return kind_notices(names[selection["weight"]], options)
    if options.unweighted:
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
    likely = [index for index in others if weight_kind_of(names[index])]
    for index in sorted(likely, key=lambda index: _rank(names[index])):
        if notices := _unused_weight(names[index], sample(index)):
            return notices
    if len(others) == 1 and "time" not in canonical(names[others[0]]):
        fractions = [number for number in _numbers(sample(others[0])) if number % 1]
        return _unused_weight(names[others[0]], sample(others[0])) if fractions else ()
    return ()


def _rank(name: str) -> tuple[bool, ...]:
    """The likeliest weight comes first."""
    key = canonical(name)
    return *(word not in key for word in ("match", "combined", "weight")), weight_kind_of(key) == "distance"


def kind_notices(name: str, options: ReadOptions) -> tuple[str, ...]:
    if options.weight_kind or (kind := weight_kind_of(name)) in (None, "strength"):
        return ()
    notice = f"{excerpt(name, 40)} is taken for a strength. If it is a {kind}, give --weight-kind {kind}."
    return (Urgent(f"{notice} As it is, the farthest pairs count most.") if kind == "distance" else notice,)


def attribute_notices(samples: Mapping[str, Sequence[object]], options: ReadOptions) -> tuple[str, ...]:
    """The same for the attributes of unweighted edges, each with some of its values."""
    names = ["", "", *sorted(filter(weight_kind_of, samples))]
    return column_notices(names, {"src": 0, "dst": 1}, options, lambda index: samples[names[index]])


def _unused_weight(name: str, values: Sequence[object]) -> tuple[str, ...]:
    if not (numbers := _numbers(values)):
        return ()
    option = name if re.fullmatch(r"[\w.:-]{1,40}", name) else excerpt(name, 40)
    fact, kind = f"{excerpt(name, 40)} holds numbers and is ignored", weight_kind_of(name)
    if kind == "distance":
        return (f"{fact}. If small means close, give --weight {option} --weight-kind distance.",)
    if kind == "probability" and 0 <= min(numbers) <= max(numbers) <= 1:
        notice = f"{fact}. If it is that of a link, give --weight {option} --weight-kind probability."
        return (Urgent(f"{notice} As it is, unlikely pairs are ties.") if min(numbers) < 0.5 else notice,)
    return (_notice(fact, option, numbers),)


def _notice(fact: str, option: str, numbers: list[float]) -> str:
    cure = f"If a larger value is a stronger link, give --weight {option}"
    if min(numbers, default=1) < 0:
        return Urgent(
            f"{fact}, so a negative value counts as a tie. "
            f"If it holds strengths, remove the rows with such values and give --weight {option}."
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
