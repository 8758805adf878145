// Keeps the latest message of each kind, and shows the view that goes with them. All state is the server's.

import "./clinic/adding.js";
import { loadCalibration } from "./clinic/calibration.js";
import { restyle } from "./shared/canvas.js";
import { $, fill } from "./shared/dom.js";
import { loadFollowUp } from "./clinic/followup.js";
import { showAlarms, showBanner, startTheme } from "./shared/frame.js";
import { access, accessKnown, command, notify, request, watch } from "./shared/link.js";
import { showMonitor } from "./monitor/monitor.js";
import { loadParticipants } from "./clinic/participants.js";
import { loadPerson } from "./clinic/person.js";
import { actWithProgress } from "./clinic/register.js";
import { reloadReport, showResult } from "./result/result.js";
import { loadSessions, showSessions } from "./result/sessions.js";
import { loadSetup, showSetup } from "./setup/setup.js";
import { addFrame, startSignal } from "./monitor/signal.js";
import { mappedFamily } from "./monitor/topomap.js";
import { closeReview, openReview } from "./review/review.js";

const LINK_LOST =
  "This page cannot reach rtscreen, so it cannot tell whether the recording goes on. It keeps trying. Check that rtscreen is still running.";
const VIEW_OF_STEP = { setup: "setup", fit: "fit", record: "record", replay: "record", result: "result" };
const TABS = { person: "participants", "follow-up": "participants", review: "sessions" };
const WAITING = {
  connecting: ["Connecting", "Looking for the signal. This takes a few seconds."],
  finishing: ["Closing the recording", "The person may relax now."],
  private: ["A past session is on show", "To see it, open the whole address that rtscreen printed, with its token."],
  over: ["The session is over", "It was moved or deleted."],
};
const CLINIC = {
  participants: loadParticipants,
  person: loadPerson,
  "follow-up": loadFollowUp,
  calibration: loadCalibration,
};
const SIMULATING = [
  "Making a simulated clinic",
  "This takes about half a minute, and only the first time. It is kept apart from real data.",
];

let latest = {};
let trouble = {}; // of the display itself
let chosen = null; // a view that this viewer picked, in place of the step's own
let opened = null; // the past session, recording or participant's code that this view is about
let shown = null;
let simulated = null; // the demo's clinic: "making", then "made"

async function simulateClinic() {
  simulated = "making";
  try {
    await actWithProgress("simulate", {}, $("waiting-progress"));
    simulated = "made";
  } catch (error) {
    notify(error.message);
    simulated = chosen = null;
  }
  render();
}

function choose(view, subject = null) {
  [chosen, opened, shown] = [view, subject, null];
  if (view in CLINIC && latest.state.demo && !simulated) simulateClinic();
  render();
}

/** Show the recording that the command line named, if it named one. */
async function reviewOpenedFile() {
  await accessKnown;
  const recording = access.trusted && (await request("/lists/opened").catch(() => ""));
  if (recording && !chosen && latest.state.step === "setup") choose("review", { recording, back: "sessions" });
}

function reachable({ step, serving, closing }) {
  if (closing) return step === "result" ? ["result"] : [];
  const views = {
    setup: ["setup"],
    fit: ["fit"],
    record: ["fit", "record"],
    replay: ["fit", "record"],
    result: serving ? ["setup", "result"] : ["result"],
  };
  return [...(views[step] ?? []), "sessions", "participants", "calibration"];
}

function enter(view) {
  const section = ["fit", "record", "review"].includes(view) ? "monitor" : view;
  for (const other of document.querySelectorAll("main > section")) other.hidden = other.id !== section;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  if (view === "setup") loadSetup(latest.state);
  if (view === "review") openReview(opened);
  if (view === "sessions") loadSessions();
  CLINIC[view]?.(opened);
  document.querySelector("main").scrollTop = 0;
  // The note box is in two steps, and someone may be typing in it as the step changes.
  if (!(section === "monitor" && document.activeElement === $("note")))
    $(section).querySelector("h1").focus({ preventScroll: true });
  shown = view;
}

