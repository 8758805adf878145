// On the result: the headline measures against the volunteers' ranges, and the site's own evidence.

import { $, el, fill, fixed, svg } from "../shared/dom.js";
import { look } from "../clinic/register.js";

let shownFor = null;

function row({ title, decimals, value, range, side, volunteers }) {
  const [low, high] = [Math.min(value, ...volunteers), Math.max(value, ...volunteers)];
  const x = (one) => 3 + (94 * (one - low)) / (high - low || 1);
  const span = `${fixed(range.low, decimals)} to ${fixed(range.high, decimals)}`;
  return el(
    "tr",
    { class: side },
    el("th", { scope: "row" }, title),
    el("td", { class: "number" }, fixed(value, decimals)),
    el(
      "td",
      {},
      svg(
        "svg",
        { viewBox: "0 0 100 12", "aria-hidden": "true" },
        svg("rect", { class: "range", x: x(range.low), y: 2, width: x(range.high) - x(range.low), height: 8, rx: 2 }),
        svg("rect", { class: "person", x: x(value) - 1.2, width: 2.4, height: 12 }),
      ),
    ),
    el("td", { class: "hint" }, span),
    el("td", {}, side === "within" ? "" : side),
  );
}

/** Fetch and show the comparison of `record`, once. With no record, show none. */
export async function showComparison(record) {
  const key = record && `${record.id} ${record.participant} ${record.result.index}`;
  if (key === shownFor) return;
  shownFor = key;
  $("comparison").hidden = true;
  fill($("result-caveats"));
  const found = record && (await look("comparison", record.id).catch(() => null)); // the report has it too
  if (!found || key !== shownFor) return;
  fill($("result-caveats"), ...found.notes.map((note) => el("li", {}, note)));
  fill($("ranges-words"), found.ranges.length ? found.words : "This site reference has no ranges for this recording.");
  fill($("range-rows"), ...found.ranges.map(row));
  fill($("result-evidence"), found.evidence);
  $("comparison").hidden = false;
}

addEventListener("go", () => (shownFor = null)); // an age or a label may be typed meanwhile
