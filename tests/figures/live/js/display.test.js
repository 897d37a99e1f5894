import assert from "node:assert/strict";
import test from "node:test";

import { curve } from "../../../../episim/figures/live/js/draw/shapes.js";
import { eigenvalueList, number } from "../../../../episim/figures/live/js/format.js";
import { Ranges } from "../../../../episim/figures/live/js/ranges.js";
import { parse } from "../../../../episim/figures/live/js/ui/slider.js";

test("numbers are written as in print", () => {
  const written = [0, -0.31756, 0.99999, 153074.2, 2.3661e-68, 1e9, NaN].map((x) => number(x));
  assert.deepEqual(written, ["0", "−0.3176", "1", "153,074", "2.366×10⁻⁶⁸", "10⁹", "–"]);
});

test("a complex pair is written once", () => {
  assert.equal(
    eigenvalueList([
      [0, 1],
      [0, -1],
      [-2, 0],
    ]),
    "±i, −2",
  );
});

test("a typed value is a decimal or a fraction and nothing else", () => {
  assert.deepEqual(["3/8", " −2e-3", "", "1/", "1/2/3", "1+1"].map(parse), [
    0.375,
    -0.002,
    NaN,
    NaN,
    NaN,
    NaN,
  ]);
});

test("an axis holds still until the data leave it or get lost in it", () => {
  const ranges = new Ranges();
  const tops = [95, 60, 110, 10].map((high) => ranges.fit("I", [0, high])[1]);
  assert.deepEqual(tops, [100, 100, 120, 10]);
});

test("a curve breaks where it has no value", () => {
  assert.equal(
    curve([
      [0, 0],
      [5, 5],
      [6, NaN],
      [10, 0],
      [15, 5],
    ]),
    "M0 0L5 5M10 0L15 5",
  );
});
