"""The system's Firefox, driven by WebDriver BiDi. Playwright needs commands that an ESR lacks."""

import base64
import itertools
import json
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from websockets.sync.client import connect

from tests.support import wait_until

_OFFLINE = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "dom.push.connection.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
}
_KEYS = {"Tab": "\ue004", "Enter": "\ue007", "ArrowRight": "\ue014"}
_FIND = """([selector, text, shown]) => [...document.querySelectorAll(selector)].some((one) =>
  one.textContent.includes(text) && (!shown || one.checkVisibility()))"""
_MIDDLE = """(selector) => { const one = document.querySelector(selector); one.scrollIntoView({ block: "nearest" });
  const { x, y, width, height } = one.getBoundingClientRect(); return [x + width / 2, y + height / 2]; }"""
_CHOOSE = """([selector, value]) => Object.assign(document.querySelector(selector), { value })
  .dispatchEvent(new Event("change", { bubbles: true }))"""


class FirefoxPage:
    """One tab, with methods named as Playwright's. What it complains of is in ``errors``."""

    def __init__(self, socket):
        self._socket, self._numbers, self.errors = socket, itertools.count(), []
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._tab = self._call("browsingContext.create", type="tab")["context"]

    def _call(self, method, **params):
        self._socket.send(json.dumps({"id": next(self._numbers), "method": method, "params": params}))
        while (answer := json.loads(self._socket.recv()))["type"] == "event":
            self.errors += [answer["params"]["text"]] * (answer["params"]["level"] == "error")
        assert answer["type"] == "success", answer
        return answer["result"]

    def _act(self, kind, actions):
        self._call(
            "input.performActions",
            context=self._tab,
            actions=[{"type": kind, "id": kind, "actions": actions}],
        )

    def set_viewport_size(self, size):
        self._call("browsingContext.setViewport", context=self._tab, viewport=size)

    def goto(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def evaluate(self, function, argument=None):
        script = f"(async () => JSON.stringify(await ({function})({json.dumps(argument)}) ?? null))()"
        found = self._call(
            "script.evaluate", expression=script, target={"context": self._tab}, awaitPromise=True
        )
        assert found["type"] == "success", found
        return json.loads(found["result"]["value"])

    def wait_for_selector(self, selector, text="", state="visible"):
        wait_until(lambda: self.evaluate(_FIND, [selector, text, state == "visible"]))

    def input_value(self, selector):
        return self.evaluate("(selector) => document.querySelector(selector).value", selector)

    def select_option(self, selector, value):
        self.evaluate(_CHOOSE, [selector, value])

    def click(self, selector):
        self.wait_for_selector(f":is({selector}):not(:disabled, [inert], [inert] *)")
        x, y = map(round, self.evaluate(_MIDDLE, selector))
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._act("pointer", [{"type": "pointerMove", "x": x, "y": y}, *presses])

    def press(self, *keys):
        self._act(
            "key",
            [{"type": kind, "value": _KEYS.get(key, key)} for key in keys for kind in ("keyDown", "keyUp")],
        )

    def screenshot(self, path):
        path.write_bytes(
            base64.b64decode(self._call("browsingContext.captureScreenshot", context=self._tab)["data"])
        )


@contextmanager
def firefox_page(width=1366, height=768):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("firefox is not on PATH")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        preferences = (
            f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in _OFFLINE.items()
        )
        (Path(profile) / "user.js").write_text("".join(preferences))
        command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
        log = Path(profile) / "log"
        with log.open("w") as said, subprocess.Popen(command, stdout=said, stderr=said) as process:
            try:
                address = wait_until(
                    lambda: re.search(r"(ws://127\.0\.0\.1:\d+)\s", log.read_text(errors="replace"))
                )[1]
                with connect(
                    f"{address}/session", proxy=None, max_size=None, open_timeout=None, ping_interval=None
                ) as socket:
                    page = FirefoxPage(socket)
                    page.set_viewport_size({"width": width, "height": height})
                    yield page
            finally:
                process.terminate()
