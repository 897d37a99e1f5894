"""Bad model text is refused with its line, its cause and the fix."""

import pytest

import episim as ep


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("beta = 1\nS -> I : beta*SI", ['line 2: "SI" has no value. Did you mean S*I?']),
        ("S -> I : βSI", ["β*S*I"]),
        ("S -> I : betaSI; beta = 1", ["beta*S*I"]),
        ("x' = cos(2πt)", ["π*t"]),
        ("x' = sinx", ["sin(x)"]),
        ("x' = sin x", ["brackets"]),
        ("x' = 1/2x", ["(1/2)*x", "1/(2*x)"]),
        ("x' = a/b(1 - x)", ["(a/b)*(1-x)", "a/(b*(1-x))"]),
        ("E' = 2E-1", ["2e-1", "2*E - 1"]),
        ("\n  y' = 1\n  x' = (x + 1", ["line 2", "never closed"]),
        ("x' = x + 1)", ["line 1", "pairs"]),
        ("x' = x +", ["stops after"]),
        ("x' =", ["missing"]),
        ("x' = 1\nx' = 2", ["line 2", "x already has an equation, on line 1"]),
        ("x' = 1\nx -> y : 2", ["line 2", "x already has an equation"]),
        ("x -> y : 2\ny' = 1", ["line 2", "y already has a flow"]),
        ("x' = a; a = b; b = a", ["line 1", "circle", "needs"]),
        ("S -> I : S; N = S + I; S(0) = N - 1", ["S(0)", "circle"]),
        ("x' = a\na = 1\na = 2", ["line 3", "already set on line 2"]),
        ("x' = x; x = 1", ["x(0) ="]),
        ("Inf' = 1; inf(0) = 1", ["Did you mean Inf?"]),
        ("x' = x; x(1) = 1", ["time 0"]),
        ("x' = x(0)", ["only in another initial value"]),
        ("x' = x[0]", ["initial value"]),
        ("x' = -x(t - 1)", ["delay"]),
        ("x' = -k(t)*x", ["k(t)", "not defined"]),
        ("x'' = -x", ["x' = v"]),
        ("x' = 1; y' = -x'", ["derivative"]),
        ("x' = atan(x)", ["not a function", "tanh"]),
        ("x' = log(x, 2)", ["log(x)/log(b)"]),
        ("x' = 0,5*x", ["point"]),
        ("x' = 1 000", ["missing between"]),
        ("x' = 3½", ["(1/2)"]),
        ("x' = |x|", ["abs(x)"]),
        ("S -> I", ["no rate"]),
        ("S -> I -> R : 1", ["each arrow a line"]),
        ("A <-> B : 1", ["each direction"]),
        ("x' = 1; t = 2", ["time"]),
        ("x' = 1/0", ["divides by zero"]),
        ("x' = sqrt(-1)*x", ["negative"]),
        ("x' = (-8)^(1/3)", ["negative"]),
        ("a = 1", ["no states"]),
        ("", ["no states"]),
    ],
)
def test_the_error_names_the_cause_and_the_fix(text, words):
    with pytest.raises(ep.ModelError) as caught:
        ep.Model(text)
    for word in words:
        assert word in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "x' = 9^9^9^9",
        "x' = a^a^a^a*x; a = 9",
        "x' = x; x(0) = a^a^a^a; a = 9",
        "x' = exp(exp(exp(exp(9))))",
        "x' = exp(10^200*log(9*x))",
        "x' = ((x^1000)^1000)^1000",
        "x' = 1e999999999",
        "x' = a; a = 1e400",
        "x' = " + "9" * 5000,
        "x' = " + "(" * 5000 + "x" + ")" * 5000,
        "x' = " + "-" * 5000 + "x",
        "x' = " + "x^" * 5000 + "x",
        "x' = " + "x + " * 20_000 + "x",
        "\n".join(f"x{n}' = 1" for n in range(201)),
        "x' = a60; a0 = x;" + ";".join(f"a{n + 1} = sin(a{n}) + cos(a{n})" for n in range(60)),
        "x' = a900; a0 = x;" + ";".join(f"a{n + 1} = sin(a{n})" for n in range(900)),
        "x' = a60; a0 = 9*x;" + ";".join(f"a{n + 1} = a{n}*a{n}" for n in range(60)),
    ],
    ids=lambda text: text[:30],
)
def test_text_past_the_limits_is_refused(text):
    with pytest.raises(ep.ModelError, match=r"too large|nested|limit"):
        ep.Model(text)


@pytest.mark.parametrize(
    "code",
    [
        "open({path!r}, 'w')",
        "__import__('pathlib').Path({path!r}).touch()",
        "(lambda: 1)()",
        "x.real",
        "1 if x else 2",
        "print(x)",
    ],
)
def test_python_code_is_refused_and_does_not_run(code, tmp_path):
    with pytest.raises(ep.ModelError, match="line 1"):
        ep.Model("x' = " + code.format(path=str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())
