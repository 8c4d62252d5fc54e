"""Making a typer command from a function that takes groups of flags."""

import dataclasses
import functools
import inspect
import warnings
from collections.abc import Callable

import typer

from ..errors import InputError, Notice
from .terminal import BAD_INPUT, tell


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Make each dataclass parameter stand for its fields, print notices, and turn bad input into its exit code."""

    @functools.wraps(function)
    def run(**values: object) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", Notice)
            warnings.showwarning = _show_warning
            try:
                _call(function, values)
            except InputError as error:
                tell(f"Error: {error}")
                raise typer.Exit(BAD_INPUT) from None

    # typer reads the flags from these two.
    flags = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in _flags(function)]
    run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run


def _show_warning(message: Warning | str, category: type[Warning], *where: object, **more: object) -> None:
    tell(f"Notice: {message}")


def _is_group(parameter: inspect.Parameter) -> bool:
    return dataclasses.is_dataclass(parameter.annotation)


def _flags(function: Callable[..., object]) -> list[inspect.Parameter]:
    """List a function's parameters, with each group replaced by its own."""
    flags = []
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter):
            flags += _flags(parameter.annotation)
        else:
            flags.append(parameter)
    return flags


def _call(function: Callable[..., object], values: dict[str, object]) -> object:
    """Undo `_flags`: call a function with the flags' values, and with each of its groups built from theirs."""
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        arguments[name] = _call(parameter.annotation, values) if _is_group(parameter) else values[name]
    return function(**arguments)
