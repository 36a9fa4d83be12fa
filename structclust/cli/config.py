"""`--config FILE`: options from TOML. They become flags, so they are checked just as flags are."""

import sys
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from structclust.cli.arguments import Parser
from structclust.errors import InputError
from structclust.options import EngineOptions, flag

_ENGINE_KEYS = {each.name for each in fields(EngineOptions)}


def parse_with_config(parser: Parser, words: list[str], commands: list[str]) -> dict[str, Any]:
    """Parse one command's words. The file's top level applies to it, and so does a table of its name."""
    finder = Parser(add_help=False, prog=parser.prog)
    finder.add_argument("--config")
    path = getattr(finder.parse_known_args(words)[0], "config", None)
    if path is None:
        return parser.parse(words)

    settings = _read(path)
    own = settings.get(command := parser.prog.split()[-1])
    settings = {
        key: value for key, value in settings.items() if not (key in commands and isinstance(value, dict))
    }
    if {"input", "out"} <= settings.keys() and _opens_a_result(parser):
        # The file of the job that wrote the result. Of its top level, only how to reach Spark applies.
        settings = {key: value for key, value in settings.items() if _reaches_spark(parser, key)}
    settings |= own if isinstance(own, dict) else {}
    # Either source may give what is required, so that is checked once they are merged.
    required = [action for action in parser._actions if action.required]
    for action in required:
        action.required = False
    try:
        from_file = parser.parse([word for pair in settings.items() for word in _words(parser, *pair)])
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None
    given = parser.parse(words)
    merged = from_file | given
    if "conf" in merged:
        merged["conf"] = from_file.get("conf", {}) | given.get("conf", {})
    for action in required:
        if action.dest not in merged:
            parser.error(
                f"{command} needs {'/'.join(action.option_strings) or action.metavar}, as a flag or in {path}"
            )
    return merged


def _opens_a_result(parser: Parser) -> bool:
    return {"edges", "kind"}.isdisjoint(action.dest for action in parser._actions)


def _reaches_spark(parser: Parser, key: str) -> bool:
    return flag(key) in parser._option_string_actions and key.replace("-", "_") in _ENGINE_KEYS


def _read(path: str) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        return tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the options in {path}: {error}.") from None


def _words(parser: Parser, key: str, value: Any) -> Iterator[str]:
    word = flag(key)
    if key == "input":
        # An option that takes several values would swallow INPUT, were it not ended here.
        yield from ("--config=-", str(value))
    elif isinstance(value, dict):
        yield from (f"{word}={name}={setting}" for name, setting in _flattened(value))
    elif isinstance(value, list):
        yield from (word, *map(str, value))
    elif value is False:
        yield from {f"--no-{word[2:]}"}.intersection(parser._option_string_actions)
    else:
        yield word if value is True else f"{word}={value}"


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """TOML reads the unquoted key spark.executor.memory as three nested tables."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, str(value).lower() if isinstance(value, bool) else str(value)
