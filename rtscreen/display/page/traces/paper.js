// What is drawn under and around the traces: the grid, shading, times, markers and the scale bar.

import { hatching, label, line, style, ticks } from "../shared/canvas.js";
import { clock, words } from "../shared/dom.js";
import { microvolts } from "./settings.js";

const BARS_UV = [2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000];
const WASHES = { bad: "bad-wash", "eyes-closed": "good-wash", selected: "accent-wash" };

/** Label a marker. A `major` one crosses all the traces; a task's internal ones get no `text`, and are not drawn. */
export function markerLabel(marker) {
  const [, kind, rest] = marker.match(/^(block\/\w+|[\w-]+)\/(.*)/s) ?? [];
  if (kind === "note") return { text: rest, major: true };
  if (kind === "block/start") return { text: words(rest), major: true };
  if (kind === "block/end") return { text: "", major: true };
  if (kind === "session") return { text: rest === "pause" ? "Not counting" : "Counting", major: true };
  if (kind === "impedance") return { text: "Impedance", major: true };
  if (["stimulus", "practice", "response", "cap-check"].includes(kind)) return { text: rest };
  return ["screen", "trial", "setup", "protocol"].includes(kind) ? {} : { text: marker };
}

/** Draw the shading and the grid, in device pixels. `x` gives the place of a time. */
export function paintPaper(context, view, { origin, spoiled, stretches }, x, edge) {
  const { top, rowHeight, height, width, spanS } = view;
  const between = (start, end) => {
    const [left, right] = [start, end].map((time) => Math.max(0, Math.min(width, Math.round(x(time)))));
    return [left, right - left];
  };
  for (const { start, end, names, rejected } of spoiled) {
    const [left, wide] = between(start, end);
    if (!wide) continue;
    Object.assign(context, { fillStyle: style["warn-wash"], globalAlpha: 0.55 });
    for (const { electrodes, middle } of view.rows) {
      const [above, below] = [-0.5, 0.5].map((side) => Math.round(top + middle + side * rowHeight));
      if (electrodes.some((name) => names.has(name))) context.fillRect(left, above, wide, below - above);
    }
    context.globalAlpha = 1;
    if (!rejected) continue;
    context.fillStyle = hatching(context, Math.round(x(origin)));
    context.fillRect(left, top, wide, 0.5 * style.rem * devicePixelRatio);
  }
  for (const { kind, start_s, stop_s } of stretches) {
    const [left, wide] = between(start_s, stop_s);
    context.fillStyle = style[WASHES[kind]];
    context.fillRect(left, top, wide, height);
    if (kind !== "bad") continue;
    context.fillStyle = hatching(context, left);
    context.fillRect(left, top, wide, height);
  }
  const [from, to] = [edge - origin - spanS, edge - origin];
  for (const [step, colour] of [...(spanS <= 10 ? [[0.2, style.grid]] : []), [1, style.rule]]) {
    context.fillStyle = colour;
    for (const second of ticks(from, to, step)) context.fillRect(Math.round(x(origin + second)), top, 1, height);
  }
}

function paintMarkers(context, markers, x, width, top, foot) {
  const { rem } = style;
  let free = width; // the newest marker's words come first
  for (const { time, text, major } of markers) {
    const at = Math.round(x(time)) + 0.5;
    if (at < 0 || at > width) continue;
    const colour = major ? style.accent : style.muted;
    line(
      context,
      [
        [at, 0.25 * rem],
        [at, major ? foot : top],
      ],
      colour,
      major ? 1.5 : 1,
    );
    const room = Math.floor((free - at - 0.5 * rem) / (0.48 * rem)); // in letters
    if (!text || (major ? room < 3 : room < text.length)) continue;
    const shortened = text.length > room ? `${text.slice(0, room - 1)}…` : text;
    label(context, shortened, at + 0.3 * rem, 0.7 * rem, {
      align: "left",
      colour,
      size: 0.85,
      weight: major ? 600 : 400,
    });
    free = at;
  }
}

function paintScaleBar(context, { perMicrovolt, negativeUp }, width, foot) {
  const { rem } = style;
  const pixels = (uv) => (uv * Math.abs(perMicrovolt)) / devicePixelRatio;
  const uv = BARS_UV.find((one) => pixels(one) >= 1.5 * rem) ?? BARS_UV.at(-1);
  const [bar, head] = [Math.round(width + 0.8 * rem) + 0.5, foot - pixels(uv)];
  const ends = [foot, head].flatMap((y) => [[bar - 3, y], [bar + 3, y], null]);
  line(context, [...ends, [bar, foot], [bar, head]], style.ink, 1.2);
  context.translate(bar, head - 0.4 * rem);
  context.rotate(-Math.PI / 2);
  label(context, `${negativeUp ? "−" : "+"}${microvolts(uv)}`, 0, 0, { align: "left", colour: style.ink, size: 0.85 });
}

/** Draw the times below, the markers above and the scale beside, in CSS pixels. */
export function paintLabels(context, view, { origin, markers }, x, edge) {
  const [top, width, foot] = [view.top, view.width, view.top + view.height].map((pixels) => pixels / devicePixelRatio);
  const { rem } = style;
  const step = [1, 2, 5].find((seconds) => (seconds * width) / view.spanS > 3.8 * rem) ?? 10;
  for (const second of ticks(Math.max(0, edge - origin - view.spanS), edge - origin, step)) {
    const at = x(origin + second);
    if (at > rem && at < width - rem) label(context, clock(second), at, foot + 0.7 * rem);
  }
  paintMarkers(context, markers, x, width, top, foot);
  paintScaleBar(context, view, width, foot);
}
