"""Flags, made from the declarations of options. Defaults live with the options, so none is set here."""

import argparse
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, NoReturn, get_origin

from structclust.api.signatures import arguments_of
from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.options import Options, flag
from structclust.options.declaring import Declared, declared

Commands = Any
"""What `add_subparsers` returns."""


class Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        # An abbreviation would break as soon as a later release adds a flag that begins alike.
        keywords |= {"argument_default": argparse.SUPPRESS, "allow_abbrev": False}
        super().__init__(*arguments, **keywords)

    def parse(self, words: Sequence[str]) -> dict[str, Any]:
        known, unknown = self.parse_known_args(words)
        if unknown:
            flags = (word.partition("=")[0] for word in unknown if word.startswith("--"))
            hint = did_you_mean(next(flags, ""), self._option_string_actions)
            self.error(f"unrecognized arguments: {' '.join(unknown)}{hint and '.' + hint}")
        return vars(known)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nSee {self.prog} --help.")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            choices, hint = ", ".join(action.choices), did_you_mean(value, action.choices)
            raise argparse.ArgumentError(action, f"invalid choice: {value!r} (choose from {choices}).{hint}")


def add_command(
    commands: Commands, function: Callable[..., Any], usage: str, summary: str = "", **keywords: Any
) -> argparse.ArgumentParser:
    """The command of a public function. The first line of its docstring is the `summary` by default."""
    summary = summary or (inspect.getdoc(function) or " ").splitlines()[0].rstrip(".")
    parser: argparse.ArgumentParser = commands.add_parser(
        function.__name__,
        help=summary[:1].lower() + summary[1:],
        description=f"{summary[:1].upper()}{summary[1:]}.",
        usage=f"%(prog)s {usage} [options]",
        **keywords,
    )
    add_options(parser, arguments_of(function))
    return parser


def add_options(parser: argparse.ArgumentParser, group: type[Options]) -> None:
    """A flag for each option, under the heading of its group."""
    by_name = {each.name: each for each in declared(group) if each.option.flag}
    for name in (each.name for each in fields(group)):
        if name in by_name and by_name[name].option.positional:
            parser.add_argument(name, **_settings(by_name.pop(name)))
    for each in by_name.values():
        flags = filter(None, (each.option.short, flag(each.name)))
        section = _section(parser, each.heading or parser.prog.split()[-1])
        section.add_argument(*flags, required=each.option.required, **_settings(each))


def add_display_arguments(parser: argparse.ArgumentParser, json: bool = True) -> None:
    add = _section(parser, "general").add_argument
    if json:
        add("--json", action="store_true", help="print the summary as JSON, alone on stdout")
    add("--quiet", action="store_true", help="print only warnings and errors")
    add("--config", metavar="FILE", help="a TOML file of any of these options; flags override it")


def _section(parser: argparse.ArgumentParser, heading: str) -> Any:
    existing = (group for group in parser._action_groups if group.title == heading)
    return next(existing, None) or parser.add_argument_group(heading)


def _settings(each: Declared) -> dict[str, Any]:
    option, types, help = each.option, each.types, each.help.replace("%", "%%")
    if bool in types:
        return {
            "help": help,
            "action": "store_true" if each.default is False else argparse.BooleanOptionalAction,
        }
    if get_origin(types[0]) is Mapping:
        return {"help": f"{help}; may be repeated", "metavar": option.metavar, "action": _SetProperty}
    kind = str if str in types else float if float in types else int if int in types else str
    return {
        "help": help,
        "metavar": option.metavar or ("N" if kind is int else None),
        "type": kind,
        "choices": option.choices,
        "nargs": "+" if option.many else None,
    }


class _SetProperty(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, text: Any, option_string: str | None = None) -> None:
        key, equals, value = text.partition("=")
        if not (key and equals):
            parser.error(f"{option_string} takes KEY=VALUE, not {text!r}")
        setattr(namespace, self.dest, {**getattr(namespace, self.dest, {}), key: value})
