"""Writes docs/commands.md from the program's own help. Run it as `python -m tools.command_reference`."""

import inspect
import re
from pathlib import Path
from typing import Any

import typer

from rtscreen.cli.app import build

PAGE = Path(__file__).resolve().parents[1] / "docs" / "commands.md"
_HEAD = """# Commands

<!-- Written by `python -m tools.command_reference`. To change it, edit the help in rtscreen/cli and run that again. -->

`rtscreen COMMAND --help` prints the same as this page, and `rtscreen --version` prints the version.

| Exit status | Meaning |
|---|---|
| 0 | Done, even if the result is withheld |
| 2 | Bad input or usage. One message names the cause and the remedy. |
| 1 | Any other failure |
"""


def _table(header: str, rows: list[tuple[str, str]]) -> str:
    lines = [" | ".join(cell.replace("|", "\\|") for cell in row) for row in rows]
    return "".join(f"| {line} |\n" for line in (header, "--- | ---", *lines))


def _is_option(parameter: Any) -> bool:
    return parameter.opts[0].startswith("-")


def _form(parameter: Any) -> str:
    """How a parameter is typed, such as ``--site FILE``."""
    names = sorted([*parameter.opts, *parameter.secondary_opts], key=len) if _is_option(parameter) else []
    return " ".join(filter(None, [", ".join(names), parameter.metavar]))


def _meaning(parameter: Any) -> str:
    default = parameter.default
    stated = default not in (None, "") and not isinstance(default, bool) and not parameter.required
    shown = f"{default:g}" if isinstance(default, float) else default
    # Two tildes in a line would strike out what lies between them.
    return re.sub(r"~\S*[^\s.]", r"`\g<0>`", parameter.help or "") + f" Default: {shown}." * stated


def _section(name: str, command: Any) -> str:
    shown = [one for one in command.params if not getattr(one, "hidden", False)]
    needed = [_form(one) for one in shown if one.required or not _is_option(one)]
    usage = " ".join(["rtscreen", name, *needed, *["[OPTIONS]"] * (len(needed) < len(shown))])
    rows = [(f"`{_form(one)}`", _meaning(one)) for one in shown]
    about = inspect.cleandoc(command.help)
    return f"## {name}\n\n{about}\n\n```\n{usage}\n```\n\n{_table('Argument or option | Meaning', rows)}"


def reference() -> str:
    group: Any = typer.main.get_command(build())
    commands = sorted(group.commands.items())
    index = [(f"[`{name}`](#{name})", command.help.partition("\n")[0]) for name, command in commands]
    return "\n".join([_HEAD, _table("Command | Does", index), *(_section(*item) for item in commands)])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
