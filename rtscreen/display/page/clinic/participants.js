// The list of participants, to search and sort.

import { $, capital, day, el, fill, go, tag } from "../shared/dom.js";
import { LABELS, act, askIn, loadCodes, loader, personLink } from "./register.js";
import { statusWords } from "../result/result.js";

const MOST_ROWS = 200;
const inOrder = new Intl.Collator([], { numeric: true }).compare;
let list = null;
let sorting = { key: "date", way: -1 };

function row({ code, label, sex, age, visits, date, status, index, simulated }) {
  return el(
    "tr",
    { "data-code": code },
    el("th", { scope: "row" }, personLink(code), simulated && tag("Simulated")),
    el("td", {}, LABELS[label] ?? "–"),
    el("td", {}, sex ? capital(sex) : "–"),
    el("td", { class: "number" }, String(age ?? "–")),
    el("td", { class: "number" }, String(visits)),
    el("td", {}, date ? day(date) : "–"),
    el("td", {}, status ? el("span", { class: "status", "data-status": status }, ...statusWords({ status })) : "–"),
    el("td", { class: "number" }, index?.toFixed(3) ?? "–"),
  );
}

function compare(a, b) {
  const { key, way } = sorting;
  if (a[key] == null || b[key] == null) return (a[key] == null) - (b[key] == null);
  return way * (typeof a[key] === "number" ? a[key] - b[key] : inOrder(a[key], b[key]));
}

function showRows() {
  const words = $("participant-filter").value.toLowerCase().split(/\s+/);
  const matches = ({ code, label, sex, status }) =>
    words.every(
      (word) =>
        `${code} ${LABELS[label] ?? ""} ${label ?? ""} ${status ?? ""}`.toLowerCase().includes(word) || word === sex,
    );
  const people = list?.participants ?? [];
  const found = people.filter(matches).reverse().sort(compare);
  fill($("participant-rows"), ...found.slice(0, MOST_ROWS).map(row));
  for (const button of $("participants").querySelectorAll("[data-sort]"))
    button.parentElement.ariaSort =
      button.dataset.sort !== sorting.key ? null : sorting.way > 0 ? "ascending" : "descending";
  let remark = people.length
    ? "No participant matches that."
    : "Nobody is here yet. Record a session with a code, or add files.";
  if (found.length)
    remark = found.length > MOST_ROWS ? `${found.length - MOST_ROWS} more are not shown. Search to find them.` : "";
  fill($("no-participants"), list ? remark : "");
}

export const loadParticipants = loader("participants", loadCodes, (loaded) => {
  list = loaded;
  showRows();
});

$("participant-filter").addEventListener("input", showRows);
for (const button of $("participants").querySelectorAll("[data-sort]")) {
  button.addEventListener("click", () => {
    const key = button.dataset.sort;
    sorting = { key, way: key === sorting.key ? -sorting.way : 1 };
    showRows();
  });
}
$("new-participant").addEventListener("click", () => {
  $("enrol").querySelector("input").value = list?.next_code ?? "";
  askIn($("enrol"), async ({ participant }) => {
    await act("enrol", { participant });
    go("person", participant);
  });
});
