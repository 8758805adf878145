// The head map. States differ in shape as well as colour.

import { $, el, fill } from "../shared/dom.js";
import { electrode, electrodeRadius, outline } from "../shared/head.js";

const BADGES = { contact: "!", disturbed: "~" };

export const keyOf = (kind) => el("i", { class: `key ${kind}`, "aria-hidden": "true" }, BADGES[kind]);

/**
 * Show each electrode as `judge(name)` has it: its `kind`, a `state` in words, and any `value`. `others` are further
 * names without a place, and `legend` gives the words for each kind.
 */
export function showMap(source, { title, judge, legend, others = [] }) {
  const eeg = source.channels.filter((channel) => channel.eeg);
  const placed = eeg.filter(({ place }) => place);
  const radius = electrodeRadius(placed.map(({ place }) => place));
  const onHead = ({ name, place }) => {
    const { kind, state, value } = judge(name);
    const attributes = { role: "img", "aria-label": `${name}: ${state}` };
    return electrode(name, place, radius, { kind, value, badge: !value && BADGES[kind] }, attributes);
  };
  const chip = (name) => {
    const { kind, state, value } = judge(name);
    return el("li", { class: kind, "aria-label": `${name}: ${state}` }, `${name} ${value ?? BADGES[kind] ?? ""}`);
  };
  fill($("map-title"), title);
  fill($("head"), ...outline(), ...placed.map(onHead));
  const unplaced = new Set([...eeg.map(({ name }) => name), ...others]);
  for (const { name } of placed) unplaced.delete(name);
  fill($("unplaced"), ...[...unplaced].map(chip));
  fill($("head-legend"), ...Object.entries(legend).map(([kind, text]) => el("li", {}, keyOf(kind), text)));
}
