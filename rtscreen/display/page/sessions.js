// The list of past sessions.

import { $, clock, el, fill, when } from "./dom.js";
import { command, notify, request } from "./link.js";
import { statusWords } from "./result.js";

const MOST_ROWS = 200;
let records = null,
  state,
  choose;

export async function loadSessions() {
  records = null; // old rows would move under the pointer when the new ones come
  showRows();
  try {
    records = await request("/lists/sessions");
  } catch (error) {
    notify(error.message);
  }
  showRows();
}

function row(record) {
  const live = ["fit", "record", "finishing"].includes(state.step);
  const running = live && record.id === state.session.id;
  const tag = (text) => el("span", { class: "tag" }, text);
  const button = (text, disabled, click) =>
    el("button", { disabled, click, "aria-label": `${text}: ${record.participant || record.id}` }, text);
  return el(
    "tr",
    { "data-id": record.id },
    el("td", {}, when(record.started)),
    el("td", {}, el("b", {}, record.participant || "–")),
    el(
      "td",
      {},
      record.device || "Unnamed",
      Boolean(record.simulated) && tag("Simulated"),
      Boolean(record.replayed) && tag("Replay"),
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
        button("Result", running, () =>
          choose(
            "result",
            records.find(({ id }) => id === record.id),
          ),
        ),
        button(
          "Replay",
          live || !record.has_recording,
          async () => (await command("replay", { session: record.id })) && state.step === "replay" && choose(null),
        ),
      ),
    ),
  );
}

function showRows() {
  const wanted = $("session-filter").value.trim().toLowerCase();
  const found = (records ?? []).filter((record) =>
    String(record.participant ?? "")
      .toLowerCase()
      .includes(wanted),
  );
  fill($("session-rows"), ...found.slice(0, MOST_ROWS).map(row));
  const none = !records
    ? "Looking"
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

export function showSessions(latest, chooseView) {
  [state, choose] = [latest, chooseView];
  fill($("sessions-folder"), `Sessions are kept in ${state.folder}`);
}

$("session-filter").addEventListener("input", showRows);
