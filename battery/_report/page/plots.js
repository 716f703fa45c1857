"use strict";
// Draws a <figure> as SVG from the numbers in its attributes. Text goes in only as text.

function add(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function canvas(figure, width, height) {
  const caption = figure.querySelector("figcaption");
  const box = `0 0 ${width} ${height}`;
  const svg = add(figure, "svg", { viewBox: box, role: "img", "aria-label": caption.textContent });
  caption.after(svg);
  return svg;
}

const path = (svg, style, steps) => add(svg, "path", { class: style, d: steps.join("") });
const label = (svg, x, y, text, anchor = "middle") =>
  add(svg, "text", { x, y, "text-anchor": anchor }, text);
const point = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;

function tickText(value) {
  const size = Math.abs(value), short = (v) => String(+v.toPrecision(6));
  if (size >= 1e12 || (size && size < 1e-3)) return (+value.toPrecision(3)).toExponential();
  for (const [unit, suffix] of [[1e9, "G"], [1e6, "M"], [1e3, "k"]])
    if (size >= unit) return short(value / unit) + suffix;
  return short(value);
}

// Maps the span of `values` onto from..to, and offers round ticks within it.
function scale(values, from, to) {
  let low = values.reduce((a, b) => Math.min(a, b), Infinity);
  let high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!(high > low)) [low, high] = [low - (Math.abs(low) || 1), high + (Math.abs(high) || 1)];
  const rough = (high - low) / 5, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  place.ticks = Array.from({ length: 7 }, (_, i) => (Math.ceil(low / step) + i) * step)
    .filter((tick) => tick <= high + step / 1e6);
  return place;
}

function drawChart(figure) {
  const { kind, x, observed, expected, x_label, y_label } = JSON.parse(figure.dataset.chart);
  // Large samples hide their departures, so the differences get a strip of their own.
  const hasGaps = expected?.some(Boolean);
  const left = 46, right = 330, top = 24, bottom = 142, foot = hasGaps ? 192 : bottom;
  const svg = canvas(figure, 340, foot + 32);
  const isBars = kind === "bars", byIndex = isBars || x.some((v) => typeof v === "string");
  const slot = (right - left) / x.length, numeric = byIndex ? null : scale(x, left, right);
  const xAt = (i) => (byIndex ? left + (i + 0.5) * slot : numeric(x[i]));
  const yAt = scale([...(isBars ? [0] : []), ...observed, ...(expected || [])], bottom, top);
  const line = (values, at) => values.map((v, i) => (i ? "L" : "M") + point(xAt(i), at(v)));
  const dots = (values, at) => values.map((v, i) => `M${point(xAt(i), at(v))}h0`);
  const width = Math.min(slot * 0.84, 40);
  const bars = (values, at) => values.map((v, i) =>
    `M${point(xAt(i) - width / 2, at(0))}V${at(v).toFixed(1)}h${width}V${at(0).toFixed(1)}z`);
  const [style, marks] =
    isBars ? ["bars", bars] : kind === "line" ? ["observed", line] : ["dots", dots];

  path(svg, "grid", yAt.ticks.map((tick) => `M${left} ${yAt(tick)}H${right}`));
  for (const tick of yAt.ticks) label(svg, left - 5, yAt(tick) + 3, tickText(tick), "end");
  path(svg, style, marks(observed, yAt));
  label(svg, 0, 12, y_label || "", "start");
  if (expected) {
    const steps = expected.map((v, i) => `${i ? "L" : "M"}${point(xAt(i) - slot / 2, yAt(v))}h${slot}`);
    path(svg, "expected", isBars ? steps : line(expected, yAt));
    path(svg, style, [isBars ? "M192 5h12v8h-12z" : kind === "line" ? "M192 9h12" : "M200 9h0"]);
    label(svg, 208, 12, "observed", "start");
    path(svg, "expected", ["M264 9h16"]);
    label(svg, 284, 12, "expected", "start");
  }
  if (hasGaps) {
    const gaps = observed.map((v, i) => v - expected[i]);
    const reach = gaps.reduce((most, gap) => Math.max(most, Math.abs(gap)), 0) || 1;
    const gapAt = scale([-reach, reach], foot, bottom + 18);
    path(svg, style, marks(gaps, gapAt));
    path(svg, "frame", [`M${left} ${gapAt(0)}H${right}`]);
    label(svg, left - 5, gapAt(0) + 3, "±" + tickText(+reach.toPrecision(2)), "end");
    label(svg, right, bottom + 14, "observed − expected", "end");
  }
  if (byIndex) {
    const names = x.map((v) => (typeof v === "string" ? v.slice(0, 24) : tickText(v)));
    const longest = names.reduce((most, name) => Math.max(most, name.length), 1);
    const every = Math.ceil((longest * 5.5 + 12) / slot);
    names.forEach((name, i) => i % every || label(svg, xAt(i), foot + 13, name));
  } else for (const tick of numeric.ticks) label(svg, numeric(tick), foot + 13, tickText(tick));
  label(svg, (left + right) / 2, foot + 27, x_label || "");
}

