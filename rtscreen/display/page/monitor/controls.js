// Start, pause, stop and notes; and for a past session, play, seek and speed.

import { $, clock, el, fill, icon } from "../shared/dom.js";
import { onKeys } from "../shared/keys.js";
import { command } from "../shared/link.js";

let state, neededS;
let seeking = false;

const steer = (action, details) => command(action, { session: state.session.id, ...details });

function showNotes(button, notes) {
  button.hidden = !notes.length;
  fill(button, notes.length === 1 ? "1 note" : `${notes.length} notes`);
  fill(
    $("note-list"),
    ...notes.flatMap(([time, text]) => [el("dt", {}, clock(time - state.session.origin)), el("dd", {}, text)]),
  );
}

function showLive({ step, session }) {
  const fitting = step === "fit";
  $("start").hidden = !fitting;
  $("pause").hidden = fitting;
  $("pause").classList.toggle("primary", session.paused);
  fill($("pause"), icon(session.paused ? "play" : "pause"), session.paused ? "Resume" : "Pause");
  const ready = session.index != null && !session.protocol && !session.duration_s;
  fill(
    $("controls-hint"),
    fitting ? "Being saved. Nothing counts until Start." : ready ? "There is enough signal for a result." : "",
  );
}

function showReplay({ session }) {
  fill($("play"), icon(session.paused ? "play" : "pause"), session.paused ? "Play" : "Pause");
  $("position").max = Math.ceil(session.duration_s);
  if (!seeking) $("position").value = session.seconds;
  showPosition();
  if (document.activeElement !== $("speed")) $("speed").value = session.speed;
}

function showPosition() {
  const { seconds, duration_s: length } = state.session;
  $("position").ariaValueText = `${clock(seeking ? Number($("position").value) : seconds)} of ${clock(length)}`;
  fill($("position-text"), $("position").ariaValueText);
}

export function showControls(latest) {
  [state, neededS] = [latest.state, latest.source?.needed_s];
  const replay = state.step === "replay";
  $("live-controls").hidden = replay;
  $("replay-controls").hidden = !replay;
  (replay ? showReplay : showLive)(state);
  showNotes($(replay ? "show-replay-notes" : "show-notes"), latest.markers?.notes ?? []);
}

function stopWarning({ step, session }) {
  if (step === "fit") return "The screening has not been started, so there will be no result.";
  const short =
    session.index == null &&
    `There are ${Math.round(session.usable_s)} s of usable signal and ${neededS} s are needed, so there will be no result.`;
  const unfinished = session.protocol && session.protocol.state !== "completed" && "The protocol has not finished.";
  return [unfinished, short || "There is enough signal for a result.", "A stopped session cannot be continued."]
    .filter(Boolean)
    .join(" ");
}

$("start").addEventListener("click", () => steer("start"));
// Pause takes the place of Start, so the second half of a double click must not reach it.
$("pause").addEventListener("click", ({ detail }) => detail < 2 && steer("pause", { paused: !state.session.paused }));
$("stop").addEventListener("click", () => {
  fill($("confirm-text"), stopWarning(state));
  $("confirm-stop").showModal();
});
$("confirm-yes").addEventListener("click", () => steer("stop"));
$("note-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const text = $("note").value;
  $("note").value = "";
  if (text.trim() && !(await steer("note", { text }))) $("note").value ||= text;
});
for (const id of ["show-notes", "show-replay-notes"]) $(id).addEventListener("click", () => $("notes").showModal());
onKeys($("note"), { n: () => $("note").focus() });

$("play").addEventListener("click", () => {
  const { paused, seconds, duration_s: length } = state.session;
  command("play", { paused: !paused, position_s: paused && seconds >= length ? 0 : null });
});
$("position").addEventListener("input", () => {
  clearTimeout(seeking);
  seeking = true;
  showPosition();
});
$("position").addEventListener("change", () => {
  command("play", { position_s: Number($("position").value) });
  seeking = setTimeout(() => (seeking = false), 800); // until the states are of the new position
});
$("speed").addEventListener("change", () => command("play", { speed: Number($("speed").value) }));
$("leave").addEventListener("click", () => command("leave"));
