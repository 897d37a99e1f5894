// What the axes cover. They hold still while a slider moves, unless the data outgrow them.

/** A step of 1, 2 or 5 times a power of ten that cuts `span` into at most `count` parts. */
export function niceStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((multiple) => span / (multiple * power) <= count * 1.0001);
}

/** The least and greatest finite value. */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low <= high ? [low, high] : [0, 0];
}

/** Round outward to ticks. */
export function rounded([low, high]) {
  if (!(high - low > 1e-200)) return [low, low + (Math.abs(low) || 1)];
  const step = niceStep(high - low, 10);
  return [Math.floor(low / step + 1e-6) * step, Math.ceil(high / step - 1e-6) * step];
}

export class Ranges {
  constructor() {
    this.held = new Map();
  }

  /** The range last used for `key` if `needed` fits it without being lost in it; else a new one. */
  fit(key, needed) {
    const [old, fresh] = [this.held.get(key), rounded(needed)];
    const slack = 1e-6 * (fresh[1] - fresh[0]);
    const fits = old && old[0] <= needed[0] + slack && needed[1] - slack <= old[1];
    if (!fits || 5 * (fresh[1] - fresh[0]) < old[1] - old[0]) this.held.set(key, fresh);
    return this.held.get(key);
  }
}
