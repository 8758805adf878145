from rtscreen.cli import options as o


def analyze(
    file: o.File,
    model: o.Model = None,
    site: o.Site = None,
    sfreq: o.Sfreq = None,
    unit: o.Unit = None,
    channels: o.Channels = None,
    board: o.Board = None,
    stream: o.FileStream = None,
    as_json: o.Json = False,
) -> None:
    """Screen a recording, with the pipeline of a live session."""
    import rtscreen
    from rtscreen.cli.results import print_result

    recording = rtscreen.read(file, sfreq=sfreq, unit=unit, channels=channels, board=board, stream=stream)
    print_result(rtscreen.analyze(recording, model=model, site=site).to_dict(), as_json)
