// The index over time, and the spectrum.

import { axes, chart, label, line, placeholder, style } from "../shared/canvas.js";
import { $, clock, offer } from "../shared/dom.js";

const BANDS = [
  ["δ", 1, 4],
  ["θ", 4, 8],
  ["α", 8, 13],
  ["β", 13, 30],
  ["γ", 30, 40],
];
const TIME_STEPS_S = [15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];

function paintTrend(context, width, height, trend, reference, origin, plannedS) {
  const points = (trend?.points ?? []).map(([end, score, counts, index]) => ({
    at: end - origin,
    score,
    counts,
    index,
  }));
  const reach = Math.max(60, plannedS ?? 0, points.at(-1)?.at ?? 0);
  const step = TIME_STEPS_S.find((seconds) => reach / seconds <= 5) ?? reach;
  const across = { low: 0, high: Math.ceil(reach / step - 0.01) * step, step, text: clock };
  const { x, y, box } = axes(context, width, height - 1.2 * style.rem, across, { low: 0, high: 1, step: 0.5 });
  if (reference) {
    const [top, bottom] = [y(reference.limit), y(0)];
    context.fillStyle = style["accent-wash"];
    context.fillRect(box.left, top, box.right - box.left, Math.max(1, bottom - top));
    line(
      context,
      [
        [box.left, top],
        [box.right, top],
      ],
      style.accent,
      1,
      [4, 3],
    );
  }
  for (const { at, score, counts } of points) {
    context.fillStyle = score === null ? style.warn : counts ? style.muted : style.edge;
    context.globalAlpha = score === null || counts ? 1 : 0.3;
    context.beginPath();
    if (score === null) context.rect(x(at) - 0.75, box.bottom - 5, 1.5, 5);
    else context.arc(x(at), y(score), 0.1 * style.rem, 0, 2 * Math.PI);
    context.fill();
  }
  context.globalAlpha = 1;
  line(
    context,
    points.map(({ at, index }) => index !== null && [x(at), y(index)]),
    style.ink,
    2.5,
  );
  paintTrendKey(context, height - 0.5 * style.rem, reference);
  const index = points.at(-1)?.index;
  return `Index over time. ${index == null ? "No index yet." : `It is ${index.toFixed(2)} so far.`} ${reference ? `The typical range ends at ${reference.limit.toFixed(2)}.` : ""}`;
}

function paintTrendKey(context, level, reference) {
  const { rem } = style;
  const entries = [
    ["Index", style.ink, 0.9, 0.14],
    ["Window", style.muted, 0.22, 0.22],
  ];
  if (reference)
    entries.push([
      reference.simulated ? "Typical (simulated)" : "Typical at this site",
      style["accent-wash"],
      0.9,
      0.7,
    ]);
  let at = 0.2 * rem;
  for (const [text, colour, wide, high] of entries) {
    context.fillStyle = colour;
    context.fillRect(at, level - (high * rem) / 2, wide * rem, high * rem);
    label(context, text, at + (wide + 0.35) * rem, level, { align: "left" });
    at += (wide + 1.2) * rem + context.measureText(text).width;
  }
}

/** Why a panel of measures is empty, if it is. */
export function unmeasured(biomarkers) {
  return biomarkers?.trouble || (biomarkers?.names?.length ? "" : "Gathering signal");
}

function paintSpectrum(context, width, height, biomarkers, electrode) {
  if (unmeasured(biomarkers)) return placeholder(context, width, height, unmeasured(biomarkers));
  const { frequencies_hz: hertz, spectra_db: spectra, names } = biomarkers;
  const mean = hertz.map(
    (_, i) => 10 * Math.log10(spectra.reduce((sum, row) => sum + 10 ** (row[i] / 10), 0) / spectra.length),
  );
  const main = electrode ? spectra[names.indexOf(electrode)] : mean;
  if (!main) return placeholder(context, width, height, `${electrode} has no usable signal`);
  const highest = Math.max(...main.filter((_, i) => hertz[i] >= 1));
  const high = Math.max(30, Math.ceil((highest + 10) / 20) * 20 - 10);
  const across = { low: 0, high: 40, step: 10, text: (value) => (value === 40 ? "40 Hz" : value) };
  const { x, y, box } = axes(context, width, height, across, { low: high - 50, high, step: 20 });
  for (const [letter, from, to] of BANDS) {
    line(
      context,
      [
        [x(to), box.top],
        [x(to), box.bottom],
      ],
      style.grid,
    );
    label(context, letter, x((from + to) / 2), box.bottom - 0.6 * style.rem, { size: 0.85 });
  }
  const curve = (row) =>
    row.map((value, i) => hertz[i] >= 1 && [x(hertz[i]), Math.max(box.top, Math.min(box.bottom, y(value)))]);
  context.globalAlpha = Math.min(0.5, 6 / spectra.length);
  for (const row of spectra) line(context, curve(row), style.edge);
  context.globalAlpha = 1;
  line(context, curve(main), style.accent, 2.2);
  return `Spectrum of ${electrode || "all electrodes"}, highest at ${hertz[main.lastIndexOf(highest)]} Hz.`;
}

const drawTrend = chart($("trend"), paintTrend);
const drawSpectrum = chart($("spectrum"), paintSpectrum);

export function showCharts({ state: { session }, source, trend, biomarkers }) {
  drawTrend(trend, source.reference, session.origin, session.duration_s);
  offer($("spectrum-electrode"), [
    ["", "Mean"],
    ...source.channels.filter(({ eeg }) => eeg).map(({ name }) => [name, name]),
  ]);
  drawSpectrum(biomarkers, $("spectrum-electrode").value);
}
