// The scrolling traces. Each pixel column is stroked once, onto a ring of pixels that is then only copied,
// so a frame costs the same for 64 channels as for 3.

import { follow, label, line, style, ticks } from "../shared/canvas.js";
import { Columns, STEP_UV } from "./columns.js";
import { $, clock, el, fill, offer, words } from "../shared/dom.js";

const MOST_ROWS = 72;
const GROUP = 16;
const MARGIN = 0.35; // rows of room for the first and the last trace
const LAG_S = 0.09; // of each of the two stages that turn bursts of samples into steady motion
const canvas = $("traces");
const ring = document.createElement("canvas");

let source, columns, view, hatch;
let origin = 0,
  markers = [],
  faulty = new Set();
let spoiled = new Map();
let eased, edge; // times: the right edge follows `eased`, which follows the newest sample
let stroked = null; // the pixel column up to which the ring is drawn
let dirty = true,
  lastFrameMs = 0;

export function startTraces(message) {
  source = message;
  columns = new Columns(source.take, source.channels.length);
  [markers, spoiled, faulty, edge] = [[], new Map(), new Set(), undefined];
  const { length } = source.channels;
  const groups =
    length > 24 ? ticks(0, length - 1, GROUP).map((first) => [first, Math.min(length, first + GROUP)]) : [];
  const all = [`0-${Math.min(length, MOST_ROWS)}`, length > MOST_ROWS ? `First ${MOST_ROWS}` : "All channels"];
  offer($("trace-rows"), [all, ...groups.map(([first, end]) => [`${first}-${end}`, `Channels ${first + 1}–${end}`])]);
  $("trace-rows").hidden = !groups.length;
  arrange();
}

/** Label a marker. A `major` one crosses all the traces; a task's internal ones get no `text`, and are not drawn. */
function markerLabel(marker) {
  const [, kind, rest] = marker.match(/^(block\/\w+|\w+)\/(.*)/s) ?? [];
  if (kind === "note") return { text: rest, major: true };
  if (kind === "block/start") return { text: words(rest), major: true };
  if (kind === "block/end") return { text: "", major: true };
  if (kind === "session") return { text: rest === "pause" ? "Not counting" : "Counting", major: true };
  if (["stimulus", "practice", "response"].includes(kind)) return { text: rest };
  return ["screen", "trial", "setup", "protocol"].includes(kind) ? {} : { text: marker };
}

export const addFrame = (frame) => columns?.add(frame);
export const hasTraces = () => columns?.count > 0;

export function annotateTraces(session, quality, marks) {
  origin = session.origin ?? 0;
  markers = (marks?.markers ?? [])
    .map(([time, text]) => ({ time, ...markerLabel(text) }))
    .filter(({ text }) => text != null)
    .reverse();
  for (const [start, end, names, rejected] of quality?.seconds ?? [])
    spoiled.set(start, { start, end, names: new Set(names), rejected });
  for (const [start] of spoiled) if (start < edge - 30) spoiled.delete(start);
  faulty = new Set(quality?.problems.flatMap((problem) => problem.names));
  nameRows();
  dirty = true;
}

/** Work out the geometry, in device pixels, and have everything drawn again. */
function arrange() {
  if (!source) return;
  const [first, end] = $("trace-rows").value.split("-").map(Number);
  const rem = style.rem * devicePixelRatio;
  const top = Math.round(1.5 * rem);
  const height = Math.max(1, canvas.height - top - Math.round(1.4 * rem));
  const width = Math.max(1, canvas.width - Math.round(1.7 * rem));
  const names = source.channels.slice(first, end).map((channel) => channel.name);
  const rowHeight = height / (names.length + 2 * MARGIN);
  view = {
    first,
    names,
    top,
    width,
    height,
    rowHeight,
    perSecond: width / $("trace-span").value,
    perStep: (rowHeight * STEP_UV) / $("trace-scale").value,
  };
  Object.assign(ring, { width, height });
  [stroked, dirty, hatch] = [null, true, null];

  const rowPixels = rowHeight / devicePixelRatio;
  const staggered = rowPixels < 0.7 * style.rem;
  $("trace-names").classList.toggle("staggered", staggered);
  $("trace-names").style.paddingBlock = [top, canvas.height - top - height]
    .map((lane) => `${lane / devicePixelRatio + MARGIN * rowPixels}px`)
    .join(" ");
  $("trace-names").style.fontSize =
    `${staggered ? Math.min(0.66 * style.rem, 2 * rowPixels) : 0.95 * Math.min(style.rem, rowPixels)}px`;
  nameRows();
}

