// The lines of the traces. Each pixel column is stroked once, onto a ring of pixels that is then only copied,
// so a frame costs the same for 64 channels as for 3.

import { style } from "../shared/canvas.js";

const REACH = 3; // rows, beyond which a trace is clipped
const ring = document.createElement("canvas");
let stroked = null; // the pixel column up to which the ring is drawn

export function clearLines({ width, height }) {
  Object.assign(ring, { width, height });
  stroked = null;
}

/** Cut samples `start` to `stop` into runs that share a pixel column. Returns each run's first sample, then `stop`. */
function runs({ times, breaks }, start, stop, perSecond) {
  const edges = [];
  for (let sample = start, column = null; sample < stop; sample++) {
    const own = Math.floor(times[sample] * perSecond);
    if (own !== column || breaks[sample]) edges.push(sample);
    column = own;
  }
  return [...edges, stop];
}

/** Stroke one trace through the lowest and highest sample of each run, so that a spike of one sample shows. */
function strokeTrace(context, samples, edges, { trace, middle }, { perSecond, perMicrovolt, rowHeight }, shift) {
  const { times, breaks, values, traces } = samples;
  const reach = REACH * rowHeight;
  let drawing = false;
  const visit = (sample) => {
    const rise = values[sample * traces + trace] * perMicrovolt;
    const [x, y] = [times[sample] * perSecond - shift, middle - Math.max(-reach, Math.min(reach, rise))];
    if (drawing) context.lineTo(x, y);
    else context.moveTo(x, y);
    drawing = !Number.isNaN(rise);
  };
  context.beginPath();
  for (let run = 0; run < edges.length - 1; run++) {
    let low = edges[run];
    let high = low;
    if (breaks[low]) drawing = false;
    for (let sample = low + 1; sample < edges[run + 1]; sample++) {
      const value = values[sample * traces + trace];
      if (value < values[low * traces + trace]) low = sample;
      else if (value >= values[high * traces + trace]) high = sample;
    }
    visit(Math.min(low, high));
    if (low !== high) visit(Math.max(low, high));
  }
  context.stroke();
}

/** Stroke pixel columns `from` to `to`, which lie within one turn of the ring. */
function strokeSpan(samples, view, from, to) {
  const context = ring.getContext("2d");
  const { perSecond, width, height } = view;
  const shift = Math.floor(from / width) * width;
  const start = Math.max(0, samples.find((from - 2) / perSecond) - 1);
  const edges = runs(samples, start, Math.min(samples.count, samples.find((to + 2) / perSecond) + 1), perSecond);
  context.save();
  context.beginPath();
  context.rect(from - shift, 0, to - from, height);
  context.clip();
  context.clearRect(from - shift, 0, to - from, height);
  Object.assign(context, { lineWidth: Math.max(1, 0.85 * devicePixelRatio), lineJoin: "bevel" });
  for (const row of view.rows) {
    context.strokeStyle = style[row.side];
    strokeTrace(context, samples, edges, row, view, shift);
  }
  context.restore();
}

/** Draw the lines that end at the pixel column `right`, which counts from time zero. */
export function paintLines(context, samples, view, right) {
  const { width, height, top } = view;
  for (let from = Math.max(stroked ?? -Infinity, right - width); from < right; ) {
    const to = Math.min(right, (Math.floor(from / width) + 1) * width);
    strokeSpan(samples, view, from, to);
    from = to;
  }
  stroked = right;
  const seam = ((right % width) + width) % width;
  context.drawImage(ring, seam, 0, width - seam, height, 0, top, width - seam, height);
  if (seam) context.drawImage(ring, 0, 0, seam, height, width - seam, top, seam, height);
}
