// The overview of the whole recording: markers, blocks, faults, gaps and edits, and the place of the page.

import { chart, hatching, label, style, ticks } from "../shared/canvas.js";
import { $, clock, fill, words } from "../shared/dom.js";
import { review } from "./recording.js";

const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];
const EDIT_COLOURS = { bad: "bad", "eyes-closed": "good" };

function paint(context, width, height, opened, survey, page) {
  if (!opened) return "";
  const [{ rem }, { seconds, blocks, markers, assumed_rest: assumed }] = [style, opened.strip];
  const x = (time) => 1 + ((width - 2) * time) / seconds;
  const [blocksTop, faultsTop, foot] = [0.5 * rem, 1.75 * rem, height - 1.1 * rem];
  const band = (start, end, top, bottom, colour) => {
    context.fillStyle = colour;
    context.fillRect(x(start), top, Math.max(1.5, x(end) - x(start)), bottom - top);
  };
  band(0, survey.surveyed_s, faultsTop, foot, style.well);
  for (const time of markers) band(time, time, 0, blocksTop - 1, style.muted);
  for (const { name, start, end } of blocks) {
    const closed = name === "eyes-closed";
    band(start, end - seconds / width, blocksTop, faultsTop - 1, style[closed ? "good-wash" : "other-wash"]);
    const text = words(name) + (closed && assumed ? " (assumed)" : "");
    if (x(end) - x(start) > 0.45 * rem * text.length)
      label(context, text, x((start + end) / 2), (blocksTop + faultsTop) / 2, { colour: style.ink });
  }
  const column = seconds / survey.fault_share.length;
  for (const [at, share] of survey.fault_share.entries())
    if (share) band(at * column, (at + 1) * column, foot - Math.sqrt(share) * (foot - faultsTop), foot, style.amber);
  for (const { start, end } of [...survey.gaps, ...survey.impedance])
    band(start, end, faultsTop, foot, hatching(context));
  for (const { kind, start_s, stop_s, electrode } of opened.edits)
    if (!electrode) band(start_s, stop_s, faultsTop, faultsTop + 0.4 * rem, style[EDIT_COLOURS[kind]]);
  const step = TIME_STEPS_S.find((one) => x(one) > 5 * rem) ?? seconds;
  for (const time of ticks(0, seconds, step))
    if (x(time) < width - 1.5 * rem)
      label(context, clock(time), x(time), height - 0.45 * rem, { align: time ? "center" : "left" });
  Object.assign(context, { strokeStyle: style.accent, lineWidth: 2 });
  if (page) context.strokeRect(x(page.start), 1, Math.max(2, x(page.stop) - x(page.start)), foot - 1);
  const faulty = survey.fault_share.filter(Boolean).length / survey.fault_share.length;
  const names = [...new Set(blocks.map(({ name }) => words(name)))].join(", ") || "none";
  return `Overview. Blocks: ${names}. Faults in ${Math.round(100 * faulty)}% of its length. Gaps: ${survey.gaps.length}.`;
}

const draw = chart($("strip"), paint);

export function showStrip() {
  const { opened, survey, page } = review;
  draw(opened, survey, page);
  const share = survey ? survey.surveyed_s / survey.seconds : 1;
  fill($("survey-progress"), share < 1 ? `Looking for faults: ${Math.floor(100 * share)}%` : "");
}

/** Call `listener` with the time that is clicked or dragged to. */
export function onStripPoint(listener) {
  const point = (event) => {
    if (event.buttons !== 1 || !review.opened) return;
    const { x, width } = $("strip").getBoundingClientRect();
    listener(((event.clientX - x) / width) * review.opened.strip.seconds);
  };
  $("strip").addEventListener("pointerdown", (event) => {
    event.target.setPointerCapture(event.pointerId);
    point(event);
  });
  $("strip").addEventListener(
    "pointermove",
    (event) => event.target.hasPointerCapture(event.pointerId) && point(event),
  );
}
