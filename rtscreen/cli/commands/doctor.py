from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, printable
from rtscreen.core.errors import RtscreenError


def doctor(out: o.SessionFolder = None, as_json: o.Json = False) -> None:
    """Check the installation, name the fix for each fault, and compile the kernels."""
    from dataclasses import asdict

    from rtscreen.app.checks import run_checks

    checks = []
    for check in run_checks(out):
        checks.append(check)
        if not as_json:
            print(printable(f"{check.status:<8}{check.name:<14}{check.detail}"), flush=True)
            if check.fix:
                print(printable(f"{'':<22}Fix: {check.fix}"), flush=True)
    failed = [check.name for check in checks if check.status == "failed"]
    if as_json:
        print_json({"ok": not failed, "checks": [asdict(check) for check in checks]})
    if failed:
        raise RtscreenError(
            f"Not in order: {', '.join(failed)}. Apply the fixes, then run `rtscreen doctor` again."
        )
