"""The files of the page. ``index.html`` is put together from the parts that its comments name."""

import re
from pathlib import Path

_FOLDER = Path(__file__).parents[1] / "page"
# Not left to the system's table: on Windows it often calls a script plain text, which a browser will not run.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def page_files() -> dict[str, tuple[bytes, str]]:
    """Each file's content and media type, by its path within the page's folder.

    The styles are joined into one file, since each request delays the first trace.
    """
    # The shared styles come first, so that the others override them.
    paths = sorted(_FOLDER.rglob("*.*"), key=lambda path: (path.parent.name != "shared", path))
    named = {path.relative_to(_FOLDER).as_posix(): path for path in paths if path.suffix in _TYPES}
    files = {name: (path.read_bytes(), _TYPES[path.suffix]) for name, path in named.items()}
    styles = [files.pop(name)[0] for name in named if name.endswith(".css")]
    files["shared/styles.css"] = b"\n".join(styles), _TYPES[".css"]
    links = ['<link rel="stylesheet" href="/page/shared/styles.css">']
    links += [f'<link rel="modulepreload" href="/page/{name}">' for name in named if name.endswith(".js")]
    index = _with_parts("index.html").replace("<!-- styles and modules -->", "\n".join(links))
    return files | {"index.html": (index.encode(), "text/html")}


def _with_parts(name: str) -> str:
    text = (_FOLDER / name).read_text(encoding="utf-8")
    return re.sub(r"<!-- (\S+\.html) -->", lambda comment: _with_parts(comment[1]), text)
