// The scores and the evoked response of the task that is running, or ran last.

import { axes, chart, label, line, placeholder, style } from "../shared/canvas.js";
import { $, el, fill, terms, words } from "../shared/dom.js";

const WAVES = [
  ["standard/rejection", "Standard", "muted", [4, 3]],
  ["nontarget/rejection", "Non-target", "muted", [4, 3]],
  ["target/hit", "Target", "accent", []],
];

function paintErp(context, width, height, erp) {
  const waves = WAVES.map(([key, ...look]) => [erp?.waves[key], ...look]).filter(([wave]) => wave?.uv);
  if (!waves.length) return placeholder(context, width, height, "Gathering trials");
  const { times_ms: times } = erp;
  const reach = Math.max(5, Math.ceil(Math.max(...waves.flatMap(([wave]) => wave.uv.map(Math.abs))) / 5) * 5);
  const across = { low: times[0], high: times.at(-1), step: 300, text: (ms) => (ms ? `${ms} ms` : 0) };
  const key = 6.5 * style.rem;
  const { x, y, box } = axes(context, width - key, height, across, { low: -reach, high: reach, step: reach });
  line(
    context,
    [
      [x(0), box.top],
      [x(0), box.bottom],
    ],
    style.edge,
  );
  waves.forEach(([{ uv, trials }, name, colour, dash], i) => {
    line(
      context,
      uv.map((value, k) => [x(times[k]), y(value)]),
      style[colour],
      dash.length ? 1.5 : 2.2,
      dash,
    );
    const [left, level] = [width - key - 0.3 * style.rem, box.top + (0.5 + 1.3 * i) * style.rem];
    line(
      context,
      [
        [left, level],
        [left + 0.9 * style.rem, level],
      ],
      style[colour],
      2,
      dash,
    );
    label(context, `${name} ${trials}`, left + 1.2 * style.rem, level, { align: "left" });
  });
  return `Evoked response at ${erp.channel}. ${erp.p300 ? `P300 of ${erp.p300.amplitude_uv.toFixed(1)} µV at ${Math.round(erp.p300.latency_ms)} ms.` : ""}`;
}

const drawErp = chart($("erp"), paintErp);

export function showTask(task) {
  $("task").hidden = !task;
  if (!task) return;
  const { score, erp } = task;
  const figure = (value, digits, unit = "") => (value == null ? "–" : value.toFixed(digits) + unit);
  fill(
    $("task-title"),
    `${words(task.task)} task`,
    el("small", {}, `trial ${task.trials_done} of ${task.planned_trials}`),
  );
  fill(
    $("task-scores"),
    ...terms([
      ["Hits", `${score.hits} of ${score.targets}`],
      ["Missed", String(score.omissions)],
      ["False presses", String(score.commissions)],
      ["Response", figure(score.response_ms, 0, " ms")],
      ["Spread", figure(score.response_sd_ms, 0, " ms")],
      ["d′", figure(score.d_prime, 2)],
    ]),
  );
  const p300 = erp?.p300 && `P300 ${erp.p300.amplitude_uv.toFixed(1)} µV, ${Math.round(erp.p300.latency_ms)} ms`;
  fill($("erp-facts"), erp ? [`µV at ${erp.channel}`, p300].filter(Boolean).join(" · ") : "");
  drawErp(erp);
}
