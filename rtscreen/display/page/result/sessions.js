// The list of past sessions.

import { $, clock, el, fill, go, tag, when } from "../shared/dom.js";
import { command, notify, request } from "../shared/link.js";
import { chooseFiles, upload } from "../shared/upload.js";
import { loader, moveSession, openResult, personLink } from "../clinic/register.js";
import { statusWords } from "./result.js";

const MOST_ROWS = 200;
let records = null;
let state;

function showRecords(loaded) {
  records = loaded;
  showRows();
}

const load = loader("sessions", () => request("/lists/sessions"), showRecords);

export function loadSessions() {
  showRecords(null); // old rows would move under the pointer when the new ones come
  return load();
}

function row(record) {
  const live = ["fit", "record", "finishing"].includes(state.step);
  const running = live && record.id === state.session.id;
  const button = (text, disabled, click) =>
    el("button", { disabled, click, "aria-label": `${text}: ${record.participant || record.id}` }, text);
  return el(
    "tr",
    { "data-id": record.id },
    el("td", {}, when(record.started)),
    el("td", {}, record.participant && !state.demo ? personLink(record.participant) : record.participant || "–"),
    el("td", {}, record.visit ?? "–"),
    el(
      "td",
      {},
      record.source || record.device || "Unnamed",
      Boolean(record.simulated) && tag("Simulated"),
      Boolean(record.replayed) && tag("Replay"),
      Boolean(record.edited) && tag("Edited"),
    ),
    el("td", { class: "number" }, record.result ? clock(record.seconds) : "–"),
    el(
      "td",
      {},
      el(
        "span",
        { class: "status", "data-status": record.result?.status },
        ...(running ? ["Recording now"] : statusWords(record.result)),
      ),
    ),
    el(
      "td",
      {},
      el(
        "div",
        { class: "actions" },
        button("Result", running, () => openResult(record.id)),
        button("Review", live, () => go("review", { recording: `${record.id}.xdf`, back: "sessions" })),
        button(
          "Replay",
          live,
          async () => (await command("replay", { session: record.id })) && state.step === "replay" && go(null),
        ),
        !state.demo && button("Move…", running, () => moveSession(record, loadSessions)),
      ),
    ),
  );
}

function showRows() {
  const wanted = $("session-filter").value.trim().toLowerCase();
  const found = (records ?? []).filter((record) =>
    `${record.participant ?? ""}\n${record.source ?? ""}`.toLowerCase().includes(wanted),
  );
  fill($("session-rows"), ...found.slice(0, MOST_ROWS).map(row));
  const none = !records
    ? ""
    : records.length
      ? "No participant code matches that."
      : "No session has been recorded yet.";
  fill(
    $("no-sessions"),
    found.length > MOST_ROWS
      ? `${found.length - MOST_ROWS} older sessions are not shown. Search for a participant to find them.`
      : found.length
        ? ""
        : none,
  );
}

export function showSessions(latest) {
  state = latest;
  fill($("sessions-folder"), `Sessions are kept in ${state.folder}`);
}

$("open-recording").addEventListener("click", () =>
  chooseFiles("recording", (files) =>
    upload("recording", files).then(
      (recording) => go("review", { recording, back: "sessions" }),
      (error) => notify(error.message),
    ),
  ),
);
$("session-filter").addEventListener("input", showRows);
