"""Messages name options by their flags. For a caller in Python, those become keywords here.

give --src 2 --dst 3    →  give src=2, dst=3
give --no-header        →  give header=False
lower --eps or --mu     →  lower `eps` or `mu`
"""

import inspect
import re
from collections.abc import Callable, Collection, Iterator
from functools import partial, wraps
from typing import ParamSpec, TypeVar

from structclust.errors import StructclustError
from structclust.feedback.notices import listening, worded
from structclust.options.declaring import Declared, Options, declared

Given = ParamSpec("Given")
Returned = TypeVar("Returned")

_QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""
_FLAG = re.compile(
    rf"(?<!\w)(?:{_QUOTED})(?!\w)|(?<![^\s(])(?:--(?P<name>[a-z]+(?:-[a-z]+)*)|(?P<out>-o))(?![\w/=-]|\.\w)"
)
"""A flag, or else quoted text, which is the user's and stays as it is."""

_NEXT = re.compile(rf" (?P<word>{_QUOTED}|(?!--)\S+?)(?=[.,;:)]*(?:\s|$))")
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?")
_CLAUSE_ENDS = re.compile(r"[.,;:)]|$| (--|(or|and|if|to|with)\b)")
_PROSE = frozenset(
    {"and", "or", "with", "without", "instead", "too", "it", "them", "one", "is", "has", "needs", "says"}
    | {"names", "named", "gives", "takes", "applies", "refers", "alone", "again", "out", "not", "but", "then"}
)
"""Words that follow a flag at the end of a clause, and are no value of it."""


def speaks_python(function: Callable[Given, Returned]) -> Callable[Given, Returned]:
    """A public function or method: its errors, notices and warnings name keywords."""
    wording = partial(as_keywords, own=inspect.signature(function).parameters)

    @wraps(function)
    def public(*positional: Given.args, **keywords: Given.kwargs) -> Returned:
        with listening(wording):
            try:
                return function(*positional, **keywords)
            except StructclustError as error:
                error.args = tuple(worded(each) if isinstance(each, str) else each for each in error.args)
                raise

    return public


def as_keywords(text: str, own: Collection[str] = ()) -> str:
    """`own` are keywords that no group of options declares. Other programs' flags stay flags."""
    if "-" not in text:
        return text
    options = {each.name: each for group in _groups(Options) for each in declared(group)}
    pieces, position = [], 0
    while match := _FLAG.search(text, position):
        name = "out" if match["out"] else (match["name"] or "").replace("-", "_")
        keyword, end = _keyword(name, options, own, text, match.end()) or (match[0], match.end())
        joins = "=" in keyword and text.startswith(" --", end)
        pieces += [text[position : match.start()], keyword, "," * joins]
        position = end
    return "".join(pieces) + text[position:]


def _groups(parent: type[Options]) -> Iterator[type[Options]]:
    for group in parent.__subclasses__():
        yield group
        yield from _groups(group)


def _keyword(
    name: str, options: dict[str, Declared], own: Collection[str], text: str, end: int
) -> tuple[str, int] | None:
    """What stands for the flag that ends at `end`, and where the text goes on."""
    if name.startswith("no_") and name[3:] in options:
        return f"{name[3:]}=False", end
    option = options.get(name)
    if option is None and name not in own:
        return None
    if option and bool in option.types:
        return f"{name}=True", end
    following = _NEXT.match(text, end)
    if following and (value := _value(option, following["word"], text[following.end() :])):
        return f"{name}={value}", following.end()
    return f"`{name}`", end


def _value(option: Declared | None, word: str, rest: str) -> str | None:
    """The word after a flag as Python writes it, or None if the sentence just goes on."""
    if _NUMBER.fullmatch(word) or word[0] in "'\"":
        return word
    if option and option.option.metavar == "K=V":
        key, equals, setting = word.partition("=")
        return repr({key: setting}) if equals else None
    if option and option.option.choices is not None:
        return repr(word) if word in option.option.choices else None
    if option and set(option.types) <= {int, float, type(None)}:
        return word if word.isupper() else None
    is_prose = word.isalpha() and word.islower() and (word in _PROSE or not _CLAUSE_ENDS.match(rest))
    return None if is_prose else word if word == "N" else repr(word)
