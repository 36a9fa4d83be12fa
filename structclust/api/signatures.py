"""Gives a public function the keywords of a class of options, so that editors, mypy and `help` see them."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import MISSING, fields
from typing import Any, ParamSpec, TypeVar, cast, get_args

from structclust.errors import InputError
from structclust.feedback.spelling import did_you_mean
from structclust.io.foreign import unwrapped
from structclust.options.declaring import Options, declared
from structclust.options.keywords import as_keywords, speaks_python

Keywords = ParamSpec("Keywords")
Arguments = TypeVar("Arguments", bound=Options)
Returned = TypeVar("Returned")


def takes(
    arguments: Callable[Keywords, Arguments],
) -> Callable[[Callable[[Arguments], Returned]], Callable[Keywords, Returned]]:
    """Callers pass the fields of the class `arguments`, and the function gets them checked, as one object."""
    group = cast(type[Options], arguments)
    names = [each.name for each in fields(group)]

    def decorate(function: Callable[[Arguments], Returned]) -> Callable[Keywords, Returned]:
        @speaks_python
        def public(*positional: Keywords.args, **keywords: Keywords.kwargs) -> Returned:
            for name in keywords:
                if name not in names:
                    raise InputError(
                        f"{function.__name__} has no option {name!r}.{did_you_mean(name, names)}"
                    )
            given = {name: unwrapped(value) for name, value in keywords.items()}
            return function(cast(Callable[..., Arguments], group)(*map(unwrapped, positional), **given))

        public.__name__ = public.__qualname__ = function.__name__
        # Python names it in the TypeError for a missing argument.
        group.__init__.__qualname__ = function.__name__
        public.__module__ = function.__module__
        public.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n\n{_listing(group)}"
        del vars(public)["__wrapped__"]
        vars(public).update(__signature__=_signature(group, function), arguments=group)
        return public

    return decorate


def arguments_of(function: Callable[..., Any]) -> type[Options]:
    """The class that a public function `takes`."""
    return cast(type[Options], vars(function)["arguments"])


def _signature(group: type[Options], function: Callable[..., Any]) -> inspect.Signature:
    """Those that may be given by position, and then the keywords, the function's own first."""
    order, parameter = [each.name for each in declared(group)], inspect.Parameter
    parameters = [
        parameter(
            each.name,
            parameter.KEYWORD_ONLY if each.kw_only else parameter.POSITIONAL_OR_KEYWORD,
            default=_default(each),
            annotation=get_args(each.type)[0],
        )
        for each in sorted(fields(group), key=lambda each: order.index(each.name) if each.kw_only else -1)
    ]
    return inspect.Signature(parameters, return_annotation=function.__annotations__["return"])


def _default(field: Any) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return inspect.Parameter.empty if field.default is MISSING else field.default


def _listing(group: type[Options]) -> str:
    options, lines = {each.name: each for each in declared(group)}, ["Args:"]
    for name in dict.fromkeys([*(each.name for each in fields(group) if not each.kw_only), *options]):
        choices = options[name].option.choices
        text = f"    {name}: {as_keywords(options[name].help)}"
        if choices and not options[name].option.metavar:
            text += f"; one of {', '.join(choices)}"
        lines.append(text if len(text) <= 110 else textwrap.fill(text, 110, subsequent_indent=" " * 8))
    return "\n".join(lines)
