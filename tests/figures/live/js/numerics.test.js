import assert from "node:assert/strict";
import test from "node:test";

import { contours } from "../../../../episim/figures/live/js/numerics/contours.js";
import { eigenvalues } from "../../../../episim/figures/live/js/numerics/eigenvalues.js";
import { fixedSteps } from "../../../../episim/figures/live/js/numerics/fixed-step.js";
import { factor, leastSquares } from "../../../../episim/figures/live/js/numerics/linear.js";
import { Run } from "../../../../episim/figures/live/js/numerics/run.js";
import { signChanges, summit } from "../../../../episim/figures/live/js/numerics/scalar.js";
import { explicit, stiff } from "../../../../episim/figures/live/js/numerics/steppers.js";

function close(actual, expected, tolerance = 1e-10) {
  const [ours, theirs] = [[actual].flat(2), [expected].flat(2)];
  assert.equal(ours.length, theirs.length);
  assert.ok(
    ours.every((value, i) => Math.abs(value - theirs[i]) <= tolerance),
    `${ours} is not ${theirs}`,
  );
}

test("a system whose first pivot is zero is solved", () => {
  close(
    factor([
      [0, 2],
      [3, 1],
    ])([4, 5]),
    [1, 2],
  );
});

test("a singular system gets its shortest solution", () => {
  close(
    leastSquares(
      [
        [1, 1],
        [2, 2],
      ],
      [2, 4],
      1e-9,
    ),
    [1, 1],
    1e-5,
  );
});

test("a cyclic shift has the roots of unity as eigenvalues", () => {
  const shift = [0, 1, 2, 3].map((i) => [0, 1, 2, 3].map((j) => Number(j === (i + 1) % 4)));
  close(eigenvalues(shift), [
    [1, 0],
    [0, 1],
    [0, -1],
    [-1, 0],
  ]);
});

test("a second-difference matrix has its known eigenvalues", () => {
  const places = [1, 2, 3, 4, 5, 6];
  const matrix = places.map((i) => places.map((j) => [-2, 1][Math.abs(i - j)] ?? 0));
  close(
    eigenvalues(matrix),
    places.map((k) => [2 * Math.cos((k * Math.PI) / 7) - 2, 0]),
  );
});

for (const [stepper, order] of [
  [explicit, 5],
  [stiff, 4],
]) {
  test(`the ${stepper.name} method has order ${order}, and one less within a step`, () => {
    const f = (t, [u]) => [t * u * u];
    const exact = (t) => 2 / (5 - t * t);
    const errors = (h) => {
      const u = [exact(1)];
      const step = { u, ...stepper(f, 1, u, f(1, u), h, [0]) };
      return [1, 0.3].map((s) => new Run(u, [0]).within(step, s)[0] - exact(1 + s * h));
    };
    const [coarse, fine] = [errors(0.08), errors(0.04)];
    assert.ok(Math.log2(Math.abs(coarse[0] / fine[0])) > order + 0.6);
    assert.ok(Math.log2(Math.abs(coarse[1] / fine[1])) > order - 0.4);
  });
}

test("a step that does not divide the horizon is shortened to land on it", () => {
  const { times, states } = fixedSteps({ rates: (t, y) => y }, [1], 1, "euler", 0.4);
  close(times, [0, 0.4, 0.8, 1]);
  close(states.at(-1), 1.4 * 1.4 * 1.2);
});

test("too many fixed steps are refused at once", () => {
  assert.equal(fixedSteps({}, [1], 1, "euler", 1e-9).failure, "effort");
});

test("the zeros and the crest of a sine are found", () => {
  close(signChanges(Math.sin, 1, 7, 10), [Math.PI, 2 * Math.PI]);
  close(summit(Math.sin, 0, 3), Math.PI / 2, 1e-7);
});

test("a circle is one closed contour", () => {
  const [circle, ...others] = contours((x, y) => x * x + y * y - 1, [-2, 2], [-2, 2]);
  assert.deepEqual([others, circle[0]], [[], circle.at(-1)]);
  for (const point of circle) close(Math.hypot(...point), 1, 1e-5);
});
