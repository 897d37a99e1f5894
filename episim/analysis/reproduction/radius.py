"""The next-generation matrix and its largest eigenvalue, as formulas that can be read."""

from functools import reduce
from math import gcd
from operator import mul

import sympy as sp

from episim.analysis.net_flows import arbitrary, sign, tidy_signs
from episim.analysis.reproduction.terms import if_positive
from episim.analysis.roots.factoring import factored
from episim.model import Model
from episim.support.algebra import terms
from episim.support.budget import OverBudget, budget

# Tidying is only for looks, so it gets little time, and none for a formula too long to read.
_SECONDS, _MOST_OPERATIONS = 1, 80
# A longer sum is not worth factoring term by term.
_MOST_TERMS = 8


def tidy(expression: sp.Expr) -> sp.Expr:
    """The expression factored, whole or term by term, if that is no longer than it is."""
    if expression.is_Atom or sp.count_ops(expression) > _MOST_OPERATIONS:
        return expression
    # Roots and functions are kept whole, since clearing them only makes a formula longer.
    parts = sorted(expression.atoms(sp.Pow, sp.Function), key=sp.default_sort_key)
    kept = {p: sp.Dummy() for p in parts if not (p.is_Pow and p.exp.is_Integer)}
    original, expression = expression, expression.xreplace(kept)
    try:
        with budget(_SECONDS):
            forms = [whole := tidy_signs(factored(expression))]
            for addends in (sp.Add.make_args(expression), terms(whole)):
                if 1 < len(addends) <= _MOST_TERMS:
                    by_term = sp.Add(*(tidy_signs(factored(part)) for part in addends))
                    forms += [by_term, tidy_signs(sp.factor_terms(by_term))]
            shortest = min(*forms, expression, key=sp.count_ops)
    except (OverBudget, sp.PolynomialError):
        return original
    return shortest.xreplace({name: part for part, name in kept.items()})


def by_routes(F: sp.Matrix, V: sp.Matrix) -> sp.Matrix:
    """F V⁻¹, by Gaussian elimination from the last state back, with no bracket multiplied out.

    Each column is then the cases caused in one stage, plus a term for each route on from it.
    """
    F, V = F.as_mutable(), V.as_mutable()
    for j in reversed(range(V.rows)):
        leaving = tidy(V[j, j])
        F[:, j], V[:, j] = (M[:, j].applyfunc(lambda e, by=leaving: e / by) for M in (F, V))
        V[j, j] = 1
        for k in (k for k in range(V.rows) if k != j and V[j, k] != 0):
            F[:, k], V[:, k] = (M[:, k] - M[:, j] * V[j, k] for M in (F, V))
    return F.applyfunc(tidy)


def spectral_radius(model: Model, K: sp.Matrix) -> sp.Expr | None:
    """The largest eigenvalue of a matrix with no negative entry, if it has a short formula."""
    blocks = map(sorted, K.strongly_connected_components())
    radii = [_perron_root(model, K.extract(block, block)) for block in blocks]
    return None if None in radii else sp.Max(*{radius for radius in radii if radius != 0} or [0])


def _generic(matrix: sp.Matrix) -> sp.Matrix:
    """The matrix at arbitrary exact values, where only what is always zero is zero."""
    filled = matrix.xreplace({symbol: arbitrary(symbol) for symbol in matrix.free_symbols})
    awkward = {part for part in filled.atoms(sp.Function, sp.Pow, sp.NumberSymbol) if part.is_real}
    return filled.xreplace({part: sp.Rational(str(part.evalf(30))) for part in awkward})


def _perron_root(model: Model, K: sp.Matrix) -> sp.Expr | None:
    """The radius of an irreducible block, unless it is the root of a cubic or worse."""
    generic, size = _generic(K), K.rows
    for exact, numbers in ((K, generic), (K.T, generic.T)):
        # When every group causes, or suffers, the same number of cases, that is the radius.
        if len({sum(numbers.row(k)) for k in range(size)}) == 1:
            return tidy(sum(exact.row(0)))
    powers = [k for k, c in enumerate(generic.charpoly().all_coeffs()) if k and c != 0]
    # With a vector, cases return to their own kind only every second generation.
    cycle = gcd(*powers)
    if not powers or max(powers) > 2 * cycle:
        return None
    returning = reduce(mul, [K] * cycle)  # A power of a matrix would multiply every bracket out.
    first = tidy(returning.trace() / cycle)
    if max(powers) == cycle:
        return first ** sp.Rational(1, cycle)
    if size == 2:
        return _two_groups(model, K)
    spread = tidy(2 * tidy((returning * returning).trace() / cycle) - first**2)
    return ((first + sp.sqrt(spread)) / 2) ** sp.Rational(1, cycle)


def _two_groups(model: Model, K: sp.Matrix) -> sp.Expr:
    """The larger root of the quadratic, with a factor that all the entries share in front."""
    powers = [factored(entry).as_powers_dict() for entry in K if entry != 0]
    common = sp.S.One
    for base, power in powers[0].items():
        surely_positive = all(sign(term) > 0 for term in sp.Add.make_args(base)) and all(
            model.params.get(symbol.name, 1) > 0 for symbol in base.free_symbols
        )
        if surely_positive and all(other.get(base) == power for other in powers):
            common *= base**power
    a, b, c, d = (tidy(entry / common) for entry in K)
    root = sp.sqrt(tidy(a - d) ** 2 + tidy(4 * b * c))
    return sp.Mul(common / 2, a + d + (if_positive(model, root) if a == d else root))