function showWaiting({ step, closing }) {
  const [title, text] = closing
    ? ["rtscreen has closed", "Start it again, then reload this page."]
    : ((chosen in CLINIC ? SIMULATING : WAITING[step]) ?? ["Starting", ""]);
  fill($("waiting-title"), title);
  fill($("waiting-text"), text);
  $("waiting").querySelector(".spinner").hidden = Boolean(closing) || ["private", "over"].includes(step);
}

function render() {
  const { state } = latest;
  const alarms = { ...trouble, ...(state?.step === "finishing" ? {} : state?.session?.alarms) };
  if (state?.failure && state.step === "result") alarms.recording = state.failure;
  showAlarms(alarms);
  fill($("preparing"), state?.session?.preparing ?? "");
  if (!state) return;

  const open = reachable(state);
  let view = state.closing ? (open[0] ?? "waiting") : (chosen ?? VIEW_OF_STEP[state.step] ?? "waiting");
  if (view in CLINIC && simulated === "making") view = "waiting";
  const record = (chosen === "result" && opened) || state.record;
  const tab = TABS[view] ?? view;
  if (view !== "review") closeReview();
  $("drop").hidden = Boolean(state.demo);
  for (const button of document.querySelectorAll("button[data-view]")) {
    button.disabled = !open.includes(button.dataset.view);
    button.classList.toggle("live", button.dataset.view === state.step && ["fit", "record"].includes(state.step));
    button.ariaCurrent = button.dataset.view === tab ? "step" : null;
  }
  const now = Object.fromEntries(Object.entries(latest).filter(([, message]) => message?.take === state.take));
  if (view === "result") showBanner(record);
  else if (view in CLINIC) showBanner({ simulated: state.demo });
  else if (view !== "review") showBanner(view === "sessions" ? null : now.source, state.session?.started);

  if (view === "result" && shown !== view) reloadReport();
  if (view === "setup") showSetup(state);
  else if (view === "result") showResult(record, state, render);
  else if (view === "sessions") showSessions(state);
  else if (view === "waiting") showWaiting(state);
  else if (view === "fit" || view === "record") showMonitor(view, now, alarms);
  if (view !== shown) enter(view);
}

function receive(message) {
  if (message instanceof ArrayBuffer) return addFrame(message);
  if (message.crash) {
    trouble = { display: message.crash };
    return render();
  }
  if (message.type === "source") {
    latest = { state: latest.state };
    startSignal(message);
  }
  if (message.type === "state") {
    const before = latest.state;
    const moved = message.step !== before?.step || message.session?.id !== before?.session?.id;
    if (!before) reviewOpenedFile();
    if (moved && !(chosen in CLINIC)) {
      // Someone who is typing scores stays where they are.
      const closedReplay = before?.step === "replay" && ["setup", "result"].includes(message.step);
      [chosen, opened] = [closedReplay ? "sessions" : null, null];
    }
    if (message.closing) notify(`rtscreen has closed. The sessions and their reports are in ${message.folder}`, true);
    trouble = {};
  }
  latest[message.type] = Object.assign(message, { arrived: performance.now() });
  queueRender();
}

// Render once for several messages. It uses a timer, since a hidden tab gets no animation frames but must show alarms.
let queued = false;
function queueRender() {
  if (queued) return;
  queued = true;
  setTimeout(() => {
    queued = false;
    render();
  }, 10);
}

for (const button of document.querySelectorAll("button[data-view]")) {
  const { view } = button.dataset;
  button.addEventListener("click", async () => {
    if (view !== "setup" || latest.state.step !== "result" || (await command("new"))) choose(view);
  });
}
addEventListener("go", ({ detail }) => choose(...detail));
accessKnown.then(render);
$("sessions-back").addEventListener("click", () => choose(null));
if (location.search) history.replaceState(null, "", "/"); // the token is in a cookie by now
startTheme(restyle);
function linkLost() {
  trouble = { link: LINK_LOST };
  render();
}
watch(receive, linkLost, () => (shown === "record" ? mappedFamily() : ""));
