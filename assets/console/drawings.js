// The floor plan and the curves. Each drawing returns a function that moves its marker to a time.

import { element, shape } from "./page.js";

const MARGIN_M = 6;
const CURVE_HEIGHT = 100;

/** The last row at or before a time. Rows begin with their time. */
const rowAt = (rows, time_s) => rows.findLast((row) => row[0] <= time_s) ?? rows[0];

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

/** North is up. Places count from the middle of the path, since SVG has only single precision. */
export function drawPlan(svg, { rings, barriers }, path) {
  const [[west, east], [south, north]] = [1, 2].map((axis) => extent(path.map((row) => row[axis])));
  const aspect = svg.clientWidth / svg.clientHeight || 2;
  const height = Math.max(north - south + 2 * MARGIN_M, (east - west + 2 * MARGIN_M) / aspect) * 1.15;
  const [width, unit] = [height * aspect, height / 100];
  const place = (x, y) => `${x - (west + east) / 2},${(south + north) / 2 - y}`;
  const line = (points) => `M${points.map(([x, y]) => place(x, y)).join("L")}`;
  const scale_m = [500, 200, 100, 50, 20, 10, 5, 2].find((metres) => metres < width / 4) ?? 1;
  const [left, bottom] = [4 * unit - width / 2, height / 2 - 5 * unit];
  const walker = shape("g", {},
    shape("path", { class: "view", d: "M0,0L13,-13A18.4,18.4 0 0 1 13,13Z" }), shape("circle", { class: "head", r: 1.8 }));
  svg.setAttribute("viewBox", `${-width / 2} ${-height / 2} ${width} ${height}`);
  svg.replaceChildren(
    shape("path", { class: "floor", d: rings.map((ring) => `${line(ring)}Z`).join("") }),
    shape("path", { class: "barrier", d: barriers.map(line).join("") }),
    shape("path", { class: "path", d: line(path.map((row) => row.slice(1))) }),
    shape("path", { class: "scale", d: `M${left},${bottom}h${scale_m}` }),
    shape("text", { x: left, y: bottom - 2 * unit, "font-size": 4.5 * unit }, `${scale_m} m`),
    walker,
  );
  return (time_s) => {
    const [, x, y, degrees] = rowAt(path, time_s);
    walker.setAttribute("transform", `translate(${place(x, y)}) rotate(${-degrees}) scale(${unit})`);
  };
}

export function drawCurve(figure, { name, unit, digits, points, ifEmpty = "" }, length_s) {
  if (!points?.length) {
    figure.replaceChildren(element("figcaption", {}, name), element("p", { class: "faint" }, ifEmpty));
    return () => {};
  }
  const [low, high] = extent(points.map(([, value]) => value));
  const y = (value) => CURVE_HEIGHT * (high > low ? 0.92 - (0.84 * (value - low)) / (high - low) : 0.5);
  const [reading, cursor] = [element("b"), shape("line", { class: "cursor", y1: 0, y2: CURVE_HEIGHT })];
  const range = element("small", {}, `from ${low.toFixed(digits)} to ${high.toFixed(digits)} ${unit}`);
  figure.replaceChildren(
    element("figcaption", {}, element("span", {}, name), reading, range),
    shape("svg", { viewBox: `0 0 ${length_s || 1} ${CURVE_HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": name },
      shape("polyline", { class: "curve", points: points.map(([time_s, value]) => `${time_s},${y(value)}`).join(" ") }), cursor),
  );
  return (time_s) => {
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, time_s);
    reading.textContent = `${rowAt(points, time_s)[1].toFixed(digits)} ${unit}`;
  };
}
