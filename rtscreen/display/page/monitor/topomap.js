// The scalp map of a measure: a thin-plate spline between the electrodes, or only discs where they are few.

import { chart, label, placeholder, style } from "../shared/canvas.js";
import { unmeasured } from "./charts.js";
import { $, offer, words } from "../shared/dom.js";
import { HEAD } from "../shared/head.js";

const GRID = 72;
const LEAST_FOR_FIELD = 12;
const REACH = 0.4; // of the head's radius: further than this from a good electrode, nothing is claimed
// Lightness rises steadily along the first, and is symmetric about zero in the second.
const SEQUENTIAL = [
  [22, 40, 84],
  [24, 92, 130],
  [42, 146, 146],
  [132, 196, 140],
  [246, 238, 164],
];
const DIVERGING = [
  [30, 84, 150],
  [128, 176, 214],
  [244, 244, 240],
  [240, 170, 100],
  [168, 74, 12],
];
const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
const COMPLEXITIES = {
  higuchi: "Higuchi dimension",
  katz: "Katz dimension",
  dfa: "DFA exponent",
  lempel_ziv: "Lempel–Ziv complexity",
  permutation_entropy: "Permutation entropy",
  sample_entropy: "Sample entropy",
  shannon_entropy: "Shannon entropy",
  spectral_entropy: "Spectral entropy",
  svd_entropy: "SVD entropy",
};
const BARS = {
  omega: { name: "Omega complexity", text: (value) => value.toFixed(1) },
  microstate: { name: "Microstate coverage", text: (share) => `${Math.round(100 * share)}%` },
};
const MEASURES = Object.fromEntries([
  ...[...BANDS, ...BANDS.map((band) => `relative_${band}`)].map((band) => [`power/${band}`, words(`${band} power`)]),
  ...BANDS.slice(0, -1).map((band) => [`cordance/${band}`, words(`${band} cordance`)]),
  ...Object.entries(COMPLEXITIES).map(([key, name]) => [`complexity/${key}`, name]),
  ...Object.entries(BARS).map(([key, { name }]) => [key, name]),
]);

const field = Object.assign(document.createElement("canvas"), { width: GRID, height: GRID });

function colour(stops, share) {
  const at = Math.max(0, Math.min(0.9999, share)) * (stops.length - 1);
  const [from, to] = stops.slice(Math.floor(at));
  return from.map((value, i) => value + (to[i] - value) * (at % 1));
}

/** Gauss-Jordan elimination with pivoting, on rows that end in their right-hand side. */
function solve(rows) {
  rows.forEach((_, i) => {
    const best = rows.reduce((most, row, j) => (j > i && Math.abs(row[i]) > Math.abs(rows[most][i]) ? j : most), i);
    [rows[i], rows[best]] = [rows[best], rows[i]];
    for (const row of rows) {
      const factor = row === rows[i] ? 0 : row[i] / rows[i][i];
      for (let k = i; k < row.length; k++) row[k] -= factor * rows[i][k];
    }
  });
  return rows.map((row, i) => row.at(-1) / row[i]);
}

function spline(electrodes) {
  const bend = (electrode, x, y) => {
    const squared = (electrode.x - x) ** 2 + (electrode.y - y) ** 2;
    return squared && squared * Math.log(squared);
  };
  const rows = electrodes.map(({ x, y, value }) => [
    ...electrodes.map((electrode) => bend(electrode, x, y)),
    1,
    x,
    y,
    value,
  ]);
  for (const part of [() => 1, ({ x }) => x, ({ y }) => y]) rows.push([...electrodes.map(part), 0, 0, 0, 0]);
  const weights = solve(rows);
  const [level, slopeX, slopeY] = weights.slice(-3);
  return (x, y) =>
    electrodes.reduce((sum, electrode, i) => sum + weights[i] * bend(electrode, x, y), level + slopeX * x + slopeY * y);
}

function paintField(context, electrodes, shade) {
  const [valueAt, image] = [spline(electrodes), new ImageData(GRID, GRID)];
  const place = (cell) => ((cell + 0.5) / GRID) * 2 - 1;
  for (let cell = 0; cell < GRID * GRID; cell++) {
    const [x, y] = [place(cell % GRID), place(Math.floor(cell / GRID))];
    let nearest = Infinity;
    for (const electrode of electrodes) nearest = Math.min(nearest, (electrode.x - x) ** 2 + (electrode.y - y) ** 2);
    image.data.set(shade(valueAt(x, y)), cell * 4);
    image.data[cell * 4 + 3] = (255 * (REACH - Math.sqrt(nearest))) / 0.05;
  }
  field.getContext("2d").putImageData(image, 0, 0);
  context.save();
  context.clip(new Path2D(HEAD.at(-1)));
  context.drawImage(field, -1, -1, 2, 2);
  context.restore();
}

