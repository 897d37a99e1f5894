// The phase line of a model with one free state, under the graph of its rate.
import { place } from "../numerics/system.js";
import { extent } from "../ranges.js";
import { drawAxes } from "./axes.js";
import { drawEquilibria } from "./equilibria.js";
import { arrowhead, curve, dot } from "./shapes.js";

const POINTS = 240;

export function drawLine(painter, size, { spec, scene, settings, ranges }) {
  const [i] = settings.axes;
  const { system, window } = scene;
  const { label, color } = spec.states[i];
  const rate = (x) => system.rates(0, place(system, system.start, new Map([[i, x]])))[i];
  const [low, high] = window[i];
  const xs = Array.from({ length: POINTS + 1 }, (_, k) => low + ((high - low) * k) / POINTS);
  const rates = xs.map(rate);
  // Leave out the steepest few, or a pole would flatten the rest of the graph.
  const sorted = rates.filter(Number.isFinite).sort((a, b) => a - b);
  const [least, most] = extent([0, ...sorted.slice(8, -8)]);
  const room = 0.12 * (most - least) || 1;
  const range = ranges.fit("rate", [least - room, most + room]);
  const y = { range, name: `d${label}/dt` };
  const frame = drawAxes(painter, size, { range: window[i], name: label }, y);

  const graph = xs.flatMap((x, k) => {
    const jump =
      rates[k] * rates[k - 1] < 0 && Math.abs(rates[k] - rates[k - 1]) > range[1] - range[0];
    return [...(jump ? [[NaN, NaN]] : []), frame.pixel(x, rates[k])];
  });
  const onLine = (state) => frame.pixel(state[i], 0);
  const level = frame.pixel(low, 0)[1];
  const rests = (scene.equilibria ?? []).map(({ state }) => onLine(state)[0]);
  const edges = [frame.left, ...rests, frame.right].sort((a, b) => a - b);
  let arrows = "";
  edges.slice(1).forEach((edge, k) => {
    const width = edge - edges[k];
    const count = width < 20 ? 0 : Math.ceil(width / 90);
    for (let n = 0; n < count; n++) {
      const x = edges[k] + (width * (n + 0.5)) / count;
      arrows += arrowhead([x, level], [rate(frame.data(x, level)[0]), 0], 6.5);
    }
  });
  painter.clipped(frame, (inside) => {
    inside.path("ep-line ep-thin", `M${frame.left} ${level}H${frame.right}`);
    inside.path("ep-line", curve(graph), color);
    inside.path("ep-fill", arrows);
  });
  const starts = [scene.run, ...scene.others].map(({ start }) => onLine(start)).filter(frame.holds);
  painter.path("ep-fill", starts.map((point) => dot(point, 3.5)).join(""), color);
  const legend = [
    { label: `rate of change of ${label}`, color, className: "ep-line" },
    ...drawEquilibria(painter, frame, scene, onLine),
  ];
  return { frame, legend, pick: (a, b) => new Map([[i, frame.data(a, b)[0]]]) };
}
