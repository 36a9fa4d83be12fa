"""Writes docs/api.md from the docstrings and the declared options. Run it in the environment of the tests."""

import inspect
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import structclust
from structclust.api.signatures import arguments_of
from structclust.options.declaring import Declared, declared
from structclust.options.keywords import as_keywords

PAGE = Path(__file__).parents[1] / "docs" / "api.md"

INTEGRATIONS = "sklearn", "scanpy", "graphrag"

INTERNAL = "relation", "save"
"""Methods of a result that only other packages of structclust call."""

SHARED = 4
"""An option of so many functions is listed once, and not under each."""

INTRODUCTION = """# Python reference

<!-- Written by scripts/reference.py from the docstrings. Change those, and run it again. -->

Everything that `import structclust` offers. [Commands and options](usage.md#python) has an example, and
`help()` shows the same text with the types."""


def reference() -> str:
    public = [getattr(structclust, name) for name in structclust.__all__]
    functions = sorted(filter(inspect.isfunction, public), key=lambda each: each.__module__)
    takers = defaultdict(list)
    for function in functions:
        for row in _rows(function):
            takers[row].append(function.__name__)
    shared = {row: names for row, names in takers.items() if len(names) >= SHARED}
    errors = [each for each in public if inspect.isclass(each) and issubclass(each, Exception)]
    blocks = [
        INTRODUCTION,
        "## Functions",
        *(block for function in functions for block in _function(function, shared)),
        "## Shared options",
        *_shared(shared),
        "## Result",
        *_class(structclust.Result),
        "## Errors",
        _table("Class | Is a | Meaning", (f"`{e.__name__}` | {_bases(e)} | {_doc(e)}" for e in errors)),
        "## Integrations",
        *_integrations(),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _function(function: Any, shared: dict[str, list[str]]) -> Iterator[str]:
    parameters = inspect.signature(function).parameters.values()
    positional = [_plain(each) for each in parameters if each.kind is not each.KEYWORD_ONLY]
    rows = _rows(function)
    yield f"### {function.__name__}"
    yield f"`{function.__name__}({', '.join([*map(str, positional), '...'])})`"
    yield _doc(function).partition("\n\nArgs:")[0]
    if own := [row for row in rows if row not in shared]:
        yield _table("Argument | Meaning", own)
    if len(own) < len(rows):
        yield "It also takes [shared options](#shared-options)."


def _rows(function: Any) -> list[str]:
    return [f"`{each.name}` | {_meaning(each)}" for each in declared(arguments_of(function))]


def _meaning(option: Declared) -> str:
    text, choices = as_keywords(option.help), option.option.choices
    if choices and not option.option.metavar:
        text += f"; one of {', '.join(choices)}"
    return text.replace("|", r"\|")


def _shared(shared: dict[str, list[str]]) -> Iterator[str]:
    by_takers = defaultdict(list)
    for row, names in shared.items():
        by_takers[", ".join(f"`{name}`" for name in names)].append(row)
    for names, rows in by_takers.items():
        yield f"Of {names}:"
        yield _table("Argument | Meaning", rows)


def _class(kind: type) -> Iterator[str]:
    """Its docstring, and the public methods that are its own and have one."""
    yield _doc(kind)
    for name, member in inspect.getmembers(kind, inspect.isfunction):
        is_public = not name.startswith("_") and name not in INTERNAL
        if is_public and member.__doc__ and member.__module__.startswith("structclust."):
            yield f"`{_call(member)}`\n\n" + "\n".join(
                f"> {line}".rstrip() for line in _doc(member).splitlines()
            )


def _integrations() -> Iterator[str]:
    for module in (import_module(f"structclust.integrations.{name}") for name in INTEGRATIONS):
        for name, offered in vars(module).items():
            if not name.startswith("_") and getattr(offered, "__module__", None) == module.__name__:
                yield f"### {module.__name__}.{name}"
                yield f"`{_call(offered)}`"
                yield from _class(offered) if inspect.isclass(offered) else [_doc(offered)]


def _call(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    plain = inspect.Signature([_plain(each) for each in parameters if each.name != "self"])
    return f"{function.__name__}{plain}"


def _plain(parameter: inspect.Parameter) -> inspect.Parameter:
    """Without its annotation, which each version of Python prints in its own way."""
    return parameter.replace(annotation=parameter.empty)


def _bases(kind: type) -> str:
    return ", ".join(f"`{base.__name__}`" for base in kind.__bases__)


def _doc(documented: Any) -> str:
    """With the entries under `Args:` and `Attributes:` as a list."""
    text = re.sub(r"(?m)^    (\w+): ", r"- `\1`: ", inspect.cleandoc(documented.__doc__ or ""))
    return re.sub(r"(?m)^ {8}", "  ", text)


def _table(headings: str, rows: Iterable[str]) -> str:
    rule = "|---" * (headings.count("|") + 1) + "|"
    return "\n".join([f"| {headings} |", rule, *(f"| {row} |" for row in rows)])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
