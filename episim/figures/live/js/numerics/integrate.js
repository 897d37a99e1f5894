// The adaptive solver. Errors are relative, so that a trough at 1e-68 is as accurate as a peak,
// and the work is bounded, so that no model can freeze the page.
import { largest } from "./linear.js";
import { Run } from "./run.js";
import { signChanges } from "./scalar.js";
import { explicit, stiff } from "./steppers.js";

const OVERFLOW = 1e100;
const TRIAL = 40;

/** Solve from `start` to time `horizon`. A run that cannot get there says why in `.failure`. */
export function integrate(system, start, horizon, options = {}) {
  const settings = { tolerance: 1e-8, effort: 120000 / (1 + start.length), floor: 0, ...options };
  // A state that is a factor of its own equation never changes sign: follow its logarithm.
  const signs = start.map((value, i) => (system.hasGrowth[i] ? Math.sign(value) : 0));
  const run = attempt(system, new Run(start, signs), horizon, settings);
  if (!run.failure || run.failure === "blow-up") return run;
  // Relative control stalls on a state that truly reaches zero, which absolute control passes.
  const floor = 1e-12 * (largest(start) || 1);
  const plain = new Run(start, new Array(start.length).fill(0));
  attempt(system, plain, horizon, { ...settings, floor, effort: settings.effort / 2 });
  return plain.end > run.end ? plain : run;
}

function attempt(system, run, horizon, { tolerance, effort, floor, until }) {
  const { signs, start } = run;
  const [growth, sizes] = [[], []];
  const logged = signs.some(Boolean);
  function f(t, u) {
    const y = run.state(u);
    const slope = system.rates(t, y);
    if (logged) system.growth(t, y, growth);
    for (let i = 0; i < u.length; i++) if (signs[i]) slope[i] = growth[i];
    return slope;
  }
  // A state that starts at zero has no size to be relative to until it has grown.
  const seedling = 1e-14 * (largest(start) || 1);
  const unborn = start.map((value) => value === 0);
  const stops = stopsOf(system, horizon);
  const longest = horizon / (system.autonomous ? 20 : 400);
  const method = new Chooser(horizon);

  let [t, h, y] = [0, 1e-6 * horizon, start];
  let u = start.map((value, i) => (signs[i] ? Math.log(Math.abs(value)) : value));
  let slope = f(0, u);
  if (![...u, ...slope].every(Number.isFinite)) return fail(run, "undefined");
  for (let work = 0; stops.length; work += method.cost) {
    if (work > effort) return fail(run, "effort");
    const stalled = h < 1e-15 * t || h < 1e-200;
    if (stalled && u.some((value) => value && Math.abs(value) < floor)) {
      // A tank that drains in finite time stops at zero, where its root has no value beyond.
      y = u = u.map((value) => (Math.abs(value) < floor ? 0 : value));
      [slope, h] = [f(t, u), 1e-6 * horizon];
    } else if (stalled) {
      const racing =
        largest(y) > 10 * (largest(start) || 1) &&
        largest(slope) * t > 1e9 * (logged ? 1 : largest(y));
      return fail(run, racing ? "blow-up" : "undefined");
    }
    const arrives = t + 1.001 * h >= stops.at(-1);
    const taken = arrives ? stops.at(-1) - t : h;
    const step = method.next(t)(f, t, u, slope, taken, signs);
    system.sizes(t, y, sizes);
    let error = 0;
    for (let i = 0; i < u.length; i++) {
      const size = Math.max(Math.abs(u[i]), Math.abs(step.end[i]), unborn[i] ? seedling : 1e-290);
      const roundoff = 1e-15 * taken * (sizes[i] || 0);
      const allowed = signs[i] ? tolerance : tolerance * size + roundoff + floor;
      error = Math.max(error, Math.abs(step.error[i] + 0 * step.slope[i]) / allowed);
    }
    if (error <= 1) {
      run.steps.push({ t, h: taken, u, end: step.end, bend: step.bend });
      run.end = t = arrives ? stops.pop() : t + taken;
      [u, slope, y] = [step.end, step.slope, run.state(step.end)];
      for (let i = 0; i < u.length; i++) unborn[i] &&= Math.abs(u[i]) < seedling;
      if (largest(y) > OVERFLOW) return fail(run, "blow-up");
      if (until?.(y)) break;
      if (arrives) continue;
    }
    const change = Math.min(5, Math.max(0.2, 0.85 * error ** (-1 / step.order) || 0));
    h = Math.min(longest, taken * change);
  }
  return run;
}

function fail(run, failure) {
  run.failure = failure;
  return run;
}

/** The times to land on, last first: the corners and crests of the forcing, however brief. */
function stopsOf(system, horizon) {
  const times = system.clocks.flatMap((clock) => signChanges(clock, 0, horizon, 2000));
  const sorted = [horizon, ...times].sort((a, b) => b - a);
  return sorted.filter((t, i) => !i || Math.min(t, sorted[i - 1] - t) > 1e-12 * horizon);
}

/** Picks the method by trial: when explicit steps crawl, see whether implicit ones go farther. */
class Chooser {
  constructor(horizon) {
    Object.assign(this, { horizon, stepper: explicit, count: 0, from: 0, wait: 1, patience: 1 });
  }

  get cost() {
    return this.stepper === stiff ? 3 : 1;
  }

  next(t) {
    if (++this.count % TRIAL) return this.stepper;
    const pace = (t - this.from) / TRIAL;
    this.from = t;
    if (this.stepper === explicit) {
      this.explicitPace = pace;
      if (this.horizon - t > 2000 * pace && --this.wait <= 0) this.stepper = stiff;
    } else if (pace < 3 * this.explicitPace) {
      this.stepper = explicit;
      this.wait = this.patience = Math.min(2 * this.patience, 32);
    } else {
      this.patience = 1;
    }
    return this.stepper;
  }
}
