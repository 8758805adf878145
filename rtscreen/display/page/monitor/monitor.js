// The fitting and recording steps: the large numbers, and the panels around them.

import { showCharts } from "./charts.js";
import { showControls } from "./controls.js";
import { $, clock, el, fill, icon, words } from "../shared/dom.js";
import { FINDING_TITLES, describeFault, tally } from "../shared/findings.js";
import { showFit } from "../fit/fit.js";
import { showTask } from "./task.js";
import { showTopomap } from "./topomap.js";
import { hasSignal, showSignal } from "./signal.js";

const STALE_MS = 5000;
const STOPPING_ALARMS = ["source", "link", "display", "replay"];
const PROTOCOL_STATES = {
  waiting: "Waiting",
  instructions: "Instructions",
  rating: "Rating",
  completed: "Completed",
  aborted: "Stopped",
  failed: "Failed",
};

const small = (text) => el("small", {}, text);

function showClock({ step, session }, alarms) {
  const doing =
    step === "replay"
      ? "Position"
      : "disk" in alarms
        ? "Not saving"
        : STOPPING_ALARMS.some((kind) => kind in alarms)
          ? "Recorded"
          : "Recording";
  fill($("clock-title"), doing);
  $("clock-title").classList.toggle("recording", doing === "Recording");
  fill($("clock"), clock(session.seconds), session.duration_s && small(` of ${clock(session.duration_s)}`));
  const lost = session.samples_lost
    ? `${session.samples_lost} ${session.samples_lost === 1 ? "sample" : "samples"} lost`
    : "";
  fill($("who"), [session.participant, lost].filter(Boolean).join(" · ") || "No participant code");
}

function showBlock({ step, session: { protocol, paused } }, { block = "eyes-closed", on_hold: onHold = false } = {}) {
  const name = protocol
    ? (PROTOCOL_STATES[protocol.state] ?? words(protocol.block ?? ""))
    : block === null
      ? "Between blocks"
      : words(block);
  const held = step === "replay" ? onHold : paused;
  fill(
    $("block-title"),
    protocol?.block_number ? `Block ${protocol.block_number} of ${protocol.block_count}` : "Block",
  );
  const left = protocol?.block_left_s != null && small(` ${clock(Math.ceil(protocol.block_left_s))} left`);
  fill($("block"), ...(held ? [icon("pause"), step === "replay" ? "On hold" : "Paused"] : [name, left]));
  $("block").parentElement.classList.toggle("attention", held);
  let detail = block === "eyes-closed" ? "Counts towards the index" : "Does not count towards the index";
  if (protocol)
    detail =
      protocol.state === "running" ? `${clock(Math.ceil(protocol.left_s))} left in the whole protocol` : protocol.text;
  if (held) detail = "Saved, but not counted";
  fill($("block-detail"), detail);
  fill($("announcer"), held ? "Paused" : name);
}

function showReadings({ state: { session }, source, quality, trend }) {
  const { usable_s: usable, index, unsupported } = session;
  const enough = usable >= source.needed_s;
  fill($("usable"), String(Math.round(usable)), small(" s"));
  Object.assign($("usable-bar"), { max: source.needed_s, value: usable });
  const rejecting = !enough && trend?.points.at(-1)?.[1] === null;
  fill($("usable-detail"), enough ? "Enough" : rejecting ? "Now rejected" : `${source.needed_s} s needed`);
  $("usable").parentElement.classList.toggle("attention", rejecting);

  const { reference } = source;
  const standing = !reference
    ? "No site reference"
    : index > reference.limit
      ? "Above typical range"
      : "In the typical range";
  fill($("index"), index == null ? "–" : index.toFixed(2));
  fill($("index-detail"), unsupported ? "None: see step 2" : index == null ? "Needs more signal" : standing);

  const { total, good } = quality ? tally(source, quality) : {};
  const [problem] = quality?.problems ?? [];
  const otherwise = FINDING_TITLES[quality?.findings[0]?.code] ?? "Nothing to mend";
  fill(
    $("electrodes"),
    ...(quality ? [icon(problem ? "alarm" : "good"), String(good), small(` of ${total} good`)] : ["–"]),
  );
  const notEeg = quality?.findings.some(({ code }) => code === "not-eeg") && FINDING_TITLES["not-eeg"];
  fill($("electrodes-detail"), notEeg || (problem ? describeFault(problem) : quality ? otherwise : "Checking"));
  $("electrodes-vital").classList.toggle("attention", Boolean(problem));
}

/** Mark the readings as stale under an alarm that stops them, or when none has come for a while. */
function showStaleness({ state, quality, biomarkers }, alarms) {
  const stopped = STOPPING_ALARMS.some((kind) => kind in alarms);
  const measuring = state.session.fitting?.impedance.measuring;
  const resting = measuring || (state.step === "replay" && state.session.paused);
  const old = (message) => !resting && Boolean(message?.time) && state.arrived - message.arrived > STALE_MS;
  $("monitor").classList.toggle("stale", stopped || "analysis" in alarms || old(quality));
  const unlinked = "link" in alarms || "display" in alarms;
  $("monitor").classList.toggle("unlinked", unlinked);
  for (const id of ["clock", "block"]) $(id).parentElement.classList.toggle("reading", unlinked);
  for (const card of document.querySelectorAll(".measured")) card.classList.toggle("stale", old(biomarkers));
  let cover = hasSignal() || resting ? "" : "Waiting for the first samples";
  if (measuring) cover = "No EEG while impedances are measured";
  if (stopped) cover = "source" in alarms ? "No signal" : "Not live";
  $("traces-cover").hidden = !cover && hasSignal();
  fill($("traces-cover"), cover);
}

export function showMonitor(view, latest, alarms) {
  const { state, source, markers } = latest;
  $("monitor").dataset.view = view;
  fill($("monitor-title"), view === "fit" ? "Fit the cap" : "Record");
  showControls(latest);
  if (!source) return;
  showSignal(latest);
  showStaleness(latest, alarms);
  if (view === "fit") return showFit(latest);
  showClock(state, alarms);
  showBlock(state, markers);
  showReadings(latest);
  showCharts(latest);
  showTopomap(latest);
  showTask(state.session.protocol?.task);
}
