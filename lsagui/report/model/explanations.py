"""What one number in a model's tables means, in a sentence, without causal claims."""

import math
from collections import Counter
from collections.abc import Iterable

from lsagui.analyses.model.design_matrix.layout import Factor, Layout, Term
from lsagui.analyses.model.records import Fitted, GroupResult
from lsagui.report.model import wording
from lsagui.report.table import Formatter, Number, Row, Table
from lsagui.spec.problems import listed, plural
from lsagui.spec.report import Style

_FIT = {
    "loglik": "This says how probable the data are under the model: higher is better.",
    "deviance": "The deviance is −2 times the log-likelihood: lower is better, on the same cases.",
    "parameters": "This counts the estimated fixed effects, variances and covariances.",
    "conditional deviance": "This is the deviance with the random effects taken as known.",
    "pearson": "This sums the squared residuals, each over the variance that the family expects.",
    "pearson/n": "Near 1, the outcome varies as much as the family expects; well above 1, more.",
}
_CRITERION = (
    "This is the deviance plus a penalty for parameters: on the same cases, lower is better."
)


def explain(group: GroupResult, term: str, style: Style) -> str:
    """For a table row's `term`; "" where there is nothing to say."""
    return _Explainer(group.layout, group.fitted, style).sentence(term) if group.fitted else ""


