from typing import Annotated

from typer import Argument, Option

from rtscreen.cli import options as o


def participants(
    code: Annotated[str | None, Argument(metavar="[CODE]", help="One participant. Default: all.")] = None,
    visit: Annotated[str | None, Option(metavar="V", help="The visit to show or edit.")] = None,
    pairs: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="The person's label, sex or age; the visit's date, bdi, phq9, hamd or other score. Empty clears.",
        ),
    ] = None,
    out: o.SessionFolder = None,
    as_json: o.Json = False,
) -> None:
    """List participants and their visits, or edit one."""
    from rtscreen.app.participants import edit_participant, list_participants
    from rtscreen.cli.views.output import print_json
    from rtscreen.cli.views.participants import print_participants
    from rtscreen.core.errors import InputError
    from rtscreen.core.home import sessions_folder

    folder = out or sessions_folder()
    if pairs:
        if code is None:
            raise InputError(
                "--set edits one participant. Give the code: rtscreen participants CODE --set ..."
            )
        if bare := [pair for pair in pairs if "=" not in pair]:
            raise InputError(f"--set {bare[0]} has no value. Write it as KEY=VALUE, such as bdi=14.")
        edit_participant(folder, code, visit or "", dict(pair.split("=", 1) for pair in pairs))
    elif out and not out.is_dir():
        raise InputError(f"There is no sessions folder {out}. Check --out.")
    found = [person.to_dict() for person in list_participants(folder, code, None if pairs else visit)]
    if as_json:
        print_json({"participants": found})
    else:
        print_participants(found)
