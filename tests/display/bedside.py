"""The command with its display, a browser to look at it, and a source whose faults a test decides."""

import json
import re
import shutil
import uuid
from contextlib import contextmanager
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

from rtscreen.core.signals import Chunk
from rtscreen.streams.publisher import Publisher
from tests.live.sources import command, line_with

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "<img src=x onerror=alert(1)>"


@contextmanager
def displaying(*arguments, **options):
    """The running command, with the page's address as ``url``."""
    with command(*arguments, "--port", 0, **options) as process:
        process.url = re.search(r"http://\S+", line_with(process, "Display:"))[0]
        yield process


def without_token(url):
    return url.partition("?")[0]


def cookie_of(url):
    token = url.partition("?token=")[2]
    return {"Cookie": f"rtscreen-{urlsplit(url).port}={token}"} if token else {}


def fetch(url, path, method="GET", body=None, headers=()):
    """The answer, with its ``body``. The path and the headers go exactly as given, with any token of ``url``."""
    connection = HTTPConnection(urlsplit(url).netloc)
    try:
        connection.request(method, path, body, cookie_of(url) | dict(headers))
        answer = connection.getresponse()
        answer.body = answer.read()
        return answer
    finally:
        connection.close()


def ask(url, action, **details):
    """The refusal, or None if it was done."""
    return json.loads(fetch(url, "/command", "POST", json.dumps({"action": action, **details})).body).get(
        "error"
    )


def socket_to(url, **options):
    options.setdefault("additional_headers", cookie_of(url))
    return connect(f"ws://{urlsplit(url).netloc}/watch", proxy=None, open_timeout=None, **options)


def message_where(socket, kind, condition=lambda message: True, saying="visible"):
    """Read on, answering each state as the page does, up to a message of ``kind`` that meets the condition."""
    while True:
        message = socket.recv()
        if isinstance(message, bytes):
            if kind == "frame" and condition(message):
                return message
            continue
        message = json.loads(message)
        assert "crash" not in message or kind == "crash", message
        if message["type"] == "state" and not message.get("closing"):
            socket.send(saying)
        if (message["type"] == kind or kind in message) and condition(message):
            return message


@contextmanager
def browser_page(width=1024, height=768):
    """A page in the system's Chromium. What it complains of is in ``errors``, and what it asks for in ``urls``."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[*FLAGS, "--disable-sync"])
        try:
            page = browser.new_page(viewport={"width": width, "height": height}, reduced_motion="reduce")
            page.set_default_timeout(300_000)
            page.errors, page.urls = [], []
            page.on("console", lambda note: note.type == "error" and page.errors.append(note.text))
            page.on("pageerror", lambda error: page.errors.append(error.stack))
            page.on("dialog", lambda dialog: (page.errors.append("markup was run"), dialog.dismiss()))
            page.on("request", lambda request: page.urls.append(request.url))
            yield page
        finally:
            browser.close()


def see(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for()


class Faulty:
    """Publishes ``make_source()`` as another program would. Set ``flat`` to the name of a channel."""

    def __init__(self, make_source, change_layout=lambda layout: layout):
        self.name, self.flat = f"amp-{uuid.uuid4().hex[:8]}", None
        self._make_source, self._change_layout = make_source, change_layout
        self._extra = []
        self.revive()

    def revive(self):
        self._source = self._make_source()
        self._publisher = Publisher(self, self.name)
        self._publisher.start()

    def die(self):
        self._publisher.close()

    def mark(self, make_marker):
        """Send ``make_marker(time)`` with the next samples."""
        self._extra.append(make_marker)

    def open(self):
        self._layout = self._change_layout(self._source.open())
        return self._layout

    def read(self):
        items = []
        for item in self._source.read():
            if isinstance(item, Chunk):
                live = [[name != self.flat] for name in self._layout.ch_names]
                item = replace(item, data=item.data * live)
                items += [self._extra.pop()(item.times[0])] if self._extra else []
            items.append(item)
        return items

    def close(self):
        self._source.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.die()