function sampleOf(figure) {
  const bytes = atob(document.getElementById(figure.dataset.sample).value);
  return Array.from({ length: bytes.length / 2 }, (_, i) =>
    (bytes.charCodeAt(2 * i) * 256 + bytes.charCodeAt(2 * i + 1) + 0.5) / 65536);
}

// A short cycle or a die has few different points, and they need to be larger.
function cloud(svg, points) {
  const distinct = [...new Set(points.map((p) => `M${point(...p)}h0`))];
  path(svg, distinct.length < 500 ? "cloud sparse" : "cloud", distinct);
}

function drawPairs(figure) {
  const u = sampleOf(figure), svg = canvas(figure, 300, 300);
  path(svg, "frame", ["M18 4h278v278H18z"]);
  cloud(svg, u.slice(1).map((y, i) => [18 + 278 * u[i], 282 - 278 * y]));
  for (const mark of [[10, 294, "0"], [292, 294, "1"], [10, 12, "1"], [157, 295, "x"], [8, 146, "y"]])
    label(svg, ...mark);
}

function drawTriples(figure) {
  const u = sampleOf(figure), svg = canvas(figure, 300, 300);
  let [right, up] = JSON.parse(figure.dataset.axes);
  const along = (axis, p) => axis.reduce((sum, a, i) => sum + a * (p[i] - 0.5), 0);
  const project = (p) => [150 + 176 * along(right, p), 150 - 176 * along(up, p)];
  const corner = (n) => point(...project([n & 1, (n >> 1) & 1, n >> 2]));
  const paint = () => {
    svg.replaceChildren();
    add(svg, "title", {}, "Drag to turn the cube");
    for (const bit of [1, 2, 4]) {
      const starts = [0, 1, 2, 3, 4, 5, 6, 7].filter((n) => !(n & bit));
      path(svg, "frame", starts.map((n) => `M${corner(n)}L${corner(n | bit)}`));
    }
    cloud(svg, u.slice(2).map((z, i) => project([u[i], u[i + 1], z])));
    [..."xyz"].forEach((name, axis) =>
      label(svg, ...project([0, 1, 2].map((i) => (i === axis ? 1.03 : -0.04))), name));
  };
  const turned = (axis, angle) => {
    const ahead = [1, 2, 0].map((i, k) => right[i] * up[(k + 2) % 3] - right[(k + 2) % 3] * up[i]);
    return axis.map((a, i) => a * Math.cos(angle) + ahead[i] * Math.sin(angle));
  };
  svg.addEventListener("pointerdown", (event) => svg.setPointerCapture(event.pointerId));
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    right = turned(right, event.movementX / 150);
    up = turned(up, -event.movementY / 150);
    paint();
  });
  paint();
}

// Draws the figures that are not folded away, once each.
function drawWithin(root) {
  for (const figure of root.querySelectorAll("figure")) {
    if (figure.closest("details:not([open])") || figure.querySelector("svg")) continue;
    (figure.dataset.chart ? drawChart : figure.dataset.axes ? drawTriples : drawPairs)(figure);
  }
}
