from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, printable
from rtscreen.core.errors import RtscreenError


def doctor(out: o.SessionFolder = None, as_json: o.Json = False) -> None:
    """Check the installation, name the fix for each fault, and compile the kernels."""
    from dataclasses import asdict

    from rtscreen.app.checks import run_checks

    findings = []
    for finding in run_checks(out):
        findings.append(finding)
        if not as_json:
            print(printable(f"{finding.status:<8}{finding.name:<14}{finding.detail}"), flush=True)
            if finding.fix:
                print(printable(f"{'':<22}Fix: {finding.fix}"), flush=True)
    failed = [finding.name for finding in findings if finding.status == "failed"]
    if as_json:
        print_json({"ok": not failed, "checks": [asdict(finding) for finding in findings]})
    if failed:
        raise RtscreenError(
            f"Not in order: {', '.join(failed)}. Apply the fixes, then run `rtscreen doctor` again."
        )
