// All the equilibria in a window, by Newton's method from many guesses.
import { continuum, liesOn } from "./continuum.js";
import { largest } from "./linear.js";
import { settle } from "./newton.js";
import { signChanges } from "./scalar.js";
import { kindInSpace, kindOnLine, spectrum } from "./stability.js";

/** Past this many free states the search is too slow to keep up with a slider. */
export const MOST_STATES = 12;
const PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/** Evenly scattered guesses; some lie on the faces where a state is zero, as equilibria often do. */
function guesses(field, box, count) {
  if (box.length === 1) {
    const crossings = signChanges((x) => field.rates([x])[0], ...box[0], 400);
    const [low, high] = box[0];
    const grid = Array.from({ length: 21 }, (_, k) => low + ((high - low) * k) / 20);
    return [0, ...crossings.slice(0, 100), ...grid].map((x) => [x]);
  }
  const scattered = Array.from({ length: count }, (_, k) =>
    box.map(([low, high], j) => {
      const share = ((k + 1) * Math.sqrt(PRIMES[j])) % 1;
      if (k % 3 === 2 && low === 0) return share < 0.4 ? 0 : high * share ** 8;
      return low + share * (high - low);
    }),
  );
  return [box.map(() => 0), ...scattered];
}

/**
 * `box` holds [low, high] for each state of `field`, and `hints` are extra guesses. `allowed` can
 * narrow the box. `effort` scales the number of guesses; `simpleOnly` skips degenerate equilibria.
 */
export function equilibria(field, box, { hints = [], allowed, effort = 1, simpleOnly = false }) {
  const spans = box.map(([low, high]) => high - low);
  const slack = (j) => 1e-9 * spans[j];
  const inside = (x) =>
    box.every(([low, high], j) => x[j] >= low - slack(j) && x[j] <= high + slack(j)) && allowed(x);
  const distance = (a, b) => largest(a.map((value, j) => (value - b[j]) / spans[j]));
  const starts = guesses(field, box, Math.ceil(Math.min(48, 160 / box.length) * effort));

  const found = [];
  for (const guess of [...hints, ...starts]) {
    const point = settle(field, guess, spans);
    if (!point || !inside(point)) continue;
    if (found.some((other) => distance(other.point, point) < 2e-7)) continue;
    const values = spectrum(field, point, spans);
    const singular = values.some(([re, im]) => re === 0 && im === 0);
    if (singular && simpleOnly) continue;
    if (singular && found.some(({ line }) => line && liesOn(line, point, spans))) continue;
    const line = singular ? continuum(field, point, spans, inside) : null;
    // A multiple root is found only roughly, and so at several places close together.
    if (!line && found.some((o) => distance(o.point, point) < 1e-4 && (singular || o.singular))) {
      continue;
    }
    found.push({ point, eigenvalues: values, line, singular });
  }
  return found.map(({ point, eigenvalues, line }) => {
    const gaps = found.map((other) => distance(other.point, point) / 3 || Infinity);
    const reach = Math.min(1e-3, ...gaps) * spans[0];
    const isolatedKind = () =>
      box.length === 1 ? kindOnLine(field, point, reach) : kindInSpace(eigenvalues);
    return { point, eigenvalues, line, kind: line ? "non-hyperbolic" : isolatedKind() };
  });
}
