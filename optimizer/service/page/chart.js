// The best objective so far and its bound, against time.

import { figure, fill } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [760, 250, 100, 740, 34, 215];

const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function chart(points, seconds) {
  const series = ["objective", "bound"].map((key) => [key, points.filter((point) => point[key] != null)]);
  const values = series.flatMap(([key, own]) => own.map((point) => point[key]));
  if (!values.length) return "";
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const x = (time) => LEFT + ((RIGHT - LEFT) * time) / (seconds || 1);
  const y = (value) => (high > low ? BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low) : (TOP + BOTTOM) / 2);
  const levels = high > low ? [low, (low + high) / 2, high] : [low];
  const lines = series.filter(([, own]) => own.length).flatMap(([key, own], at) => {
    const steps = own.map((point, step) => (step ? `H${x(point.seconds)}V` : `M${x(point.seconds)} `) + y(point[key]));
    return [
      svg("path", { class: key, d: `${steps.join("")}H${RIGHT}` }),
      svg("path", { class: key, d: `M${LEFT + 140 * at} 10h24` }),
      svg("text", { x: LEFT + 140 * at + 30, y: 14 }, key === "bound" ? "Bound" : "Best so far"),
    ];
  });
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Convergence" },
    levels.flatMap((level) => [
      svg("line", { x1: LEFT, x2: RIGHT, y1: y(level), y2: y(level) }),
      svg("text", { x: LEFT - 8, y: y(level) + 4, "text-anchor": "end" }, figure(level)),
    ]),
    [0, seconds / 2, seconds].map((time) => svg("text", { x: x(time), y: BOTTOM + 22, "text-anchor": "middle" }, `${Number(time.toPrecision(2))} s`)),
    lines,
  );
}
