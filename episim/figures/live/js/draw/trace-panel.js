// The trace–determinant plane, with the point that stands for the matrix.
import { drawAxes } from "./axes.js";
import { curve, dot } from "./shapes.js";

const SNAP = 5;
// Each name is placed by its share of the way across and up the plane.
const REGIONS = [
  ["stable", "spiral", 0.36, 0.88],
  ["unstable", "spiral", 0.64, 0.88],
  ["stable", "node", 0.1, 0.47],
  ["unstable", "node", 0.89, 0.47],
  ["saddle", "", 0.3, 0.14],
];

export function drawTrace(painter, size, { spec, settings }) {
  const { trace, determinant } = settings.values;
  const [across, up] = spec.sliders.map(({ name, low, high }) => [
    Math.min(low, settings.values[name]),
    Math.max(high, settings.values[name]),
  ]);
  const x = { range: across, name: "trace τ" };
  const frame = drawAxes(painter, size, x, { range: up, name: "determinant Δ" });
  const { left, right, top, bottom } = frame;
  const [middle, level] = frame.pixel(0, 0);
  const traces = Array.from(
    { length: 81 },
    (_, k) => across[0] + ((across[1] - across[0]) * k) / 80,
  );
  painter.clipped(frame, (inside) => {
    inside.path("ep-region", `M${left} ${top}H${middle}V${level}H${left}z`);
    inside.path("ep-line ep-thin", `M${left} ${level}H${right}M${middle} ${level}V${top}`);
    const parabola = curve(traces.map((value) => frame.pixel(value, value ** 2 / 4)));
    inside.path("ep-line ep-separatrix", parabola);
  });
  for (const [first, second, a, b] of REGIONS) {
    const place = [left + a * (right - left), bottom + b * (top - bottom)];
    painter.text("ep-tick", ...place, first);
    painter.text("ep-tick", place[0], place[1] + 14, second);
  }
  painter.path("ep-halo", dot(frame.pixel(trace, determinant), 15));
  painter.path("ep-handle", dot(frame.pixel(trace, determinant), 7));

  // The borderline cases have no width, so the point clings to them or nobody could find them.
  function pick(a, b) {
    const [first, second] = frame.data(a, b).map((value) => Math.round(value * 20) / 20 + 0);
    const picked = { trace: Math.abs(a - middle) < SNAP ? 0 : first, determinant: second };
    const repeated = picked.trace ** 2 / 4;
    if (Math.abs(b - level) < SNAP) picked.determinant = 0;
    else if (Math.abs(b - frame.pixel(0, repeated)[1]) < SNAP) picked.determinant = repeated;
    return picked;
  }
  const legend = [
    { label: "τ² = 4Δ", className: "ep-line ep-separatrix", symbol: true },
    { label: "drag the point", className: "ep-line", color: "var(--ep-accent)", point: true },
  ];
  return { frame, legend, pick, handle: frame.pixel(trace, determinant) };
}
