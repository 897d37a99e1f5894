// Path data for curves, dots and arrows. Points are [x, y] in pixels.

const FAR = 1e5;

const pair = (x, y) => `${Math.round(x * 10) / 10} ${Math.round(y * 10) / 10}`;
const near = (value) => Math.max(-FAR, Math.min(FAR, value));

/** A line through the points, broken where one is not a number and thinned where they crowd. */
export function curve(points) {
  let d = "";
  let [lastX, lastY] = [NaN, NaN];
  for (let k = 0; k < points.length; k++) {
    const [x, y] = [near(points[k][0]), near(points[k][1])];
    if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1.2 && k < points.length - 1) continue;
    if (!Number.isNaN(x + y)) d += (Number.isNaN(lastX + lastY) ? "M" : "L") + pair(x, y);
    [lastX, lastY] = [x, y];
  }
  return d;
}

export function dot([x, y], radius) {
  if (!(Math.abs(x) + Math.abs(y) < FAR)) return "";
  const arc = (width) => `a${radius} ${radius} 0 1 0 ${width} 0`;
  return `M${pair(x - radius, y)}${arc(2 * radius)}${arc(-2 * radius)}`;
}

/** The start of a trajectory, which a dot would pass off as an equilibrium. */
export function square([x, y], half) {
  if (!(Math.abs(x) + Math.abs(y) < FAR)) return "";
  return `M${pair(x - half, y - half)}h${2 * half}v${2 * half}h${-2 * half}z`;
}

/** The left or right half of a dot. */
export function halfDot([x, y], radius, right) {
  return `M${pair(x, y - radius)}a${radius} ${radius} 0 0 ${Number(right)} 0 ${2 * radius}z`;
}

function pointing([x, y], [dx, dy], size) {
  const length = Math.hypot(dx, dy);
  if (!(length > 0 && length < Infinity)) return null;
  const [c, s] = [(size * dx) / length, (size * dy) / length];
  return (ahead, aside) => pair(x + ahead * c - aside * s, y + ahead * s + aside * c);
}

export function arrowhead(point, direction, size = 5.5) {
  const at = pointing(point, direction, size);
  return at ? `M${at(1, 0)}L${at(-0.9, 0.75)}L${at(-0.45, 0)}L${at(-0.9, -0.75)}z` : "";
}

export function arrow(point, direction, size = 6) {
  const at = pointing(point, direction, size);
  return at ? `M${at(-1, 0)}L${at(1, 0)}M${at(0.4, 0.4)}L${at(1, 0)}L${at(0.4, -0.4)}` : "";
}

/** A few arrowheads spaced along the part of a curve that is `visible`. */
export function arrowsAlong(points, visible) {
  let [d, ahead, count] = ["", 45, 0];
  for (let k = 1; k < points.length && count < 4; k++) {
    const [from, to] = [points[k - 1], points[k]];
    if (!visible(from) || !visible(to)) continue;
    const step = [to[0] - from[0], to[1] - from[1]];
    const length = Math.hypot(...step);
    if (length >= ahead) {
      d += arrowhead(
        [0, 1].map((j) => from[j] + (step[j] * ahead) / length),
        step,
      );
      ahead += 150 + 80 * count++;
    }
    ahead = Math.max(ahead - length, 1e-9);
  }
  return d;
}