function nameRows() {
  fill(
    $("trace-names"),
    ...view.names.map((name) => el("li", { class: faulty.has(name) && "faulty", title: name }, name)),
  );
}

/** Stroke pixel columns `from` to `to`, which lie within one turn of the ring. */
function strokeSpan(from, to) {
  const context = ring.getContext("2d");
  const { perSecond, perStep, rowHeight, width, height } = view;
  const shift = Math.floor(from / width) * width;
  const start = Math.max(columns.oldest, columns.find((from - 2) / perSecond) - 1);
  const stop = Math.min(columns.count, columns.find((to + 2) / perSecond) + 1);
  const { times, breaks, values, channels } = columns;
  const clamp = (steps) => Math.max(-3 * rowHeight, Math.min(3 * rowHeight, steps * perStep));
  context.save();
  context.beginPath();
  context.rect(from - shift, 0, to - from, height);
  context.clip();
  context.clearRect(from - shift, 0, to - from, height);
  Object.assign(context, {
    strokeStyle: style.trace,
    lineWidth: Math.max(1, 0.85 * devicePixelRatio),
    lineJoin: "bevel",
  });
  for (let row = 0; row < view.names.length; row++) {
    const middle = (row + MARGIN + 0.5) * rowHeight;
    let before = 0;
    context.beginPath();
    for (let column = start; column < stop; column++) {
      const slot = columns.slot(column);
      const at = (slot * channels + view.first + row) * 2;
      const [low, high] = [values[at], values[at + 1]];
      const [enter, leave] = low + high > before ? [low, high] : [high, low];
      const x = times[slot] * perSecond - shift;
      if (column === start || breaks[slot]) context.moveTo(x, middle - clamp(enter));
      else context.lineTo(x, middle - clamp(enter));
      context.lineTo(x + perSecond / 300, middle - clamp(leave));
      before = low + high;
    }
    context.stroke();
  }
  context.restore();
}

function hatching(context) {
  const size = Math.round(9 * devicePixelRatio);
  const tile = Object.assign(document.createElement("canvas"), { width: size, height: size });
  line(
    tile.getContext("2d"),
    [
      [0, size],
      [size, 0],
    ],
    style.edge,
    0.7 * devicePixelRatio,
  );
  return context.createPattern(tile, "repeat");
}

function paintSpoiled(context, x) {
  const { top, rowHeight, height, width } = view;
  for (const { start, end, names, rejected } of spoiled.values()) {
    const [left, right] = [start, end + 1 / source.sfreq].map((time) =>
      Math.max(0, Math.min(width, Math.round(x(time)))),
    );
    if (left === right) continue;
    context.fillStyle = style["warn-wash"];
    for (const [row, name] of view.names.entries())
      if (names.has(name)) context.fillRect(left, top + (row + MARGIN) * rowHeight, right - left, rowHeight);
    if (!rejected) continue;
    hatch ??= hatching(context);
    hatch.setTransform(new DOMMatrix().translate(Math.round(x(origin)) % Math.round(9 * devicePixelRatio), 0));
    context.fillStyle = hatch;
    context.fillRect(left, top, right - left, 0.5 * style.rem * devicePixelRatio);
    context.globalAlpha = 0.4;
    context.fillRect(left, top, right - left, height);
    context.globalAlpha = 1;
  }
}

