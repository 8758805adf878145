// Fitting the cap: the head map and the advice, from the signal, the impedances or the guided check.

import { $, el, fill, icon, inFormWords } from "../shared/dom.js";
import { command } from "../shared/link.js";
import { capVerdict, guidance } from "./capcheck.js";
import { impedanceAdvice, impedanceMap, lastImpedances } from "./impedance.js";
import { showMap } from "./map.js";
import { qualityAdvice, qualityMap } from "./quality.js";

const NO_FITTING = { impedance: { kohm: {} } }; // of a session that is played back
const IMPEDANCE_HINTS = {
  "": "This source does not measure impedance.",
  "in-its-program": "Start the impedance check in the amplifier’s own program: its values show here.",
};

let session;
const isChecking = () => session.fitting?.cap_check?.state === "running";

function showTools() {
  const { allowed, impedance } = session.fitting ?? NO_FITTING;
  $("fit-tools").hidden = !session.fitting;
  $("measure-impedance").hidden = impedance.mode !== "on-request";
  $("impedance-limit").parentElement.hidden = !impedance.measuring;
  $("measure-impedance").disabled = $("check-cap").disabled = !allowed;
  fill($("measure-impedance"), impedance.measuring ? "Stop measuring" : "Measure impedance");
  fill($("check-cap"), isChecking() ? "Cancel the check" : "Check the cap, 1 min");
  fill($("fit-hint"), allowed ? (IMPEDANCE_HINTS[impedance.mode] ?? "") : "Pause the screening to use these.");
}

/** The advice and the map while the EEG comes. */
function bySignal({ state, source, quality }, { impedance, cap_check: check }) {
  const [advice, map, verdict] = [qualityAdvice(source, quality), qualityMap(quality), capVerdict(check?.verdict)];
  const { unsupported, notes } = session;
  const worded = (text) => (state.serving ? inFormWords(text) : text);
  const ready = advice.fine && !verdict.headline && !unsupported && state.step === "fit";
  const items = [
    unsupported && el("li", {}, el("span", {}, el("b", {}, "This signal cannot be screened. "), worded(unsupported))),
    ...(verdict.headline ? [...verdict.items, ...advice.items] : [...advice.items, ...verdict.items]),
    ready && el("li", {}, "Ask the person to sit comfortably and keep still, then press Start."),
    lastImpedances(impedance),
    ...notes.map((note) => el("li", { class: "aside" }, worded(note))),
  ];
  const judge = (name) => (verdict.names.includes(name) ? { kind: "contact", state: "swapped" } : map.judge(name));
  return [
    { ...(verdict.headline ? { headline: verdict.headline, fine: false } : advice), items },
    { ...map, judge },
  ];
}

function adviceAndMap(latest) {
  const fitting = session.fitting ?? NO_FITTING;
  const { impedance, cap_check: check } = fitting;
  if (isChecking()) return [guidance(check), qualityMap(latest.quality)];
  if (impedance.measuring) return [impedanceAdvice(latest.source, impedance), impedanceMap(impedance.kohm)];
  return bySignal(latest, fitting);
}

export function showFit(latest) {
  ({ session } = latest.state);
  const [{ headline, fine, items }, map] = adviceAndMap(latest);
  showTools();
  showMap(latest.source, map);
  fill($("fit-facts"), session.participant ?? "");
  $("monitor").classList.toggle("dense", latest.source.channels.length > 40);
  $("fit-title").className = `headline ${fine ? "good" : "attention"}`;
  fill($("fit-title"), fine !== undefined && icon(fine ? "good" : "alarm"), headline);
  fill($("advice"), ...items);
}

$("measure-impedance").addEventListener("click", () =>
  command("impedance", { session: session.id, on: !session.fitting.impedance.measuring }),
);
$("check-cap").addEventListener("click", () => command("check_cap", { session: session.id, on: !isChecking() }));
