// Canvases that follow their size and the theme, and the axes that the charts share.

const COLOURS = [
  "card",
  "well",
  "line",
  "edge",
  "ink",
  "muted",
  "trace",
  "left",
  "right",
  "grid",
  "rule",
  "accent",
  "accent-wash",
  "warn",
  "warn-wash",
  "amber",
  "good",
  "good-wash",
  "bad",
  "bad-wash",
  "other",
  "other-wash",
];
const repaints = [];
let hatch = null;

/** The theme's colours by name, and `rem` in CSS pixels. */
export const style = {};

export function restyle() {
  const computed = getComputedStyle(document.documentElement);
  for (const name of COLOURS) style[name] = computed.getPropertyValue(`--${name}`).trim();
  Object.assign(style, { rem: parseFloat(computed.fontSize), family: computed.fontFamily });
  hatch = null;
  for (const repaint of repaints) repaint();
}
addEventListener("resize", restyle);

/** Calls `repaint` whenever the theme or the size of the canvas's parent has changed, with the canvas set to fill it. */
export function follow(canvas, repaint) {
  const resize = () => {
    // Pixel for pixel with the screen. Stretched by a fraction, it is blurred, and four times as slow to show.
    const box = canvas.parentElement.getBoundingClientRect();
    const whole = (length) => Math.floor(length * devicePixelRatio);
    const css = (pixels, less = 0) => `${pixels / devicePixelRatio - less}px`;
    const [width, height] = [whole(box.width), whole(box.height)];
    Object.assign(canvas, { width, height });
    Object.assign(canvas.style, {
      width: css(width),
      height: css(height),
      left: css(whole(box.x), box.x),
      top: css(whole(box.y), box.y),
    });
    repaint();
  };
  repaints.push(resize);
  new ResizeObserver(resize).observe(canvas.parentElement);
}

/** Make a function that draws its arguments with `paint(context, width, height, ...)`, which returns a description. */
export function chart(canvas, paint) {
  let last = null;
  const repaint = () => {
    if (!last || !canvas.width || !canvas.height) return;
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const [width, height] = [canvas.width / devicePixelRatio, canvas.height / devicePixelRatio];
    context.clearRect(0, 0, width, height);
    context.lineJoin = "round";
    canvas.ariaLabel = paint(context, width, height, ...last);
  };
  follow(canvas, repaint);
  return (...values) => {
    if (last?.every((value, i) => value === values[i])) return;
    last = values;
    repaint();
  };
}

export function label(context, text, x, y, { align = "center", colour = style.muted, size = 0.78, weight = 400 } = {}) {
  Object.assign(context, {
    font: `${weight} ${size * style.rem}px ${style.family}`,
    textAlign: align,
    textBaseline: "middle",
    fillStyle: colour,
  });
  context.fillText(text, x, y);
}

/** Say why there is nothing to draw, and return those words. */
export function placeholder(context, width, height, text) {
  const lines = text.match(new RegExp(`\\S.{0,${Math.floor(width / style.rem / 0.5)}}(?=\\s|$)`, "g")) ?? [];
  for (const [i, row] of lines.entries())
    label(context, row, width / 2, height / 2 + (i - (lines.length - 1) / 2) * 1.2 * style.rem, { size: 0.9 });
  return text;
}

/** Draw a line through `[x, y]` points, broken at each null. */
export function line(context, points, colour, width = 1, dash = []) {
  context.beginPath();
  for (const [i, point] of points.entries()) if (point) context[points[i - 1] ? "lineTo" : "moveTo"](...point);
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).setLineDash(dash);
  context.stroke();
  context.setLineDash([]);
}

/** A fill of slanted lines, moved `shift` pixels to the right. */
export function hatching(context, shift = 0) {
  const size = Math.round(9 * devicePixelRatio);
  if (!hatch) {
    const tile = Object.assign(document.createElement("canvas"), { width: size, height: size });
    line(
      tile.getContext("2d"),
      [
        [0, size],
        [size, 0],
      ],
      style.edge,
      0.7 * devicePixelRatio,
    );
    hatch = context.createPattern(tile, "repeat");
  }
  hatch.setTransform(new DOMMatrix().translate(shift % size, 0));
  return hatch;
}

export function ticks(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from(
    { length: Math.max(0, Math.floor(high / step + 1e-9) - first + 1) },
    (_, i) => +((first + i) * step).toFixed(6),
  );
}

/** Draws gridlines and their labels. Each axis is `{ low, high, step, text }`. Returns the scales and the box. */
export function axes(context, width, height, across, up) {
  const { rem } = style;
  const box = { left: 2.1 * rem, right: width - 0.9 * rem, top: 0.55 * rem, bottom: height - 1.25 * rem };
  const x = (value) => box.left + ((value - across.low) / (across.high - across.low)) * (box.right - box.left);
  const y = (value) => box.bottom - ((value - up.low) / (up.high - up.low)) * (box.bottom - box.top);
  const signed = (value) => String(value).replace("-", "−");
  for (const value of ticks(up.low, up.high, up.step)) {
    const level = Math.round(y(value)) + 0.5;
    line(
      context,
      [
        [box.left, level],
        [box.right, level],
      ],
      style.line,
    );
    label(context, signed(up.text?.(value) ?? value), box.left - 0.35 * rem, level, { align: "right" });
  }
  for (const value of ticks(across.low, across.high, across.step)) {
    const text = signed(across.text?.(value) ?? value);
    const overhang = x(value) + context.measureText(text).width / 2 - width;
    label(context, text, x(value) - Math.max(0, overhang), height - 0.5 * rem);
  }
  return { x, y, box };
}
