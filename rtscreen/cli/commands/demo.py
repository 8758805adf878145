from rtscreen.cli import options as o


def demo(
    speed: o.Speed = 1.0,
    duration: o.Duration = 60.0,
    out: o.SessionFolder = None,
    no_display: o.NoDisplay = False,
    port: o.Port = None,
    host: o.Host = None,
    as_json: o.Json = False,
) -> None:
    """Screen a simulated person, through LSL, as in a real session, and look around a simulated clinic."""
    from rtscreen.cli.sessions import run_plan
    from rtscreen.core.home import home
    from rtscreen.live.plan import Plan
    from rtscreen.screening.model import SIMULATED_SITE, bundled_folders

    references = (folder / SIMULATED_SITE for folder in bundled_folders().values())
    site = next((path for path in references if path.is_file()), None)
    plan = Plan(device="simulator", speed=speed, duration_s=duration, site=site, folder=out)
    run_plan(plan, as_json, no_display, host, port, simulated_clinic=home() / "simulated-clinic")
