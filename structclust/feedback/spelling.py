"""What was probably meant by a name that is not known."""

from collections.abc import Iterable
from difflib import get_close_matches


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """A sentence to append to an error, with its leading space, or nothing if no known name is close."""
    names = {name.casefold().lstrip("-"): name for name in known}
    close = get_close_matches(str(word)[:100].casefold().lstrip("-"), names, n=1, cutoff=0.7)
    return f" Did you mean {names[close[0]]!r}?" if close else ""
