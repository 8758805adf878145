// Adding files that were recorded elsewhere: drop them, say whose they are, and each becomes a session.

import { $, el, fill, go, inFormWords } from "../shared/dom.js";
import { FINDING_TITLES } from "../shared/findings.js";
import { notify, request } from "../shared/link.js";
import { COMPANION } from "../shared/upload.js";
import { loadParticipants } from "./participants.js";
import { act, clearComplaints, complain, complainIn, loadCodes, personLink, sameCode } from "./register.js";
import { statusWords } from "../result/result.js";

const form = $("adding");
const waiting = new Map(); // the files of each row that has not been added yet, the main one first
let people = [];
let running = false;

const stem = (file) => file.name.replace(/(_eeg|_events|_channels|_electrodes)?(\.cdt)?\.[^.]*$/i, "").toLowerCase();
const known = (code) => people.find((person) => sameCode(person.code, code));
const field = (row, name) => row.querySelector(`[name=${name}]`);

/** Group files into recordings, each led by the file that is opened. */
function recordings(files) {
  const rank = (file) => (COMPANION.test(file.name) ? (/\.(eeg|dat)$/i.test(file.name) ? 1 : 2) : 0);
  const sorted = files.toSorted((a, b) => a.name.localeCompare(b.name, [], { numeric: true }));
  const leads = sorted.filter((file) => !files.some((other) => stem(other) === stem(file) && rank(other) < rank(file)));
  return leads.map((lead) => [lead, ...files.filter((file) => stem(file) === stem(lead) && rank(file) > rank(lead))]);
}

/** Count on from `code`, past those that are taken or already in the table. */
function freeCode(code) {
  const typed = [...waiting.keys()].map((row) => field(row, "participant").value);
  while (known(code) || typed.some((other) => sameCode(other, code)))
    code = code.replace(/\d+$/, (digits) => String(Number(digits) + 1).padStart(digits.length, "0"));
  return code;
}

function addRow(files, nextCode) {
  const { name } = files[0];
  const begins = ({ code }) =>
    name.toLowerCase().startsWith(code.toLowerCase()) && /^[\W_]/.test(name.slice(code.length));
  const input = (key, title, more) =>
    el("td", {}, el("input", { name: key, "aria-label": `${title} for ${name}`, ...more }));
  const row = el(
    "tr",
    {},
    el("th", { scope: "row" }, name, files.length > 1 && el("small", {}, ` and ${files.length - 1} more`)),
    input("participant", "Participant code", {
      value: people.find(begins)?.code ?? freeCode(nextCode),
      list: "known-codes",
    }),
    input("visit", "Visit", { placeholder: "Next" }),
    input("date", "Date", { type: "date" }),
    input("age", "Age", { inputmode: "decimal" }),
    el("td", { class: "outcome", "aria-live": "polite" }),
    el(
      "td",
      {},
      el(
        "button",
        { type: "button", class: "quiet", "aria-label": `Remove ${name}`, click: () => removeRow(row) },
        "Remove",
      ),
    ),
  );
  waiting.set(row, files);
  $("adding-rows").append(row);
}

function removeRow(row) {
  waiting.delete(row);
  row.remove();
  showCount();
}

function showCount() {
  form.hidden = !$("adding-rows").children.length;
  $("add-all").disabled = running || !waiting.size;
  fill(
    $("add-all"),
    running
      ? `Adding, ${waiting.size} to go`
      : `Add ${waiting.size || ""} ${waiting.size === 1 ? "recording" : "recordings"}`,
  );
  fill($("close-adding"), running ? "Stop" : waiting.size ? "Cancel" : "Close");
  $("names-as-codes").disabled = $("add-all").disabled;
}

async function take(files) {
  try {
    const list = await loadCodes();
    people = list.participants;
    for (const recording of recordings(files)) addRow(recording, list.next_code);
  } catch (error) {
    notify(error.message);
  }
  showCount();
  form.elements.label.focus();
}

async function add(row, files) {
  const [outcome, batch] = [row.querySelector(".outcome"), `${Date.now()}-${Math.random().toString(36).slice(2)}`];
  const [participant, visit, date, age] = ["participant", "visit", "date", "age"].map((name) => field(row, name).value);
  const { label, channels, unit, sfreq } = form.elements;
  const typed = Object.entries({ age, label: known(participant)?.label ? "" : label.value }).filter(([, text]) => text);
  clearComplaints(row);
  fill(outcome, "Adding…");
  try {
    for (const file of files)
      await request(`/uploads/session?${new URLSearchParams({ batch, name: file.name })}`, {
        method: "PUT",
        body: file,
      });
    const result = await act("add", {
      ...{ batch, file: files[0].name, participant, visit, date, fields: Object.fromEntries(typed) },
      ...{ channels: channels.value, unit: unit.value, sfreq: Number(sfreq.value) || null },
    });
    waiting.delete(row);
    for (const control of row.querySelectorAll("input, button")) control.disabled = true;
    fill(row.cells[1], personLink(participant));
    fill(row.cells[6]);
    const remarks =
      result.status === "withheld" ? [result.reason] : result.findings.map(({ code }) => FINDING_TITLES[code]);
    fill(
      outcome,
      el("span", { class: "status", "data-status": result.status }, ...statusWords(result)),
      el("small", {}, [...remarks, result.problem].filter(Boolean).join(" · ")),
    );
  } catch (error) {
    act("discard", { batch }).catch(() => {});
    fill(outcome, el("span", {}, "Not added"));
    if (!complainIn(row, error)) complain(outcome.firstChild, inFormWords(error.message));
    if (/--(channels|unit|sfreq)/.test(error.message)) $("adding-facts").open = true;
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (running) return;
  running = true;
  for (const [row, files] of waiting) {
    showCount();
    if (running) await add(row, files);
  }
  running = false;
  showCount();
  loadParticipants();
});
$("close-adding").addEventListener("click", () => {
  if (!running) for (const row of [...$("adding-rows").children]) removeRow(row);
  running = false;
});
$("names-as-codes").addEventListener("click", () => {
  for (const [row, [file]] of waiting) field(row, "participant").value = file.name.slice(0, stem(file).length);
});
$("add-files").addEventListener("click", () => Object.assign($("added-files"), { value: "" }).click());
$("added-files").addEventListener("change", ({ target }) => take([...target.files]));

/** The file that was dropped, or the files directly within a folder. */
async function filesOf(item) {
  const entry = item.webkitGetAsEntry();
  if (!entry?.isDirectory) return item.getAsFile() ?? [];
  if (/\.mff$/i.test(entry.name)) {
    notify(`${entry.name} is a folder that the page cannot take. Add it with: rtscreen add`);
    return [];
  }
  const [reader, files] = [entry.createReader(), []];
  for (;;) {
    const entries = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (!entries.length) return Promise.all(files);
    for (const one of entries)
      if (one.isFile && !one.name.startsWith(".")) files.push(new Promise((done, fail) => one.file(done, fail)));
  }
}

// On any view, since a browser would otherwise leave the page to show the file.
const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  $("drop").classList.add("over");
});
addEventListener("dragleave", () => $("drop").classList.remove("over"));
addEventListener("drop", (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  $("drop").classList.remove("over");
  if ($("drop").hidden || !$("monitor").hidden) return;
  go("participants");
  Promise.all([...event.dataTransfer.items].map(filesOf)).then((files) => take(files.flat()));
});
addEventListener("beforeunload", (event) => running && event.preventDefault());
