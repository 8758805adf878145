// One participant: details, visits with their scores and sessions, history and withdrawal.
// Each field is saved as it is left. One that could not be saved keeps its text, with the reason beside it.

import { $, capital, clock, el, fill, go, tag, today, when } from "../shared/dom.js";
import { notify } from "../shared/link.js";
import {
  LABELS,
  act,
  askIn,
  clearComplaints,
  complain,
  edit,
  loader,
  look,
  moveSession,
  openResult,
} from "./register.js";
import { statusWords } from "../result/result.js";

const unsaved = new Map(); // text by field, which outlasts a redrawing of the page
let person = null;

const titleOf = (name) => person.questionnaires[name]?.[0] ?? name;

function savedField(title, input, value, visit = "") {
  const { code } = person;
  const key = JSON.stringify([code, visit, input.name]);
  let saved = String(value ?? "");
  async function save() {
    const [before, text] = [saved, input.value];
    if (input.validity.badInput) return complain(input, "Not saved. The date is incomplete.");
    if (text === before) {
      unsaved.delete(key);
      return complain(input);
    }
    saved = text;
    try {
      await edit({ participant: code, visit, fields: { [input.name]: text } });
    } catch (error) {
      saved = before;
      unsaved.set(key, input.value);
      fill($("person-saved"));
      return complain(input, `Not saved. ${error.message}`);
    }
    if (unsaved.get(key) === text) unsaved.delete(key);
    complain(input);
    fill($("person-saved"), `${title} saved`);
    const now = await look("participant", code).catch(() => null);
    if (now && code === person?.code) showHistory(now.history);
  }
  input.value = unsaved.get(key) ?? saved;
  input.addEventListener("input", () => unsaved.set(key, input.value));
  input.addEventListener(input.matches("select") ? "change" : "blur", save);
  input.addEventListener("keydown", (event) => event.key === "Enter" && save());
  const field = el("label", { class: "field" }, title, input);
  if (unsaved.has(key)) save();
  return field;
}

const choice = (name, pairs) =>
  el("select", { name }, ...[["", "Not stated"], ...pairs].map(([value, text]) => el("option", { value }, text)));

function sessionItem(session) {
  const { id, started, source, device, seconds, result } = session;
  const button = (text, click) => el("button", { click, "aria-label": `${text} ${when(started)}` }, text);
  return el(
    "li",
    {},
    el("span", { class: "status", "data-status": result?.status }, ...statusWords(result)),
    result?.index != null && el("b", {}, result.index.toFixed(3)),
    el(
      "span",
      { class: "hint" },
      [when(started), source || device, result && clock(seconds)].filter(Boolean).join(" · "),
    ),
    button("Result", () => openResult(id)),
    button("Move…", () =>
      moveSession(session, (code) =>
        go("person", person.visits.flatMap((one) => one.sessions).length > 1 ? person.code : code),
      ),
    ),
  );
}

function anotherScore(visit) {
  const { elements } = $("score").querySelector("form");
  elements.name.value = elements.value.value = "";
  askIn($("score"), async ({ name, value }) => {
    await edit({ participant: person.code, visit, fields: { [name]: value } }).catch((error) => {
      throw Object.assign(error, { field: error.field != null && (error.message.includes("name") ? "name" : "value") });
    });
    loadPerson(person.code);
  });
}

function visitCard({ visit, date, scores, sessions }) {
  const names = new Set([
    ...Object.keys(person.questionnaires),
    ...person.visits.flatMap((one) => Object.keys(one.scores)),
  ]);
  const score = (name) => {
    const highest = person.questionnaires[name]?.[1];
    const input = el("input", {
      name,
      inputmode: "decimal",
      placeholder: highest && `0–${highest}`,
      autocomplete: "off",
    });
    return savedField(titleOf(name), input, Object.hasOwn(scores, name) ? scores[name] : "", visit);
  };
  return el(
    "section",
    { class: "card visit", "data-visit": visit, "aria-label": `Visit ${visit}` },
    el("h2", {}, `Visit ${visit}`),
    el(
      "div",
      { class: "fields" },
      savedField("Date", el("input", { name: "date", type: "date" }), date, visit),
      ...[...names].map(score),
      el("button", { class: "quiet", click: () => anotherScore(visit) }, "Another score…"),
    ),
    el(
      "ul",
      { class: "sessions" },
      ...(sessions.length ? sessions.map(sessionItem) : [el("li", { class: "hint" }, "No recording.")]),
    ),
  );
}

