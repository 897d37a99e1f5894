// Newton's method for a point where every rate vanishes, measured in units of the window.
import { dot, factor, largest, leastSquares } from "./linear.js";

/** The Jacobian and rates at `x`, scaled so that no state or equation is lost to its units. */
export function scaledProblem(field, x, spans) {
  const rows = field.jacobian(x).map((row) => row.map((entry, j) => entry * spans[j]));
  const weights = rows.map((row) => largest(row) || 1);
  return {
    matrix: rows.map((row, i) => row.map((entry) => entry / weights[i])),
    right: field.rates(x).map((rate, i) => rate / weights[i]),
  };
}

function atRest(field, x, spans) {
  const [rates, sizes] = [field.rates(x), field.sizes(x)];
  const jacobian = field.jacobian(x);
  return rates.every((rate, i) => {
    if (!Number.isFinite(rate)) return false;
    if (Math.abs(rate) <= 1e-11 * sizes[i]) return true;
    const slack = 1e-14 * dot(jacobian[i].map(Math.abs), spans);
    if (!(Math.abs(rate) <= slack && slack < Infinity)) return false;
    // Beside a pole the rate is also small for its slope, but it falls as one moves away.
    const away = x.map((value, j) => value + 1e-9 * spans[j] * Math.sign(jacobian[i][j]));
    return !(Math.abs(field.rates(away)[i]) < Math.abs(rate));
  });
}

/** The equilibrium that Newton's method reaches from `guess`, or null. */
export function settle(field, guess, spans, { nearest = false } = {}) {
  let x = guess;
  let [previous, setbacks] = [Infinity, 0];
  for (let count = 0; count < 100 && setbacks < 6; count++) {
    const { matrix, right } = scaledProblem(field, x, spans);
    if (largest(right) === 0) break;
    let step = nearest ? [NaN] : factor(matrix)(right);
    if (!(largest(step) < 1e4)) step = leastSquares(matrix, right, 1e-12);
    const length = largest(step);
    if (!Number.isFinite(length)) break;
    x = x.map((value, j) => value - (step[j] * spans[j]) / Math.max(1, length / 4));
    if (length < 1e-14) break;
    if (length >= previous) setbacks++;
    previous = length;
  }
  const tidy = x.map((value, j) => (Math.abs(value) < 1e-12 * spans[j] ? 0 : value));
  return [tidy, x].find((point) => atRest(field, point, spans)) ?? null;
}
