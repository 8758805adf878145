// The traces: they scroll with a live signal, or stand still on a page of a recording.

import { follow, style } from "../shared/canvas.js";
import { $, fill } from "../shared/dom.js";
import { clearLines, paintLines } from "./lines.js";
import { markerLabel, paintLabels, paintPaper } from "./paper.js";
import { layRows, nameRows } from "./rows.js";
import { adaptSensitivity, chooseMontage, isAdapted, onSettings, settings } from "./settings.js";

const LAG_S = 0.11; // of each of the two stages that turn bursts of samples into steady motion
const ADAPT_MS = 2000;
const canvas = $("traces");

let samples, view;
let marks = { origin: 0, markers: [], spoiled: [], stretches: [], faulty: new Set() };
let start = null; // of a page that stands still
let eased, edge; // times: the right edge follows `eased`, which follows the newest sample
let painted = null; // the pixel column at the right edge, or null if all must be drawn again
let lastFrameMs = 0;
let adaptedMs = 0;

/** Show `shown`: the page that begins at the time `from`, or without it always the latest seconds. */
export function showSamples(shown, from = null) {
  if (shown === samples && from === start) return;
  [samples, start, edge, adaptedMs] = [shown, from, undefined, -Infinity];
  const { device, channels, sfreq } = shown.source;
  const facts = `${channels.length} channels at ${+sfreq.toFixed(1)} Hz`;
  fill($("signal-facts"), [device, facts].filter(Boolean).join(" · "));
  arrange();
}

/**
 * Mark the traces. `markers` are times with texts, `spoiled` and `stretches` are shaded, and the `faulty`
 * electrodes are named. The times below count from `origin`.
 */
export function markTraces({ origin = 0, markers = [], spoiled = [], stretches = [], faulty = [] }) {
  const labelled = markers.map(([time, text]) => ({ time, ...markerLabel(text) }));
  marks = {
    ...{ origin, stretches, faulty: new Set(faulty) },
    markers: labelled.filter(({ text }) => text != null).reverse(),
    spoiled: spoiled.map(([from, end, names, rejected]) => ({ start: from, end, names: new Set(names), rejected })),
  };
  if (view) nameRows(view, marks.faulty);
  painted = null;
}

/** The time under a pointer, on a page that stands still. */
export function timeAt({ clientX }) {
  const pixels = (clientX - canvas.getBoundingClientRect().x) * devicePixelRatio;
  return start + Math.max(0, Math.min(view.width, pixels)) / view.perSecond;
}

/** Work out the geometry, in device pixels, and have everything drawn again. */
function arrange() {
  if (!samples || !canvas.width) return;
  const rem = style.rem * devicePixelRatio;
  const top = Math.round(1.35 * rem);
  const height = Math.max(1, canvas.height - top - Math.round(1.3 * rem));
  const width = Math.max(1, canvas.width - Math.round(1.6 * rem));
  const [montage, { spanS, rowUv, negativeUp, filters }] = [chooseMontage(samples.source), settings()];
  const { rows, rowHeight } = layRows(samples.source, montage, height);
  const perMicrovolt = ((negativeUp ? -1 : 1) * rowHeight) / rowUv;
  view = { top, width, height, rows, rowHeight, spanS, negativeUp, perMicrovolt, perSecond: width / spanS };
  samples.setView(montage, filters);
  clearLines(view);
  nameRows(view, marks.faulty);
  painted = null;
}

/** Move the right edge, and return its time. */
function advance(nowMs) {
  const share = 1 - Math.exp(-(nowMs - lastFrameMs) / 1000 / LAG_S);
  lastFrameMs = nowMs;
  if (start !== null) return start + view.spanS;
  const newest = samples.latest - 2 / view.perSecond; // the line beyond is not final
  if (!(newest - edge < 3)) eased = edge = newest;
  eased += (newest - eased) * share;
  return edge + (eased - edge) * share;
}

/** Set the automatic sensitivity, so that a usual second fills most of its row, or a finger's breadth of a tall one. */
function adapt(nowMs) {
  if (isAdapted() && nowMs - adaptedMs < ADAPT_MS) return;
  adaptedMs = nowMs;
  const filled = Math.min(0.8, (3.5 * style.rem * devicePixelRatio) / view.rowHeight);
  if (adaptSensitivity(samples.swing(edge - view.spanS, edge) / filled)) arrange();
}

function paint(right) {
  const context = canvas.getContext("2d", { alpha: false });
  const x = (time) => time * view.perSecond - (right - view.width);
  context.resetTransform();
  context.fillStyle = style.card;
  context.fillRect(0, 0, canvas.width, canvas.height);
  paintPaper(context, view, marks, x, edge);
  paintLines(context, samples, view, right);
  context.scale(devicePixelRatio, devicePixelRatio);
  paintLabels(context, view, marks, (time) => x(time) / devicePixelRatio, edge);
}

function animate(nowMs) {
  requestAnimationFrame(animate);
  if (!view || !canvas.width || (start === null && !samples.count)) return;
  edge = advance(nowMs);
  const right = Math.floor(edge * view.perSecond);
  if (right === painted) return;
  samples.derive();
  adapt(nowMs);
  paint(right);
  painted = right;
}

follow(canvas, arrange);
onSettings(arrange);
requestAnimationFrame(animate);
