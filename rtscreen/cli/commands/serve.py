from rtscreen.cli import options as o


def serve(
    out: o.SessionFolder = None, port: o.Port = None, host: o.Host = None, lab_network: o.LabNetwork = False
) -> None:
    """Open the display with no source chosen: set up, record and review sessions in a browser."""
    from rtscreen.cli.sessions import serve_page

    serve_page(out, host, port)
