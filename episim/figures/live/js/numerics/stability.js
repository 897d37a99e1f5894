// The kind of an equilibrium, in the words that `ep.equilibria` uses.
import { eigenvalues } from "./eigenvalues.js";
import { largest } from "./linear.js";

/** The eigenvalues at `x`, with the parts that cannot be told from zero set to zero. */
export function spectrum(field, x, spans) {
  const at = (point) =>
    field.jacobian(point).map((row, i) => row.map((entry, j) => (entry * spans[j]) / spans[i]));
  const matrix = at(x);
  const norm = largest(matrix.flat());
  if (!Number.isFinite(norm)) return [];
  // Where equilibria merge, `x` is good to about eight digits: see what that much error can do.
  const nudged = eigenvalues(at(x.map((value, j) => value * (1 + 1e-8 * (2 + Math.sin(j))))));
  const values = eigenvalues(matrix);
  return values.map(([re, im]) => {
    const gap = ([a, b]) => Math.hypot(a - re, b - im);
    const nearest = nudged.reduce((best, other) => (gap(other) < gap(best) ? other : best));
    const spread = Math.abs(im) > 1e-7 * Math.abs(re) + 1e-12 * norm ? im : 0;
    const doubt = 2 * (Math.abs(nearest[0] - re) || 0) + 1e-13 * norm;
    return [Math.abs(re) > doubt ? re : 0, spread];
  });
}

/** In one dimension the flow on each side decides; a side where it is undefined has no vote. */
export function kindOnLine(field, [x], reach) {
  const votes = [field.rates([x - reach])[0], -field.rates([x + reach])[0]].filter(Boolean);
  if (votes.every((vote) => vote > 0)) return "stable";
  return votes.every((vote) => vote < 0) ? "unstable" : "semi-stable";
}

export function kindInSpace(values) {
  const real = values.map(([re]) => re);
  if (!values.length) return "non-hyperbolic";
  if (real.includes(0)) {
    const rotates = values.every(([re, im]) => re === 0 && im !== 0);
    return rotates ? "linear center" : "non-hyperbolic";
  }
  if (real.some((re) => re > 0) && real.some((re) => re < 0)) return "saddle";
  const shape = values.some(([, im]) => im !== 0) ? "spiral" : "node";
  return `${real[0] < 0 ? "stable" : "unstable"} ${shape}`;
}
