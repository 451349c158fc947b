"""The covariance structures by GLIMMIX's names, and how the chooser shows them.

A structure's name is a key of `STRUCTURES`, followed by an order where it takes one: "toep(2)".
"""

import re
from dataclasses import dataclass
from typing import Literal

from lsagui.spec.problems import nearest


@dataclass(frozen=True)
class Form:
    """`order` says whether the name takes a number q, and `order_meaning` what q counts.

    `needs` is the key of the level that must be given with it. `allows_zero` says whether
    single covariances can be fixed at zero.
    """

    title: str
    description: str
    order: Literal["none", "optional", "required"] = "none"
    order_meaning: str = ""
    needs: Literal["matrices", "coordinates"] | None = None
    allows_zero: bool = False


STRUCTURES = {
    "un": Form(
        "Unstructured",
        "Every variance and covariance is free; with q bands, effects q or more apart are "
        "uncorrelated.",
        "optional",
        "bands",
        allows_zero=True,
    ),
    "vc": Form("Uncorrelated", "A variance for each effect, and no covariances.", allows_zero=True),
    "unr": Form(
        "Unstructured, as correlations",
        "The unstructured model, written as variances and correlations.",
        allows_zero=True,
    ),
    "chol": Form(
        "Unstructured, as a Cholesky root",
        "The unstructured model, written as a triangular matrix times its transpose.",
        allows_zero=True,
    ),
    "cs": Form("Compound symmetry", "One variance and one covariance for all effects."),
    "csh": Form(
        "Heterogeneous compound symmetry", "A variance for each effect, and one correlation."
    ),
    "ar(1)": Form(
        "Autoregressive", "One variance; the correlation fades by the same factor at each step."
    ),
    "arh(1)": Form(
        "Heterogeneous autoregressive",
        "A variance for each effect; the correlation fades by the same factor at each step.",
    ),
    "arma(1,1)": Form(
        "Autoregressive moving average",
        "One variance; neighbours have a correlation of their own, which fades at each step.",
    ),
    "ante(1)": Form(
        "Antedependence",
        "A variance for each effect; the correlations of neighbours multiply along the way.",
    ),
    "toep": Form(
        "Toeplitz",
        "One variance, and a covariance for each number of steps; with q bands, zero from q steps.",
        "optional",
        "bands",
    ),
    "toeph": Form(
        "Heterogeneous Toeplitz",
        "A variance for each effect, and a correlation for each number of steps.",
        "optional",
        "bands",
    ),
    "hf": Form("Huynh-Feldt", "Every difference between two effects has the same variance."),
    "fa": Form(
        "Factor analytic",
        "The effects share q factors, and each has a variance of its own besides.",
        "required",
        "factors",
    ),
    "fa0": Form(
        "Factors only", "The effects are made of q factors and nothing else.", "required", "factors"
    ),
    "lin": Form(
        "Linear", "A weighted sum of q matrices that you give.", "required", "matrices", "matrices"
    ),
    "sp(exp)": Form(
        "Spatial exponential",
        "One variance; the correlation fades exponentially with distance.",
        needs="coordinates",
    ),
    "sp(gau)": Form(
        "Spatial Gaussian",
        "One variance; the correlation fades exponentially with the squared distance.",
        needs="coordinates",
    ),
    "sp(pow)": Form(
        "Spatial power",
        "One variance; the correlation is a number from 0 to 1 raised to the distance.",
        needs="coordinates",
    ),
    "sp(sph)": Form(
        "Spatial spherical",
        "One variance; the correlation falls with distance, and is zero beyond a range.",
        needs="coordinates",
    ),
}
# Every variance is free, and the covariances are all free or all zero.
PLAIN_STRUCTURES = ("un", "unr", "chol", "vc")
_ALIASES = {"simple": "vc"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def split_name(name: str) -> tuple[str, int | None]:
    """A name in normal form as its key and its order: "toep(2)" gives ("toep", 2)."""
    ordered = re.fullmatch(r"(.+)\((-?[0-9]{1,6})\)", name)
    if name in STRUCTURES or not ordered:
        return name, None
    return ordered[1], int(ordered[2])


def normal_form(name: str) -> str:
    """The structure's name in lower case and without spaces."""
    tidy = "".join(name.casefold().split())
    key, order = split_name(_ALIASES.get(tidy, tidy))
    kind = STRUCTURES.get(key)
    if kind is None or (order is not None and kind.order == "none"):
        names = [key for key, each in STRUCTURES.items() if each.order != "required"]
        names += [
            f"{key}({order or 2})" for key, each in STRUCTURES.items() if each.order != "none"
        ]
        names = [each for each in names if each.partition("(")[0] == key] or names
        raise ValueError(
            f'"{name}" is not a covariance structure. Did you mean "{nearest(tidy, names)}"?'
        )
    if order is None and kind.order != "required":
        return key
    if order is None or order < 1:
        raise ValueError(
            f'"{name}" needs a number of {kind.order_meaning} from 1 up, as in "{key}(2)"'
        )
    return f"{key}({order})"


def display_name(name: str) -> str:
    """ "Toeplitz, TOEP(2)"."""
    return f"{STRUCTURES[split_name(name)[0]].title}, {name.upper()}"


def pattern(name: str, size: int) -> list[list[str]]:
    """The matrix for `size` effects, as short labels. "0" marks an element fixed at zero."""
    key, order = split_name(name)
    numbers = range(1, size + 1)
    return [[_label(key, order or size, min(i, j), max(i, j)) for j in numbers] for i in numbers]


def parameter_count(name: str, size: int) -> int:
    """For `size` effects, and never more than the matrix has distinct elements."""
    key, order = split_name(name)
    q = min(order or size, size)
    trapezoid = q * (2 * size - q + 1) // 2
    counts = {
        **dict.fromkeys(("un", "unr", "chol", "fa0"), trapezoid),
        **dict.fromkeys(("csh", "arh(1)", "hf"), size + 1),
        "vc": size,
        "arma(1,1)": min(3, size),
        "ante(1)": 2 * size - 1,
        "toep": q,
        "toeph": size + q - 1,
        "fa": trapezoid + size,
        "lin": order or 0,
    }
    return max(0, min(counts.get(key, 2), size * (size + 1) // 2))


def _label(key: str, order: int, first: int, second: int) -> str:
    """Element (first, second) with first ≤ second, counted from 1."""
    lag, i, j = second - first, _below(first), _below(second)
    pair = f"{i}{j}" if second < 10 else f"{i},{j}"
    if key in ("un", "toep", "toeph") and lag >= order:
        return "0"
    if key in ("fa", "fa0", "chol"):
        letter, terms = "ℓ" if key == "chol" else "λ", min(order, first)
        left, right = (f"{letter}{row}{'₁' if terms == 1 else 'ₖ'}" for row in (i, j))
        own = f"+d{i}" if key == "fa" and not lag else ""
        return f"{'Σ' * (terms > 1)}{left}{right if lag else '²'}{own}"
    if key == "lin":
        return f"θ₁a{pair}" if order == 1 else f"Σθₖaₖ{pair}"
    if not lag:
        if key in ("un", "vc", "unr", "csh", "arh(1)", "ante(1)", "toeph", "hf"):
            return f"σ{i}²"
        return "σ²+σ₁" if key == "cs" else "σ²"
    return {
        "un": f"σ{pair}",
        "vc": "0",
        "unr": f"σ{i}σ{j}ρ{pair}",
        "cs": "σ₁",
        "csh": f"σ{i}σ{j}ρ",
        "ar(1)": f"σ²{_power(lag)}",
        "arh(1)": f"σ{i}σ{j}{_power(lag)}",
        "arma(1,1)": f"σ²γ{_power(lag - 1)}",
        "ante(1)": f"σ{i}σ{j}ρ{i}" + (f"{'…' * (lag > 2)}ρ{_below(second - 1)}" if lag > 1 else ""),
        "toep": f"σ{_below(lag)}",
        "toeph": f"σ{i}σ{j}ρ{_below(lag)}",
        "hf": f"(σ{i}²+σ{j}²)/2−λ",
        "sp(exp)": f"σ²exp(−d{pair}/α)",
        "sp(gau)": f"σ²exp(−d{pair}²/α²)",
        "sp(pow)": f"σ²ρ^d{pair}",
        "sp(sph)": f"σ²sph(d{pair}/α)",
    }[key]


def _below(number: int) -> str:
    return str(number).translate(_SUBSCRIPTS)


def _power(exponent: int) -> str:
    return f"ρ{str(exponent).translate(_SUPERSCRIPTS)}" if exponent > 1 else "ρ" * exponent
