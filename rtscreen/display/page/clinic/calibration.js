// Calibration: the volunteers of each kind of equipment, their reference, and the site's own evidence.

import { $, el, fill, icon, prose, svg, when } from "../shared/dom.js";
import { FINDING_TITLES } from "../shared/findings.js";
import { notify } from "../shared/link.js";
import { act, actWithProgress, askIn, loader, look, personLink, showProblem } from "./register.js";

const HOW =
  "A verdict needs a reference of healthy volunteers, recorded with eyes closed on the equipment that patients get. Answer Yes to “Healthy volunteer?” at set-up, or add their files under Participants.";
let cautions = new Map(); // of the references made from this page, by equipment; these name people

const counted = (count, { least, advised }) =>
  `${count}${count < least ? ` of ${least}` : ""} volunteers; ${advised} advised`;

/** Draw each volunteer's index, on an axis fitted to them. */
function spread({ volunteers, reference }) {
  const people = volunteers.filter(({ index }) => index != null).sort((a, b) => a.index - b.index);
  if (people.length < 2) return null;
  const step = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2].find(
    (size) => people.at(-1).index - people[0].index <= 5 * size,
  );
  const [first, last] = [Math.floor(people[0].index / step), Math.floor(people.at(-1).index / step - 1e-9) + 1];
  const x = (index) => 24 + 452 * Math.max(0, Math.min(1, (index / step - first) / Math.max(1, last - first)));
  const ticks = Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
  const dot = ({ code, index, far, left_out: out }, i) =>
    svg(
      "circle",
      { class: out ? "apart" : far ? "far" : "point", cx: x(index), cy: 27 + (i % 4) * 8, r: 3.4 },
      svg("title", {}, code),
    );
  const named = [people[0], people.at(-1)].filter(({ far }) => far);
  return svg(
    "svg",
    {
      class: "spread",
      viewBox: "0 0 500 92",
      role: "img",
      "aria-label": `The volunteers’ indices run from ${people[0].index.toFixed(3)} to ${people.at(-1).index.toFixed(3)}.`,
    },
    svg("rect", { class: "track", x: 16, y: 19, width: 468, height: 40, rx: 3 }),
    reference && svg("rect", { class: "range", x: 16.5, y: 19.5, width: x(reference.limit) - 16.5, height: 39 }),
    ...people.map(dot),
    ...named.map(({ code, index }) =>
      svg("text", { class: "named", x: Math.max(40, Math.min(460, x(index))), y: 13 }, code.slice(0, 12)),
    ),
    ...ticks.map((value) => svg("text", { x: x(value), y: 73 }, String(+value.toFixed(3)))),
    svg(
      "text",
      { x: 250, y: 89 },
      `Each dot is a volunteer’s index.${reference ? ` Shaded: typical, up to ${reference.limit.toFixed(3)}.` : ""}`,
    ),
  );
}

function leaveOut({ code, left_out: out }) {
  const send = (reason) => act("leave_out", { participant: code, reason }).then(loadCalibration);
  if (out) return send(null).catch((error) => notify(error.message));
  fill($("leave-out-title"), `Leave out ${code}?`);
  $("leave-out").querySelector("input").value = "";
  askIn($("leave-out"), ({ left_out: reason }) => send(reason));
}

function volunteerRow(volunteer) {
  const { code, age, index, usable, far, findings, left_out: out } = volunteer;
  const remark = (text, title) => el("span", { class: "remark", title }, text);
  const action = out ? "Include" : "Leave out…";
  return el(
    "tr",
    { "data-code": code },
    el("th", { scope: "row" }, personLink(code)),
    el("td", { class: "number" }, String(age ?? "–")),
    el("td", { class: "number" }, index?.toFixed(3) ?? "–"),
    el(
      "td",
      {},
      !usable && remark("No usable recording"),
      far && remark("Far from the rest"),
      ...findings.map(([kind, text]) => remark(FINDING_TITLES[kind], text)),
      out && el("span", { class: "hint" }, `Left out: ${out}`),
    ),
    el(
      "td",
      {},
      el("button", { class: "quiet", "aria-label": `${action} ${code}`, click: () => leaveOut(volunteer) }, action),
    ),
  );
}

