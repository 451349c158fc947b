import math
import random

import numpy as np
import pytest

from lsagui.data.steps.conditions import Clause, from_expression, to_expression
from lsagui.data.steps.expression import MOST_CHARACTERS, MOST_DEPTH
from lsagui.spec.problems import Problem
from tests.data.preparing import prepared, said

N = math.nan
COLUMNS = {"a": [1, 0, N, -2.5], "b": [2, N, N, 0], "t": ["x", "", 'q"', "y"], "odd name": [1] * 4}


def computed(expression):
    dataset = prepared(COLUMNS, {"name": "new", "op": "compute", "expression": expression})
    return dataset.values("new")[0], dataset


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 + 2 * 3 - 8 / 4 / 2", [6] * 4),
        ("-2^2 + 2**3^2 + 2^-1", [508.5] * 4),
        ("A + `odd name`", [2, 1, N, -1.5]),
        ("b ^ 0", [1, N, N, 1]),
        ("a >= 0", [1, 1, N, 0]),
        ("a and b", [1, 0, N, 0]),
        ("a = 0 OR b > 1", [1, 1, N, 0]),
        ("not a = 1 & 1", [0, 1, N, 1]),
        ("a not in (1, -2.5)", [0, 1, N, 0]),
        ('t in (\'x\', "q""")', [1, N, 1, 0]),
        ("t ~= “x”", [0, N, 1, 1]),
        ("mean(a, b)", [1.5, 0, N, -1.25]),
        ("sum(a, b)", [3, 0, N, -2.5]),
        ("min(a, b) + 10 * max(a, b)", [21, 0, N, -2.5]),
        ("valid(a, b, t) + 10 * missing(t)", [3, 11, 1, 3]),
        ("if(a > 0, b, 7)", [2, 7, N, 7]),
        ("if(valid(a, b) >= 2, mean(a, b))", [1.5, N, N, -1.25]),
        ("round(a) + round(1.005, 2)", [2.01, 1.01, N, -1.99]),
        ("mod(floor(a), 2)", [1, 0, N, 1]),
        ("ln(a) + sqrt(4) + log10(100) + exp(0) + abs(-1)", [6, N, N, N]),
        ("1 / (1 / a)", [1, N, N, -2.5]),
        (" + ".join(["a"] * 3000), [3000, 0, N, -7500]),
        ("abs(" * MOST_DEPTH + "a" + ")" * MOST_DEPTH, [1, 0, N, 2.5]),
    ],
    ids=lambda given: str(given)[:30],
)
def test_values(expression, expected):
    np.testing.assert_allclose(computed(expression)[0], expected)


def test_undefined_results_are_announced_unless_guarded():
    assert "new is missing for 1 case where the result is undefined" in said(computed("a / b")[1])
    assert said(computed("if(b = 0, 0, a / b)")[1]) == ""


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("", "empty"),
        ("(a + 1", "Close the bracket"),
        ("a + 1)", "open a bracket"),
        ("a b", "cannot have b at character 3"),
        ("1,5", "decimals with a point"),
        ("t = 'x", "Close the quotation mark"),
        ("log(a)", "ln or log10"),
        ("sqrt(a, b)", "too many"),
        ("t + 1", "t is text"),
        ("t", "t is text"),
        ("a = 'Girl'", "with its code, not its label"),
        ("0 < a < 2", "1 < A and A < 5"),
        ("c + 1", "no variable c"),
        ("1e999", "too large"),
        ("open('x')", "no function open"),
        ("(" * 5000 + "a", f"more than {MOST_DEPTH} deep"),
        ("-" * 5000 + "a", f"more than {MOST_DEPTH} deep"),
        ("a^" * 5000 + "a", f"more than {MOST_DEPTH} deep"),
        ("a" * (MOST_CHARACTERS + 1), "the limit is 20,000"),
    ],
    ids=lambda given: given[:20],
)
def test_refusals(expression, message):
    with pytest.raises(Problem, match=message):
        computed(expression)


def test_any_text_is_computed_or_refused_plainly():
    pieces = [
        "a",
        "b",
        "t",
        "1",
        "2.5",
        "1e308",
        "0",
        "'x'",
        "(",
        "(",
        ")",
        ")",
        ",",
        "+",
        "-",
        "*",
        "/",
        "^",
        "=",
        "<",
        "and",
        "or",
        "not",
        "in",
    ]
    pieces += [
        "if(",
        "mean(",
        "round(",
        "missing(",
        "valid(",
        "negative(",
        "mod(",
        "`",
        '"',
        ".",
        "é",
        "٣",
        "\n",
    ]
    chance, accepted = random.Random(4), 0
    for _ in range(6000):
        try:
            values = computed(" ".join(chance.choices(pieces, k=chance.randint(1, 6))))[0]
        except Problem:
            continue
        accepted += 1
        assert values.shape == (4,)
        assert not np.isinf(values).any()
    assert accepted > 100


def test_random_arithmetic_agrees_with_plain_numbers():
    chance = random.Random(5)

    def product(depth):
        text, value = factor(depth)
        for _ in range(chance.randint(0, 2)):
            symbol, (more, number) = chance.choice("*/"), factor(depth)
            value = value * number if symbol == "*" else value / number if number else N
            text = f"{text} {symbol} {more}"
        return text, value

    def total(depth):
        text, value = product(depth)
        for _ in range(chance.randint(0, 2)):
            symbol, (more, number) = chance.choice("+-"), product(depth)
            text, value = f"{text}{symbol}{more}", value + (number if symbol == "+" else -number)
        return text, value

    def factor(depth):
        if depth and chance.random() < 0.4:
            text, value = total(depth - 1)
            return chance.choice([(f"({text})", value), (f"-abs({text})", -abs(value))])
        return chance.choice([("a", -2.5), ("b", 0.0), ("3", 3.0), ("-.5", -0.5), ("7e1", 70.0)])

    for _ in range(300):
        text, value = total(2)
        np.testing.assert_equal(computed(text)[0][3], value + 0.0, text)


def test_conditions_come_back_from_their_expression():
    conditions = [
        Clause("t", "in", ('q"',)),
        Clause("odd `name", "not in", (1.0, -2.5)),
        Clause("in", "not in", (3.0,)),
        Clause("a", "<=", (1e-07,)),
        Clause("b", "not missing"),
    ]
    assert from_expression(to_expression(conditions, "or")) == (conditions, "or")
    assert from_expression("a = 1 and (b = 1 or b = 2)") is None
    assert from_expression("a < b") is None
