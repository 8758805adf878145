"""What a test sees of the page: the lines that are drawn, what is cut off, and what axe-core finds."""

import json

import numpy as np
from axe_playwright_python.sync_playwright import Axe

TABLET = {"width": 820, "height": 1180}
# The traces are stroked on a canvas that is not on the page, and its every path is one trace.
_DRAWN = """async () => {
  const proto = CanvasRenderingContext2D.prototype;
  const plain = Object.fromEntries(["clip", "beginPath", "moveTo", "lineTo"].map((name) => [name, proto[name]]));
  let paths = [], spans = [];
  const note = {
    clip: () => spans.push((paths = [])),
    beginPath: () => paths.push([]),
    moveTo: (x, y) => paths.at(-1)?.push([x, y]),
    lineTo: (x, y) => paths.at(-1)?.push([x, y]),
  };
  for (const name in plain)
    proto[name] = function (...values) {
      if (!this.canvas.isConnected && this.canvas.width > 99) note[name](...values);
      plain[name].apply(this, values);
    };
  document.querySelector("[name=polarity]").dispatchEvent(new Event("change", { bubbles: true }));
  while (!spans.length) await new Promise(requestAnimationFrame);
  Object.assign(proto, plain);
  const rows = [...document.querySelectorAll("#trace-names li")];
  return JSON.stringify({
    paths: spans[0],
    names: rows.map((row) => row.textContent),
    tops: rows.map((row) => parseFloat(row.style.top)),
    width: document.getElementById("traces").width,
    rem: parseFloat(getComputedStyle(document.documentElement).fontSize),
  });
}"""
_SERIOUS = """async () => (await axe.run({ resultTypes: ["violations"], iframes: false })).violations
  .filter(({ impact }) => ["serious", "critical"].includes(impact))
  .map(({ id, nodes }) => [id, ...nodes.map(({ html }) => html)])"""


def drawn_traces(page):
    """The first page of a recording as it is drawn: by name, the seconds and the µV upwards of each point."""
    page.wait_for_selector("#traces-card:not([aria-busy]) #traces-cover[hidden]", state="attached")
    found, span_s = json.loads(page.evaluate(_DRAWN)), float(page.input_value("[name=span]"))
    row_uv, row_px = float(page.input_value("[name=sensitivity]")), np.diff(found["tops"]).min()
    lane_px, width_px = round(1.35 * found["rem"]), found["width"] - round(1.6 * found["rem"])
    traces = {}
    for name, top, path in zip(found["names"], found["tops"], found["paths"], strict=False):
        x, y = np.array(path, dtype=float).T
        traces[name] = x * span_s / width_px, (top - lane_px - y) * row_uv / row_px
    return traces


def assert_drawn(trace, wanted_uv, sfreq):
    seconds, drawn_uv = trace
    assert len(seconds) > 4.9 * sfreq
    np.testing.assert_allclose(drawn_uv, wanted_uv[np.round(seconds * sfreq).astype(int)], atol=0.05)


def assert_bipolar(page, recording):
    """Each of the 18 traces of an unfiltered page of 5 s is the difference of its electrodes, with negative up."""
    since_first = dict(zip(recording.ch_names, recording.data - recording.data[:, :1], strict=True))
    traces = drawn_traces(page)
    assert len(traces) == 18
    for name, trace in traces.items():
        one, other = name.split("-")
        assert_drawn(trace, since_first[other] - since_first[one], recording.sfreq)


def tab_to(page, selector):
    for _ in range(80):
        if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {selector}")


def assert_nothing_is_cut_off(page, selector):
    """Each such element holds its text whole, within its card, and the page is no wider than the screen."""
    assert page.evaluate(
        """(selector) => document.querySelector("main").scrollWidth <= innerWidth &&
          document.querySelector(selector) !== null &&
          [...document.querySelectorAll(selector)].every((one) => {
            const [own, card] = [one, one.closest(".card")].map((element) => element.getBoundingClientRect());
            const whole = one.scrollHeight <= one.clientHeight + 1 && one.scrollWidth <= one.clientWidth + 1;
            return whole && own.bottom <= card.bottom && own.right <= card.right;
          })""",
        selector,
    )


def assert_accessible(page):
    """axe-core finds nothing serious."""
    if page.evaluate("() => !window.axe"):
        page.evaluate(Axe().axe_script)
    assert page.evaluate(_SERIOUS) == []