function standing({ reference, outdated, title }) {
  if (!reference) return [el("p", {}, "There is no reference for this equipment yet, so its results have no verdict.")];
  const { indices, model, made, ages, name, withdrawn } = reference;
  const warning = (text) => el("p", { class: "warning" }, icon("alarm"), el("span", {}, ...prose(text)));
  const change = withdrawn ? "It includes someone who has withdrawn." : "The volunteers have changed since.";
  return [
    el(
      "p",
      { class: "in-use" },
      el("b", {}, `In use: ${indices.length} people${ages ? ` aged ${ages[0]} to ${ages[1]}` : ""}, model ${model}. `),
      `Made ${when(made)}, and kept as ${name}. It judges each new session on this equipment; earlier results stay as they are.`,
    ),
    outdated && warning(`${change} Make the reference again.`),
    el(
      "ul",
      { class: "small-print" },
      ...(cautions.get(title) ?? reference.cautions).map((text) => el("li", {}, ...prose(text))),
    ),
  ];
}

function groupCards(group, page) {
  const { title, equipment, volunteers, reference, outdated, evidence } = group;
  const [progress, problem] = [
    el("p", { class: "progress", role: "status" }),
    el("p", { class: "problem", role: "alert" }),
  ];
  const options = [["", "Automatic"], ...page.models.map((name) => [name, name])];
  const model = el("select", {}, ...options.map(([value, text]) => el("option", { value }, text)));
  async function make({ currentTarget: button }) {
    button.disabled = true;
    showProblem(problem, "");
    try {
      const made = await actWithProgress("calibrate", { equipment, model: model.value }, progress);
      await loadCalibration(new Map([[title, made.cautions]]));
    } catch (error) {
      showProblem(problem, error.message);
    }
    button.disabled = false;
  }
  const stands = ({ usable, far, findings, left_out: out }) => Boolean(!usable || far || findings.length || out);
  const heading = (text, kind) => el("th", { scope: "col", class: kind }, text);
  return el(
    "div",
    { class: "group" },
    el(
      "div",
      { class: "card form" },
      el("h2", {}, title),
      el("p", { class: "count" }, counted(group.counted, page)),
      el("progress", { "aria-label": "Volunteers", value: group.counted, max: page.advised }),
      spread(group),
      ...standing(group),
      el(
        "div",
        { class: "beside" },
        el("label", { class: "field" }, "Model", model),
        el(
          "button",
          {
            class: !reference || outdated ? "make primary" : "make",
            disabled: group.counted < page.least,
            click: make,
          },
          reference ? "Make the reference again" : "Make the reference",
        ),
      ),
      progress,
      problem,
    ),
    el(
      "div",
      { class: "card volunteers", tabindex: "0", role: "group", "aria-label": "Volunteers" },
      el(
        "table",
        { class: "compact" },
        el(
          "thead",
          {},
          el(
            "tr",
            {},
            heading("Volunteer"),
            heading("Age", "number"),
            heading("Index", "number"),
            heading("Remarks"),
            el("td"),
          ),
        ),
        el("tbody", {}, ...volunteers.toSorted((a, b) => stands(b) - stands(a)).map(volunteerRow)),
      ),
    ),
    el(
      "div",
      { class: "card form evidence" },
      el("h2", {}, "The site’s own evidence"),
      el("p", {}, el("b", {}, evidence[0]), " ", evidence.slice(1).join(" ")),
    ),
  );
}

function show(page) {
  const none = el("div", { class: "card form" }, el("p", { class: "count" }, counted(0, page)), el("p", {}, HOW));
  $("groups").replaceChildren(...(page.groups.length ? page.groups.map((group) => groupCards(group, page)) : [none]));
  fill(
    $("unrecorded"),
    page.unrecorded.length ? `Volunteers who have no recording yet: ${page.unrecorded.join(", ")}.` : "",
  );
}

const load = loader("calibration", () => look("calibration"), show);

export function loadCalibration(fresh) {
  cautions = fresh instanceof Map ? fresh : new Map();
  return load();
}
