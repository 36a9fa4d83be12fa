"""An option is declared once, as a field of a dataclass:

    mu: Annotated[int, Option("vertices within ε of a core, itself included", least=2)] = 3

Its keyword, its flag, its key in a TOML file, its help and the check of its value all follow from that.
"""

import inspect
import math
from collections.abc import Callable, Collection
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, ClassVar, NamedTuple, TypeVar, Union, get_args, get_origin

from structclust.options.checks import check_choice, check_number, check_whole, parse_size

Group = TypeVar("Group", bound="Options")

SIZE = "SIZE"
"""The metavar of an option that is a number of bytes, such as `512m`."""


@dataclass(frozen=True)
class Option:
    help: str
    """A phrase in lower case. A default that is a number or a word is appended to it."""

    metavar: str | None = None
    choices: Collection[str] | None = None
    least: float | None = None
    """With this, the value must be a number of the field's type, from `least` to `most`."""

    most: float | None = None
    many: bool = False
    """Its flag takes several values."""

    short: str | None = None
    """A second, short flag."""

    required: bool = False
    """The command needs it, though Python does not."""

    positional: bool = False
    """The command takes it by position."""

    flag: bool = True
    """False for what only Python can give."""


class Declared(NamedTuple):
    name: str
    types: tuple[Any, ...]
    """The alternatives of its annotation."""

    default: Any
    """`dataclasses.MISSING` if it has none, or makes one anew."""

    option: Option
    heading: str

    @property
    def help(self) -> str:
        shown = not (self.default is MISSING or self.default is None or isinstance(self.default, bool))
        return f"{self.option.help} (default: {self.default})" if shown else self.option.help

    def check(self, value: Any) -> None:
        option = self.option
        if value is None and type(None) in self.types:
            return
        if option.choices is not None and not (callable(value) and get_origin(self.types[-1]) is Callable):
            check_choice(self.name, value, option.choices)
        elif option.least is not None and int in self.types:
            check_whole(self.name, value, int(option.least), int(option.most or 2**31 - 1))
        elif option.least is not None:
            check_number(self.name, value, option.least, option.most or math.inf)
        elif option.metavar == SIZE:
            parse_size(self.name, value)


@dataclass(frozen=True, eq=False)
class Options:
    """A group of options. The arguments of a function or a command inherit from all groups that it takes."""

    heading: ClassVar[str] = ""
    """Under which `--help` lists the group. Without one, it comes first, under the command's name."""

    def __init_subclass__(cls) -> None:
        # `dataclass` would spell out all fields as a docstring, which is a third of the time to import them.
        cls.__doc__ = cls.__doc__ or cls.__name__

    def __post_init__(self) -> None:
        for each in declared(type(self)):
            each.check(getattr(self, each.name))
        for group in reversed(type(self).__mro__):
            if "check" in vars(group):
                vars(group)["check"](self)

    def check(self) -> None:
        """Refuse what the declarations cannot. Each group's own is called, so none calls its parents'."""

    def part(self, group: type[Group]) -> Group:
        """The options of one of the groups, without the others."""
        return group(**{each.name: getattr(self, each.name) for each in fields(group)})


def declared(group: type[Options]) -> list[Declared]:
    """The options of a group, class by class in the order of its bases."""
    by_name: dict[str, Declared] = {}
    for owner in group.__mro__:
        for each in _own(owner):
            by_name.setdefault(each.name, each)
    return list(by_name.values())


@cache
def _own(owner: Any) -> list[Declared]:
    names, found = inspect.get_annotations(owner), []
    for each in fields(owner) if is_dataclass(owner) else ():
        if each.name in names:
            kind, option = get_args(each.type)
            types = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
            found.append(Declared(each.name, types, each.default, option, vars(owner).get("heading", "")))
    return found


def take_options(group: type[Group], given: dict[str, Any]) -> Group:
    """Build `group` from the keywords that belong to it, and remove them from `given`."""
    return group(**{each.name: given.pop(each.name) for each in fields(group) if each.name in given})
