// Impedances in kΩ, against the limit that the technician has chosen: for the map, and as advice.

import { $, el, remember, remembered } from "../shared/dom.js";
import { keyOf } from "./map.js";

const limit = () => Number($("impedance-limit").value);
const figure = (kohm) =>
  kohm < 9.95 ? kohm.toFixed(1) : kohm < 999.5 ? kohm.toFixed(0) : `${Math.round(kohm / 1000)}M`;

function judged(kohm) {
  if (kohm === undefined) return { kind: "unknown", state: "not yet measured" };
  if (kohm === null) return { kind: "contact", state: "no reading", value: "×" };
  const kind = kohm <= limit() ? "good" : kohm <= 2 * limit() ? "disturbed" : "contact";
  return { kind, state: `${+kohm.toFixed(1)} kΩ`, value: figure(kohm) };
}

/** The electrodes over the limit, worst first, each with its value. */
const overLimit = (kohm) =>
  Object.keys(kohm)
    .filter((name) => judged(kohm[name]).kind !== "good")
    .sort((a, b) => (kohm[b] ?? 1e9) - (kohm[a] ?? 1e9))
    .map((name) => ({ name, ...judged(kohm[name]) }));

const listed = (electrodes) =>
  electrodes.map(({ name, state }) => `${name} ${state}`.replaceAll(" ", "\xa0")).join(", ");

export const impedanceMap = (kohm) => ({
  title: "Impedance in kΩ",
  judge: (name) => judged(kohm[name]),
  legend: { good: `Up to ${limit()}`, disturbed: `Up to ${2 * limit()}`, contact: "Higher, or × no reading" },
  others: Object.keys(kohm),
});

export function impedanceAdvice(source, { kohm, mode }) {
  const over = overLimit(kohm);
  const waiting = !Object.keys(kohm).length || source.channels.some(({ name, eeg }) => eeg && !(name in kohm));
  const item = (kind) => {
    const own = over.filter((one) => one.kind === kind);
    return own.length > 0 && el("li", {}, keyOf(kind), el("span", {}, listed(own)));
  };
  const ending =
    mode === "on-request" ? "until you stop measuring" : "until you end the check in the amplifier’s program";
  const remedy = "Move the hair aside, rub the skin and add gel. If all are high, see to the reference and ground.";
  const items = [
    item("contact"),
    item("disturbed"),
    over.length > 0 && el("li", {}, remedy),
    el("li", { class: "aside" }, `No EEG is recorded ${ending}. The last values are stored with the session.`),
  ];
  if (over.length) return { headline: `${over.length} over ${limit()} kΩ`, fine: false, items };
  return waiting ? { headline: "Measuring", items } : { headline: `All within ${limit()} kΩ`, fine: true, items };
}

/** A line on the last measurement, for when the EEG is back. */
export function lastImpedances({ kohm }) {
  if (!Object.keys(kohm).length) return null;
  const over = overLimit(kohm);
  const text = over.length ? `over ${limit()} kΩ were ${listed(over)}` : `all were within ${limit()} kΩ`;
  return el("li", { class: "aside" }, `At the last impedance measurement, ${text}.`);
}

$("impedance-limit").value = remembered("impedance-limit") ?? "10";
$("impedance-limit").addEventListener("change", ({ target }) => remember("impedance-limit", target.value));
