from rtscreen.cli import options as o


def serve(
    out: o.SessionFolder = None, port: o.Port = None, host: o.Host = None, lab_network: o.LabNetwork = False
) -> None:
    """Open the display with no source chosen: set up, record and review sessions in a browser."""
    from rtscreen.app.sessions import serve_sessions

    serve_sessions(out, host, port)
