// The guided check of the cap: what to say to the person now, and afterwards what it showed.

import { el, icon } from "../shared/dom.js";

const STEPS = {
  ahead: "Look ahead",
  blink: "Blink",
  left: "Look left and right",
  clench: "Clench",
  alpha: "Close the eyes",
};
const PROBLEMS = {
  backwards: "The cap is on backwards",
  mirrored: "Left and right are mirrored",
  swapped: "Leads are swapped",
};
const ICONS = { ok: "good", wrong: "alarm", unknown: "uncalibrated" };

/** The prompt as the headline, over the list of steps. */
export function guidance({ step, prompt, step_left_s: stepLeft, left_s: left }) {
  const present = step === "right" ? "left" : step;
  const item = ([name, text], at) =>
    el(
      "li",
      { class: "step", "aria-current": name === present && "step" },
      `${at + 1}. ${text}`,
      name === present && name !== "left" && el("b", {}, `${Math.ceil(stepLeft)} s`),
    );
  const aside = el("li", { class: "aside" }, `Read each line aloud as it comes. ${Math.ceil(left)} s are left.`);
  return { headline: `“${prompt}”`, items: [...Object.entries(STEPS).map(item), aside] };
}

/** A `headline` if the check found a fault, the `names` at fault, and the `items` with all its answers. */
export function capVerdict(verdict) {
  if (!verdict) return { names: [], items: [] };
  const answer = ({ status, text }) =>
    el("li", { class: `answer ${status}` }, icon(ICONS[status]), el("span", {}, text));
  const next = verdict.problem ? " Mend the fault, then check again." : "";
  return {
    headline: PROBLEMS[verdict.problem],
    names: verdict.answers.flatMap(({ channels }) => channels),
    items: [
      el("li", {}, el("span", {}, el("b", {}, "The check of the cap is over. "), `The eyes may open.${next}`)),
      ...verdict.answers.map(answer),
    ],
  };
}
