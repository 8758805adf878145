// The alarms, the banner and the theme, which every step shows.

import { $, el, fill, icon, remember, remembered, when } from "./dom.js";

const ALARM_TITLES = {
  source: "No signal",
  disk: "Not saving",
  link: "Connection lost",
  analysis: "Analysis stopped",
  stimuli: "Task stopped",
  recording: "Recording incomplete",
};

export function showAlarms(alarms) {
  const rows = Object.entries(alarms).map(([kind, text]) => {
    const title = ALARM_TITLES[kind] ?? "Alarm";
    return [title, text.replace(/^No signal[.:] (.)/, (_, letter) => letter.toUpperCase())];
  });
  fill(
    $("alarms"),
    ...rows.map(([title, text]) =>
      el("p", { class: "alarm" }, icon("alarm"), el("b", {}, title), el("span", {}, text)),
    ),
  );
  document.body.classList.toggle("alarmed", rows.length > 0);
  document.title = rows.length ? `⚠ ${rows[0][0]} · rtscreen` : "rtscreen";
}

/** Show the banner. `data` says whether it is `simulated` or `replayed`; `started` dates a session played back. */
export function showBanner(data, started) {
  const titles = [data?.simulated && "Simulated data", data?.replayed && "Replay"].filter(Boolean);
  const origin = started
    ? `Recorded ${when(started)}; nothing is being recorded now.`
    : "This signal comes from a file, not from a person in the chair.";
  const text = [data?.simulated && "This is no real person.", data?.replayed && origin].filter(Boolean).join(" ");
  $("banner").hidden = !titles.length;
  fill($("banner"), el("b", {}, titles.join(" · ")), " ", text);
}

export function startTheme(onChange) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;
  const apply = (theme = remembered("theme")) => {
    root.dataset.theme = theme ?? (system.matches ? "dark" : "light");
    onChange();
  };
  system.addEventListener("change", () => apply());
  $("theme").addEventListener("click", () => {
    const theme = root.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", theme);
    apply(theme);
  });
  apply();
}