class _Explainer:
    def __init__(self, layout: Layout, fitted: Fitted, style: Style) -> None:
        self._layout, self._fitted, self._style = layout, fitted, style
        self._cases = plural(layout.case_noun)
        self._outcome = wording.outcome_text(layout, style)

    def sentence(self, term: str) -> str:
        layout, fitted = self._layout, self._fitted
        table, _, name = term.partition(": ")
        if table == "fit" and name in fitted.table("fit"):
            if name == "parameters" and layout.model.method == "reml":
                return "Under REML this counts only the estimated variances and covariances."
            return _FIT.get(name, _CRITERION)
        if table in ("icc", "explained", "reliability") and name in fitted.table(table):
            return self._share(table, name, fitted.table(table)[name].estimate)
        if term in fitted.table("fixed"):
            terms = {each.name: each for each in layout.coefficients(layout.columns)}
            found = fitted.table("fixed")[term]
            if term not in terms:
                return self._threshold(term, found.estimate)
            sentence = self._fixed(terms[term], found.estimate)
            unclear = terms[term].parts and found.p >= 0.05
            return f"{sentence[:-1]}; the data do not rule out zero." if unclear else sentence
        return self._random(term) if term in fitted.table("random") else ""

    def _number(self, value: float) -> str:
        table = Table("", "", "", ("",), (Row((Number(value),)),))
        return Formatter(table, self._style).text(Number(value))

    def _name(self, part: Factor) -> str:
        return wording.predictor_text(part, self._style)

    def _quantity(self, term: Term) -> str:
        """What the linear predictor is, as the object of "have a higher ..."."""
        model, categories = self._layout.model, self._layout.categories
        scale = {"logit": "log-odds", "probit": "probit", "cloglog": "complementary log-log"}
        if model.family == "normal":
            return self._outcome
        if model.link_used not in scale:
            return f"log of {'' if model.is_linear else 'the expected '}{self._outcome}"
        what = {
            "binary": f'"{categories[-1].label}"' if categories else "",
            "ordinal": f"a higher category of {self._outcome}",
            "multinomial": f'"{term.outcome.label}" against "{categories[0].label}"'
            if term.outcome
            else "",
        }
        return f"{scale[model.link_used]} of {what.get(model.family, self._outcome)}"

    def _zero(self, part: Factor) -> str:
        """Where this predictor's column is zero."""
        predictor, name = part.predictor, self._name(part)
        if mean := wording.centring_mean(self._layout, predictor):
            return f"{name} is at its {mean}"
        if not part.reference:
            return f"{name} is 0"
        if predictor.coding == "reference":
            return f'{name} is "{part.reference.label}"'
        return f"{name} is averaged over its categories"

    def _step(self, part: Factor) -> str:
        """The comparison that this column's coefficient makes."""
        name = self._name(part)
        if not part.category or not part.reference:
            noun = wording.centring_unit(self._layout, part.predictor)
            within = f" within a {noun}" if noun else ""
            return f"one unit more of {name}{within}"
        against = {
            "reference": f'"{part.reference.label}"',
            "effect": "the mean of the categories",
            "weighted_effect": "the overall mean",
        }
        return f'{name} being "{part.category.label}" rather than {against[part.predictor.coding]}'

    def _where(self, parts: Iterable[Factor], first: Iterable[str] = ()) -> str:
        zeros = listed(dict.fromkeys([*first, *map(self._zero, parts)]), most=5)
        return f" where {zeros}" if zeros else ""

    def _at_origin(self) -> str:
        """Where nothing is added to the intercept or the thresholds."""
        layout = self._layout
        average = f" in an average {layout.levels[-1].noun}" if layout.levels else ""
        parts = (part for each in layout.columns for part in each.parts)
        return average + self._where(parts, wording.offset_zeros(layout))

    def _fixed(self, term: Term, value: float) -> str:
        layout, quantity = self._layout, self._quantity(term)
        size, direction = self._number(abs(value)), "higher" if value >= 0 else "lower"
        if not term.parts:
            return f"The predicted {quantity} is {self._number(value)}{self._at_origin()}."
        if term.has_power:
            name = self._name(max(term.parts, key=term.parts.count))
            return f"This term has a power of {name}, and so bends its line into a curve."
        focal, *moderators = sorted(term.parts, key=lambda part: part.level)
        own, others = Counter(term.parts), (Counter(each.parts) for each in layout.columns)
        where = self._where(part for each in others if own < each for part in each - own)
        if not moderators and any(each.parts.count(focal) > 1 for each in layout.columns):
            return (
                f"The curve of the predicted {quantity} on {self._name(focal)} has a slope of "
                f"{self._number(value)}{where}."
            )
        if moderators:
            steps = " together with ".join(map(self._step, moderators))
            return (
                f"The difference in {quantity} that goes with {self._step(focal)} is {size} "
                f"{direction} for {steps}{where}."
            )
        held = ", with the other predictors equal" if len(layout.model.predictors) > 1 else ""
        ratio = {"logit": "the odds", "log": "the expected value"}.get(layout.model.link_used)
        times = (
            f" ({math.exp(min(value, 700)):.3g} times {ratio})"
            if ratio and layout.model.family != "beta"
            else ""
        )
        return (
            f"{wording.capitalized(self._step(focal))} goes with a predicted {quantity} that is "
            f"{size} {direction}{times}{where}{held}."
        )

    def _threshold(self, name: str, value: float) -> str:
        category = self._layout.categories[int(name.split()[-1]) - 1]
        scale = "log-odds" if self._layout.model.link_used == "logit" else "probit"
        return (
            f'The {scale} of being in "{category.label}" or below is {self._number(value)}'
            f"{self._at_origin()}."
        )

    def _random(self, name: str) -> str:
        layout, found = self._layout, self._fitted.table("random")[name]
        quantity = next(
            q for q in self._fitted.draws.quantities if (q.table, q.term) == ("random", name)
        )
        if math.isnan(found.estimate):
            return "The data cannot identify this parameter."
        if name == "dispersion":
            return "This says how widely the outcome scatters around its expected value."
        if not quantity.effects:
            inside = f" in the same {layout.levels[0].noun}" if layout.levels else ""
            return (
                f"{wording.capitalized(self._cases)}{inside} scatter around their predicted "
                f"{self._quantity(Term())} with a standard deviation of "
                f"{self._number(math.sqrt(found.estimate))}."
            )
        level = layout.levels[quantity.level - 2]
        first, second = (layout.coefficients(level.effects)[index] for index in quantity.effects)

        def coefficient(term: Term) -> str:
            return (
                f"slope of {wording.effect_text(term, self._style)}" if term.parts else "intercept"
            )

        units = wording.capitalized(plural(level.noun))
        if first == second:
            sd, beyond = (
                math.sqrt(found.estimate),
                "beyond what the predictors account for, " * bool(layout.model.predictors),
            )
            return (
                f"{units} differ in their {coefficient(first)}, {beyond}with a standard deviation "
                f"of {self._number(sd)}: about 95% lie within ±{self._number(1.96 * sd)} of the "
                "predicted one."
            )
        if not abs(found.t) > 2:
            return (
                f"The data show no clear link between a {level.noun}'s {coefficient(first)} and "
                f"its {coefficient(second)}."
            )
        return (
            f"{units} with a higher {coefficient(first)} tend to have a "
            f"{'higher' if found.estimate > 0 else 'lower'} {coefficient(second)}."
        )

    def _share(self, table: str, name: str, value: float) -> str:
        layout, percent = self._layout, f"{abs(value):.0%}"
        if math.isnan(value):
            return "This cannot be computed for this model."
        level = next(
            (each for each in layout.levels if name.split(":")[0].split(" [")[0] == each.id), None
        )
        units = plural(level.noun) if level else ""
        # With random slopes, the variance between units depends on those predictors.
        sloped = (part for each in layout.levels for term in each.effects for part in term.parts)
        zeros = self._where(sloped)
        # Where every category has an effect, the intercept's variance is that of no category.
        placed = zeros and not any(each.every_category for each in layout.model.levels)
        where = f",{zeros}" if placed else ""
        if table == "icc":
            left = " that the predictors leave" if layout.model.predictors else ""
            outcome = self._outcome
            if layout.model.family in wording.LOG_SCALE_FAMILIES:
                outcome = f"the log of {outcome}"
            elif not layout.model.is_linear:
                outcome = f"the latent scale behind {outcome}"
            return f"{percent} of the variance in {outcome}{left} lies between {units}{where}."
        if table == "reliability":
            return (
                f"On average, {percent} of the differences between the {units}' own estimates of "
                "this coefficient is real, and the rest is sampling error."
            )
        which = (
            f"between {units}"
            if level
            else "in total"
            if name == "total"
            else f"between {self._cases}"
        )
        return (
            f"The variance {which} is {percent} {'lower' if value >= 0 else 'higher'} than in the "
            f"model without predictors{where}."
        )
