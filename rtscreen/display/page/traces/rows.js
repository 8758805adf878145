// Which of a montage's traces are shown, where their rows lie, and the names beside them.

import { style } from "../shared/canvas.js";
import { $, el, fill, offer } from "../shared/dom.js";

const LEAST_ROW_REM = 1.12;
const ALWAYS_FITTING = 24; // the 10-20 system with ears, eyes and heart
const MARGIN = 0.3; // rows of room for the first and the last trace
const GAP = 0.4; // rows between groups

/** Offer the traces in pages that fit `height` CSS pixels, and return those of the chosen one. */
function chooseTraces(traces, height) {
  const select = $("trace-settings").elements.rows;
  const count = Math.ceil(traces.length / Math.max(ALWAYS_FITTING, Math.floor(height / (LEAST_ROW_REM * style.rem))));
  const size = Math.ceil(traces.length / count);
  const pages = Array.from({ length: count > 1 ? count : 0 }, (_, page) => {
    const own = traces.slice(page * size, (page + 1) * size);
    return [`${page + 1}`, `${page * size + 1}–${page * size + own.length} of ${traces.length}`, own];
  });
  const classic = traces.filter(({ rank }) => rank).sort((a, b) => a.rank - b.rank);
  if (count > 1 && classic.length >= 12 && classic.length < traces.length) pages.push(["10-20", "10-20 only", classic]);
  pages.push([count > 1 ? "all" : "1", `All ${traces.length}`, traces]);
  offer(select, pages);
  return pages[select.selectedIndex][2];
}

/** Lay out a montage over `height` device pixels. Each row has its `trace`'s number, its `middle` and its `side`. */
export function layRows(source, montage, height) {
  const channels = new Map(source.channels.map((channel) => [channel.name, channel]));
  const traces = montage.traces.map(({ name, channel, minus, group }, trace) => {
    const own = [channel, minus].map((one) => channels.get(one)).filter(Boolean);
    const across = own.reduce((sum, { place }) => sum + (place?.[0] ?? 0), 0);
    return {
      ...{ name, trace, group, electrodes: own.map((one) => one.name) },
      rank: !minus && own[0]?.ten_twenty,
      side: own.some(({ marked_bad }) => marked_bad)
        ? "edge"
        : across < -0.01
          ? "left"
          : across > 0.01
            ? "right"
            : "trace",
    };
  });
  const rows = chooseTraces(traces, height / devicePixelRatio);
  let used = MARGIN;
  for (const [i, row] of rows.entries()) {
    used += 1 + (i && row.group !== rows[i - 1].group ? GAP : 0);
    row.middle = used - 0.5;
  }
  const rowHeight = height / (used + MARGIN);
  for (const row of rows) row.middle *= rowHeight;
  return { rows, rowHeight };
}

/** Write the names, marking those with an electrode among `faulty`. */
export function nameRows({ rows, rowHeight, top }, faulty) {
  const pixels = rowHeight / devicePixelRatio;
  const staggered = pixels < 0.7 * style.rem;
  $("trace-names").classList.toggle("staggered", staggered);
  $("trace-names").style.fontSize =
    `${staggered ? Math.min(0.66 * style.rem, 2 * pixels) : 0.92 * Math.min(style.rem, pixels)}px`;
  const item = ({ name, side, middle, electrodes }) => {
    const kinds = [side, electrodes.some((one) => faulty.has(one)) && "faulty"].filter(Boolean);
    const element = el("li", { class: kinds.join(" "), title: name, "data-electrode": electrodes[0] }, name);
    element.style.top = `${(top + middle) / devicePixelRatio}px`;
    return element;
  };
  fill($("trace-names"), ...rows.map(item));
}
