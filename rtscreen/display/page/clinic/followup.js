// A participant's measures over the visits, beside the questionnaires: as charts and as a table, to print.

import { $, capital, day, el, fill, fixed, go, svg, tag, today } from "../shared/dom.js";
import { LABELS, loader, look } from "./register.js";

const BOX = { left: 44, right: 252, top: 8, bottom: 96 };
let code = "";

function changeInWords({ judgement, change }, decimals) {
  if (judgement === "first") return "";
  if (["no change", "not comparable"].includes(judgement)) return capital(judgement);
  const signed = `${change > 0 ? "+" : ""}${fixed(change, decimals)}`;
  return judgement === "as scored" ? signed : `${signed}, ${judgement}`;
}

function chart({ title, decimals, values, noise, band, scale }, visits) {
  const points = values.flatMap((one, at) => (one ? [{ ...one, at }] : []));
  const first = points.find(({ judgement }) => judgement === "first");
  const limits = noise == null || points.length < 2 ? [] : [first.value - noise, first.value + noise];
  const all = [...points.flatMap(({ value, interval }) => interval ?? [value]), ...(band ?? []), ...limits];
  const [least, most] = [Math.min(...all), Math.max(...all)];
  // With nothing to compare with, the axis starts at zero, so that a small change looks small.
  const fromZero = !band && !limits.length && least >= 0;
  const margin = 0.1 * (most - (fromZero ? 0 : least) || Math.abs(most) || 10);
  const [low, high] = scale ?? [fromZero ? 0 : least - margin, most + margin];
  const x = (at) => BOX.left + ((at + 0.5) / visits.length) * (BOX.right - BOX.left);
  const y = (value) => BOX.bottom - Math.max(0, Math.min(1, (value - low) / (high - low))) * (BOX.bottom - BOX.top);
  const across = (value, kind) => svg("path", { class: kind, d: `M${BOX.left} ${y(value)}H${BOX.right}` });
  const joined = points.filter(({ judgement }) => judgement !== "not comparable");
  const every = Math.ceil(visits.length / 6);
  return el(
    "figure",
    { class: "card" },
    el("figcaption", {}, title),
    svg(
      "svg",
      { viewBox: "0 0 258 116", role: "img", "aria-label": `${title} over the visits; the table gives the values` },
      band &&
        svg("rect", {
          class: "range",
          x: BOX.left,
          width: BOX.right - BOX.left,
          y: y(band[1]),
          height: y(band[0]) - y(band[1]),
        }),
      ...[low, high].flatMap((value) => [
        across(value, "grid"),
        svg("text", { class: "end", x: BOX.left - 5, y: y(value) + 3.5 }, fixed(value, scale ? 0 : decimals)),
      ]),
      ...limits.filter((value) => low < value && value < high).map((value) => across(value, "noise")),
      svg("path", { d: `M${joined.map(({ at, value }) => `${x(at)} ${y(value)}`).join("L")}` }),
      ...points.flatMap(({ at, value, interval, judgement }) => [
        interval &&
          svg("path", {
            class: "interval",
            d: `M${x(at)} ${y(interval[0])}V${y(interval[1])}m-3 0h6M${x(at) - 3} ${y(interval[0])}h6`,
          }),
        svg("circle", { class: judgement === "not comparable" ? "apart" : "point", cx: x(at), cy: y(value), r: 3.2 }),
      ]),
      ...visits.map(({ visit }, at) => at % every === 0 && svg("text", { x: x(at), y: 111 }, visit.slice(0, 9))),
    ),
  );
}

function row({ title, decimals, values, noise }, isScore) {
  const cell = (one) =>
    el(
      "td",
      { "data-judgement": one?.judgement },
      one ? el("b", {}, fixed(one.value, decimals)) : "–",
      one?.interval && ` (${one.interval.map((end) => fixed(end, decimals)).join("–")})`,
      one && el("small", {}, changeInWords(one, decimals)),
    );
  const limit = isScore ? "" : noise == null ? "Unknown" : `±${fixed(noise, decimals)}`;
  return el("tr", {}, el("th", { scope: "row" }, title), ...values.map(cell), el("td", {}, limit));
}

function show(found) {
  const { label, sex, age, simulated, visits, measures, scores } = found;
  fill($("follow-up-title"), `Follow-up of ${found.code}`, simulated && tag("Simulated: no real person"));
  const facts = [
    LABELS[label],
    sex,
    age != null && `${age} years`,
    `as of ${day(today())}`,
    "For research, not diagnosis",
  ];
  fill($("follow-up-facts"), facts.filter(Boolean).join(" · "));
  const [index, others] = [
    measures.filter(({ key }) => key === "index"),
    measures.filter(({ key }) => key !== "index"),
  ];
  fill($("follow-up-charts"), ...[...scores, ...index, ...others].map((series) => chart(series, visits)));
  const heading = ({ visit, date }) => el("th", { scope: "col" }, `Visit ${visit}`, date && el("small", {}, day(date)));
  fill($("follow-up-head"), el("td"), ...visits.map(heading), el("th", { scope: "col" }, "Retest noise"));
  fill(
    $("follow-up-rows"),
    ...scores.map((series) => row(series, true)),
    el(
      "tr",
      {},
      el("th", { scope: "row" }, "Result"),
      ...visits.map(({ status }) => el("td", {}, capital(status ?? "–"))),
      el("td"),
    ),
    ...measures.map((series) => row(series, false)),
  );
  const empty = !measures.length && !scores.length;
  fill(
    $("follow-up-status"),
    empty ? "There is nothing to follow yet: no visit has a score or a usable recording." : "",
  );
  $("follow-up-body").hidden = $("print-follow-up").disabled = empty;
}

const load = loader("follow-up", () => look("follow-up", code), show);

export function loadFollowUp(wanted) {
  code = wanted;
  fill($("follow-up-title"), `Follow-up of ${code}`);
  fill($("follow-up-facts"));
  fill($("follow-up-status"), "Measuring the visits.");
  $("follow-up-body").hidden = $("print-follow-up").disabled = true;
  return load();
}

$("print-follow-up").addEventListener("click", () => print());
$("follow-up-back").addEventListener("click", () => go("person", code));
