// A head of radius 1, seen from above with the nose up, and electrodes on it.

import { svg } from "./dom.js";

/** The outline, as SVG path data. */
export const HEAD = [
  "M-.13-.985Q-.05-1.06 0-1.14Q.05-1.06 .13-.985",
  "M-.985-.16C-1.1-.24-1.12.2-.985.17M.985-.16C1.1-.24 1.12.2.985.17",
  "M0-1A1 1 0 0 0 0 1A1 1 0 0 0 0-1",
];

export function outline() {
  const side = (text, x) => svg("text", { transform: `translate(${x} -0.95) scale(0.01)`, "font-size": 7 }, text);
  return [
    ...HEAD.map((d) => svg("path", { class: "outline", d })),
    svg("path", { class: "guide", d: "M-1 0H1M0-1V1M0-.8A.8.8 0 0 0 0 .8A.8.8 0 0 0 0-.8" }),
    side("Left", -0.9),
    side("Right", 0.9),
  ];
}

/** The largest radius at which electrodes at these places do not touch. */
export function electrodeRadius(places) {
  const gaps = places.flatMap(([x, y], i) => places.slice(0, i).map((other) => Math.hypot(x - other[0], y - other[1])));
  return gaps.reduce((least, gap) => Math.min(least, Math.max(0.035, 0.53 * gap)), 0.12);
}

/** Draw an electrode of a `kind`, with any `value` below its name and any `badge` at its corner. */
export function electrode(name, [x, y], radius, { kind, value, badge }, attributes) {
  const text = (words, level, size) => svg("text", { y: level, "font-size": size }, words);
  const size = name.length > 3 ? 5.8 : 8;
  return svg(
    "g",
    { class: `electrode ${kind}`, transform: `translate(${x} ${-y}) scale(${radius / 10})`, ...attributes },
    svg("rect", { x: -10, y: -10, width: 20, height: 20, rx: kind === "contact" ? 4 : 10 }),
    ...(value ? [text(name, -4.3, 0.72 * size), text(value, 3.2, 8)] : [text(name, 0, size)]),
    Boolean(badge) &&
      svg("g", { class: "badge", transform: "translate(8.5 -8.5)" }, svg("circle", { r: 4.2 }), text(badge, 0, 7)),
  );
}
