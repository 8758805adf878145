from rtscreen.cli import options as o


def demo(
    speed: o.Speed = 1.0,
    duration: o.Duration = 60.0,
    out: o.SessionFolder = None,
    no_display: o.NoDisplay = False,
    as_json: o.Json = False,
) -> None:
    """Screen a simulated person, through LSL, as in a real session."""
    from rtscreen.cli.sessions import run_session
    from rtscreen.live.plan import Plan

    run_session(Plan(device="simulator", speed=speed, duration_s=duration, folder=out), as_json)