/** Draw the times below, the markers above and the scale beside, in CSS pixels. */
function paintLabels(context, x) {
  const [top, width, height, row] = [view.top, view.width, view.height, view.rowHeight].map(
    (pixels) => pixels / devicePixelRatio,
  );
  const { rem } = style;
  const span = Number($("trace-span").value);
  for (const second of ticks(Math.max(0, edge - origin - span), edge - origin, width / span < 3.5 * rem ? 2 : 1)) {
    const at = x(origin + second);
    if (at > rem && at < width - rem) label(context, clock(second), at, top + height + 0.75 * rem);
  }
  let free = width; // the newest marker's words come first
  for (const { time, text, major } of markers) {
    const at = Math.round(x(time)) + 0.5;
    if (at < 0 || at > width) continue;
    const colour = major ? style.accent : style.muted;
    line(
      context,
      [
        [at, 0.25 * rem],
        [at, major ? top + height : top],
      ],
      colour,
      major ? 1.5 : 1,
    );
    const room = Math.floor((free - at - 0.5 * rem) / (0.48 * rem)); // in letters
    if (!text || (major ? room < 3 : room < text.length)) continue;
    const shortened = text.length > room ? `${text.slice(0, room - 1)}…` : text;
    label(context, shortened, at + 0.3 * rem, 0.75 * rem, {
      align: "left",
      colour,
      size: 0.85,
      weight: major ? 600 : 400,
    });
    free = at;
  }
  const [bar, foot] = [Math.round(width + 0.7 * rem) + 0.5, top + height];
  line(
    context,
    [
      [bar - 3, foot],
      [bar + 3, foot],
      null,
      [bar, foot],
      [bar, foot - row],
      null,
      [bar - 3, foot - row],
      [bar + 3, foot - row],
    ],
    style.ink,
    1.2,
  );
  context.translate(bar, foot - row - 0.4 * rem);
  context.rotate(-Math.PI / 2);
  label(context, $("trace-scale").selectedOptions[0].text, 0, 0, { align: "left" });
}

function paint(right) {
  const { width, height, top, perSecond } = view;
  for (let from = Math.max(stroked ?? -Infinity, right - width); from < right;) {
    const to = Math.min(right, (Math.floor(from / width) + 1) * width);
    strokeSpan(from, to);
    from = to;
  }
  stroked = right;

  const context = canvas.getContext("2d", { alpha: false });
  const x = (time) => time * perSecond - (right - width);
  context.resetTransform();
  context.fillStyle = style.card;
  context.fillRect(0, 0, canvas.width, canvas.height);
  paintSpoiled(context, x);
  context.fillStyle = style.grid;
  for (const second of ticks(edge - origin - width / perSecond, edge - origin, 1))
    context.fillRect(Math.round(x(origin + second)), top, 1, height);
  const seam = ((right % width) + width) % width;
  context.drawImage(ring, seam, 0, width - seam, height, 0, top, width - seam, height);
  if (seam) context.drawImage(ring, 0, 0, seam, height, width - seam, top, seam, height);
  context.scale(devicePixelRatio, devicePixelRatio);
  paintLabels(context, (time) => x(time) / devicePixelRatio);
}

function animate(nowMs) {
  requestAnimationFrame(animate);
  const share = 1 - Math.exp(-(nowMs - lastFrameMs) / 1000 / LAG_S);
  lastFrameMs = nowMs;
  if (!hasTraces() || !canvas.width || !view.names.length) return;
  // Two pixels short of the newest column, since the line there is not final.
  const newest = columns.latest - 2 / view.perSecond;
  if (!(newest - edge < 3)) eased = edge = newest;
  eased += (newest - eased) * share;
  edge += (eased - edge) * share;
  const right = Math.floor(edge * view.perSecond);
  if (right === stroked && !dirty) return;
  dirty = false;
  paint(right);
}

follow(canvas, arrange);
for (const id of ["trace-rows", "trace-scale", "trace-span"]) $(id).addEventListener("change", arrange);
requestAnimationFrame(animate);