function showHistory(history) {
  const row = ({ time, visit, field, old, new: now }) =>
    el(
      "tr",
      {},
      ...[when(time), visit ?? "", titleOf(field), old ?? "–", now ?? "–"].map((text) => el("td", {}, text)),
    );
  fill($("history-rows"), ...history.map(row));
  $("history").hidden = !history.length;
}

function show(loaded) {
  person = loaded;
  fill($("person-title"), person.code, person.simulated && tag("Simulated"));
  $("person-details").replaceChildren(
    savedField("Label", choice("label", Object.entries(LABELS)), person.label),
    savedField(
      "Sex",
      choice(
        "sex",
        ["female", "male", "other"].map((sex) => [sex, capital(sex)]),
      ),
      person.sex,
    ),
    savedField(
      "Age",
      el("input", { name: "age", inputmode: "decimal", placeholder: "Years", autocomplete: "off" }),
      person.age,
    ),
  );
  fill($("person-remark"), person.left_out ? `Left out of new references: ${person.left_out}` : "");
  $("visits").replaceChildren(...person.visits.map(visitCard));
  showHistory(person.history);
  $("person-body").hidden = $("open-follow-up").disabled = $("withdraw").disabled = false;
}

const load = loader("person", (code) => look("participant", code), show);

export function loadPerson(code) {
  if (code !== person?.code) fill($("person-title"), code);
  $("person-body").hidden = $("open-follow-up").disabled = $("withdraw").disabled = code !== person?.code;
  clearComplaints($("person"));
  fill($("person-saved"));
  return load(code);
}

$("open-follow-up").addEventListener("click", () => go("follow-up", person.code));
$("add-visit").addEventListener("click", () => {
  const { elements } = $("new-visit").querySelector("form");
  [elements.visit.value, elements.date.value] = [person.next_visit, today()];
  askIn($("new-visit"), async ({ visit, date }) => {
    if (person.visits.some((one) => one.visit.toLowerCase() === visit.trim().toLowerCase()))
      throw Object.assign(new Error("There is a visit of that name already."), { field: "visit" });
    await edit({ participant: person.code, visit, fields: { date } });
    loadPerson(person.code);
  });
});
$("withdraw").addEventListener("click", async () => {
  const foreseen = await look("withdrawal", person.code).catch((error) => notify(error.message));
  if (!foreseen) return;
  const { code, sessions, references } = foreseen;
  fill($("withdrawal-title"), `Withdraw ${code}?`);
  fill(
    $("withdrawal-text"),
    `This deletes ${sessions.length} ${sessions.length === 1 ? "session" : "sessions"} with recordings and reports, and all scores, history and cached measures. It cannot be undone. Copies outside the sessions folder, such as backups, are not touched.`,
  );
  const included = `${code} is in ${references.length === 1 ? "the reference" : "the references"} ${references.join(", ")}, as numbers without a code.`;
  fill(
    $("withdrawal-references"),
    references.length ? `${included} Make the reference again afterwards.` : `No reference includes ${code}.`,
  );
  askIn($("withdrawal"), async () => {
    const done = await act("withdraw", { participant: code });
    person = null;
    unsaved.clear();
    notify(
      `${code} was withdrawn.${done.references.length ? ` They were in ${done.references.join(", ")}. Make the reference again.` : ""}`,
    );
    go("participants");
  });
});
addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
