// Small dense linear systems. A matrix is an array of rows.

/** Factor `matrix` with partial pivoting; the function returned solves for a right-hand side. */
export function factor(matrix) {
  const n = matrix.length;
  const a = matrix.map((row) => Array.from(row));
  const order = a.map((_, i) => i);
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(a[i][k]) > Math.abs(a[pivot][k])) pivot = i;
    [a[k], a[pivot]] = [a[pivot], a[k]];
    [order[k], order[pivot]] = [order[pivot], order[k]];
    for (let i = k + 1; i < n; i++) {
      a[i][k] /= a[k][k];
      for (let j = k + 1; j < n; j++) a[i][j] -= a[i][k] * a[k][j];
    }
  }
  return (right) => {
    const x = order.map((i) => right[i]);
    for (let i = 1; i < n; i++) for (let j = 0; j < i; j++) x[i] -= a[i][j] * x[j];
    for (let i = n - 1; i >= 0; i--) {
      for (let j = i + 1; j < n; j++) x[i] -= a[i][j] * x[j];
      x[i] /= a[i][i];
    }
    return x;
  };
}

/** Solve (AᵀA + damping I) x = Aᵀb: nearly the shortest best solution, even if A is singular. */
export function leastSquares(a, b, damping) {
  const column = (j) => a.map((row) => row[j]);
  const columns = a[0].map((_, j) => column(j));
  const normal = columns.map((u, i) => columns.map((v, j) => dot(u, v) + (i === j ? damping : 0)));
  return factor(normal)(columns.map((u) => dot(u, b)));
}

export function dot(u, v) {
  let sum = 0;
  for (let i = 0; i < u.length; i++) sum += u[i] * v[i];
  return sum;
}

export function largest(values) {
  let most = 0;
  for (const value of values) most = Math.max(most, Math.abs(value));
  return most;
}
