// Where to look for a figure's equilibria, when the author has not given a window for every state.
import { equilibria } from "./numerics/equilibria.js";
import { largest } from "./numerics/linear.js";

const FARTHER = [3, 100, 1e4, 1e6];
const MOST_FAR = 4;

/**
 * The equilibria in order, each with its whole `state`. For each state, `reach` is the range of
 * the trajectories, and `limits` is the range that the author or a conserved total sets, if any.
 */
export function findEquilibria(spec, field, run, reach, limits) {
  const { kept } = spec.equations;
  const widest = Math.max(...reach.map(largest)) || 1;
  const box = (size) => kept.map((i) => limits[i] ?? [spec.nonnegative ? 0 : -size(i), size(i)]);
  const allowed = (x) =>
    field.whole(x).every((value, i) => {
      const [low, high] = spec.states[i].window ?? [spec.nonnegative ? 0 : -Infinity, Infinity];
      return value >= low - 1e-9 * widest && value <= high + 1e-9 * widest;
    });
  const hints = [run.start, run.at(run.end)].map(field.project);
  let searched = box((i) => 2 * Math.max(largest(reach[i]) || widest, 1e-3 * widest));
  const found = equilibria(field, searched, { hints, allowed });

  for (const scale of kept.every((i) => limits[i]) ? [] : FARTHER) {
    const beyond = (x) =>
      x.some((value, j) => {
        const [low, high] = searched[j];
        return Math.abs(value - (low + high) / 2) > (high - low) * (0.5 + 1e-9);
      });
    const wider = box(() => scale * widest);
    const far = equilibria(field, wider, {
      allowed: (x) => beyond(x) && allowed(x),
      simpleOnly: true,
      effort: scale === FARTHER[0] ? 1 : 1 / 4,
    });
    // Many at once are the repeats of a periodic model, which have no end.
    if (far.length > MOST_FAR) break;
    found.push(...far);
    searched = wider;
  }

  // A state recovered from a total is a difference, and what should be zero comes out near it.
  const tidy = (value, i) => (!kept.includes(i) && Math.abs(value) < 1e-12 * widest ? 0 : value);
  const order = (a, b) =>
    a.state.map((value, i) => value - b.state[i]).find((gap) => Math.abs(gap) > 1e-9 * widest) ?? 0;
  return found.map((each) => ({ ...each, state: field.whole(each.point).map(tidy) })).sort(order);
}