function paintHead(context, electrodes, shade) {
  const dense = electrodes.length >= LEAST_FOR_FIELD;
  if (dense) paintField(context, electrodes, shade);
  Object.assign(context, { strokeStyle: style.edge, lineWidth: 0.018 });
  for (const part of HEAD) context.stroke(new Path2D(part));
  for (const { x, y, value } of electrodes) {
    context.beginPath();
    context.arc(x, y, dense ? 0.02 : 0.11, 0, 2 * Math.PI);
    Object.assign(
      context,
      dense ? { fillStyle: "#13202a", strokeStyle: "#fff9" } : { fillStyle: `rgb(${shade(value)})` },
    );
    context.stroke();
    context.fill();
  }
}

/** Draw a measure of the whole head, which has no map, as a bar for each band or class. */
function paintBars(context, width, height, values, { name, text }) {
  if (!values) return placeholder(context, width, height, "This needs 15 s of clean signal");
  const [entries, { rem }] = [Object.entries(values), style];
  const [pitch, most] = [height / (entries.length + 0.5), Math.max(...Object.values(values))];
  entries.forEach(([key, value], i) => {
    const [level, length] = [(i + 0.9) * pitch, ((width - 7.5 * rem) * value) / most];
    context.fillStyle = style.accent;
    context.fillRect(4 * rem, level - 0.25 * pitch, length, 0.5 * pitch);
    label(context, words(key), 3.6 * rem, level, { align: "right", size: 0.85 });
    label(context, text(value), 4.4 * rem + length, level, { align: "left", size: 0.85, colour: style.ink });
  });
  return `${name}: ${entries.map(([key, value]) => `${key} ${text(value)}`).join(", ")}.`;
}

function paint(context, width, height, biomarkers, source, measure) {
  if (unmeasured(biomarkers)) return placeholder(context, width, height, unmeasured(biomarkers));
  const refusal = biomarkers.refused[mappedFamily()];
  if (refusal) return placeholder(context, width, height, refusal);
  if (measure in BARS) return paintBars(context, width, height, biomarkers.bars[measure], BARS[measure]);
  const places = new Map(source.channels.map(({ name, place }) => [name, place]));
  const electrodes = biomarkers.names
    .map((name, i) => ({
      name,
      value: biomarkers.maps[measure]?.[i],
      x: places.get(name)?.[0],
      y: -places.get(name)?.[1],
    }))
    .filter(({ value, x }) => value != null && x !== undefined);
  if (!electrodes.length)
    return placeholder(context, width, height, "No good electrode with a known place has this measure yet");

  const ranked = [...electrodes].sort((a, b) => a.value - b.value);
  const [least, most] = [ranked[0], ranked.at(-1)];
  const signed = least.value < 0 && most.value > 0;
  const high = signed ? Math.max(-least.value, most.value) : most.value;
  const [low, stops] = signed ? [-high, DIVERGING] : [least.value, SEQUENTIAL];
  const { rem } = style;
  const radius = Math.min(height / 2.22, (width - 6 * rem) / 2.3);
  const [middle, level] = [(width - 5 * rem) / 2, height / 2 + 0.07 * radius];
  context.save();
  context.transform(radius, 0, 0, radius, middle, level);
  paintHead(context, electrodes, (value) => colour(stops, (value - low) / (high - low || 1)));
  context.restore();

  const [left, top, bottom] = [middle + 1.15 * radius + 0.8 * rem, level - 0.8 * radius, level + 0.8 * radius];
  context.fillStyle = context.createLinearGradient(0, bottom, 0, top);
  for (const [i, stop] of stops.entries()) context.fillStyle.addColorStop(i / (stops.length - 1), `rgb(${stop})`);
  context.fillRect(left, top, 0.55 * rem, bottom - top);
  const unit = /^power\/(?!relative)/.test(measure) ? "µV²" : "";
  const number = (value) => String(Number(value.toPrecision(3))).replace("-", "−");
  for (const [text, at] of [
    [number(high), top + 0.3 * rem],
    [unit, level],
    [number(low), bottom - 0.3 * rem],
  ])
    label(context, text, left + 0.9 * rem, at, { align: "left" });
  return `${MEASURES[measure]}: highest at ${most.name}, lowest at ${least.name}.`;
}

const draw = chart($("topomap"), paint);

export const mappedFamily = () => $("map-measure").value.split("/")[0];
export const showTopomap = ({ source, biomarkers }) => draw(biomarkers, source, $("map-measure").value);

offer($("map-measure"), Object.entries(MEASURES), "power/alpha");
