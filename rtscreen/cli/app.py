"""Assembles the commands and turns failures into one message and an exit status."""

import atexit
import gc
import inspect
import os
import pkgutil
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer

from rtscreen.cli import commands
from rtscreen.cli.options import GROUP
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.system import keep_freed_memory, tolerate_console_encoding
from rtscreen.core.version import __version__


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rtscreen {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Real-time EEG acquisition and depression screening. For research, not diagnosis.

    Start with: rtscreen demo
    """


def _with_groups(function: Callable[..., Any]) -> Any:
    """Wrap a command so that typer sees the options of each group, and the command gets the group's value."""
    own = inspect.signature(function).parameters
    groups = {
        name: _with_groups(p.annotation.__metadata__[0]) for name, p in own.items() if p.default is GROUP
    }
    members = {name: group.__signature__.parameters for name, group in groups.items()}

    def call(**values: Any) -> Any:
        made = {
            name: groups[name](**{key: values.pop(key) for key in keys}) for name, keys in members.items()
        }
        return function(**values, **made)

    parameters = [p for name in own for p in members.get(name, {name: own[name]}).values()]
    call.__doc__, call.__dict__["__signature__"] = function.__doc__, inspect.Signature(parameters)
    return call


def build() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,  # rich doubles the time to --help
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = getattr(import_module(f"{commands.__name__}.{module.name}"), module.name)
        app.command(module.name)(_with_groups(command))
    return app


def main() -> None:
    # The matrices here are small: a pool of spinning BLAS threads would only take a core from acquisition.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # importing numba and the rest would otherwise set off hundreds of collections
    atexit.register(gc.freeze)  # nor need it be collected on the way out
    keep_freed_memory()
    tolerate_console_encoding()
    try:
        build()(prog_name="rtscreen")
    except (RtscreenError, OSError) as error:
        print(f"rtscreen: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
