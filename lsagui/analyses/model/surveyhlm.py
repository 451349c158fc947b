"""The design and model of a `%surveyhlm(...)` call. docs/coming-from.md lists every argument."""

import re
from dataclasses import dataclass
from typing import Any, TypeVar

from lsagui.analyses.model.design_matrix.outcome import categories_of
from lsagui.data.dataset import Dataset
from lsagui.data.variable import factorize
from lsagui.monitor import Monitor
from lsagui.spec.covariance import STRUCTURES, normal_form, split_name
from lsagui.spec.design import ColumnReplicates, Design, Replicates, Stage, ZoneReplicates
from lsagui.spec.family import FamilyName
from lsagui.spec.level import Level
from lsagui.spec.macro_call import BadMacroCall, read_call
from lsagui.spec.model import GRAND, Model, Optimizer, Predictor, Scale, Technique, Weights
from lsagui.spec.problems import Note, listed, nearest

T = TypeVar("T")

DEFAULTS = {
    **dict.fromkeys(
        (
            "datn", "rootpv", "xvar1", "xvar2", "xvar3", "cvar1", "cvar2", "cvar3", "ccent2",
            "ccent3", "gcent", "rslope2", "rslope3", "nest1", "nest2", "nest3", "l1wgt", "l2wgt",
            "l3wgt", "wgt", "jkrep", "jkzone", "nrwgt", "repwp", "label", "qpoints", "gconv",
            "maxfunc", "maxiter", "ldata2", "clist2", "ldata3", "clist3", "libd", "libe",
        ),
        "",
    ),
    **dict.fromkeys(("noint", "norint2", "norint3", "shrtcut", "odesc", "graph"), "n"),
    **dict.fromkeys(("srvysam", "start", "startrw"), "y"),
    "npv": "1", "sfw": "1", "sfb2": "2", "sfb3": "2", "jktyp": "full", "jkfac": "0.5",
    "tec": "trureg", "type2": "vc", "type3": "vc", "dist": "normal",
}  # fmt: skip

_YES_NO = {"y": True, "n": False}
_LEVEL_1_SCALES: dict[str, Scale] = {"0": "none", "1": "size", "2": "effective"}
_TECHNIQUES: dict[str, Technique] = {
    "trureg": "trust-region", "nrridg": "ridged-newton", "newrap": "line-search-newton",
    "quanew": "quasi-newton", "dbldog": "dogleg", "congra": "conjugate-gradient",
    "nmsimp": "nelder-mead",
}  # fmt: skip
# GLIMMIX's multinomial distribution takes the cumulative logit unless it is told otherwise.
_SPELLINGS: dict[FamilyName, str] = {
    "normal": "normal gaussian g n", "lognormal": "lognormal logn",
    "binary": "binary binomial bin b",
    "ordinal": "multinomial multi mult", "poisson": "poisson poi p", "gamma": "gamma gam",
    "negative_binomial": "negbinomial negbin nb", "beta": "beta",
    "inverse_gaussian": "invgauss igaussian ig",
}  # fmt: skip
_FAMILIES = {name: family for family, names in _SPELLINGS.items() for name in names.split()}


@dataclass(frozen=True)
class Translation:
    """`notes` say what was not carried over, and where results will differ from the macro's."""

    design: Design
    model: Model
    notes: tuple[Note, ...]


def translate(text: str, dataset: Dataset, monitor: Monitor) -> Translation:
    return _Translator(read_call(text, "surveyhlm"), dataset, monitor).translation()


class _Translator:
    def __init__(self, given: dict[str, str], dataset: Dataset, monitor: Monitor) -> None:
        self._dataset, self._monitor, self._notes = dataset, monitor, list[Note]()
        self._given = {name: value for name, value in given.items() if value}
        for name in given.keys() - DEFAULTS.keys():
            raise BadMacroCall(
                f"%surveyhlm has no argument {name}.", f"Did you mean {nearest(name, DEFAULTS)}?"
            )
        for name in {"rootpv", "nest2"} - self._given.keys():
            raise BadMacroCall(f"The call lacks {name.upper()}.", "Add it.")
        self._ids = [name for key in ("nest2", "nest3") for name in self._variables(key)[:1]]

    def translation(self) -> Translation:
        family = self._choice("dist", _FAMILIES)
        design, outcome = self._design()
        predictors = self._predictors()
        model = Model(
            kind="model",
            name=self._text("label"),
            outcome=outcome,
            family=family,
            intercept=not self._choice("noint", _YES_NO),
            predictors=predictors,
            levels=tuple(
                self._level(number, predictors) for number in range(2, len(self._ids) + 2)
            ),
            weights=self._weights(),
            se="replicate" if self._choice("srvysam", _YES_NO) else "sandwich",
            sandwich="sas",
            optimizer=Optimizer(
                technique=self._choice("tec", _TECHNIQUES),
                max_iterations=self._whole("maxiter", 10**6),
                max_evaluations=self._whole("maxfunc", 10**6),
                warm_start=self._choice("start", _YES_NO),
                warm_start_replicates=self._choice("startrw", _YES_NO),
            ),
            descriptives_only=self._choice("odesc", _YES_NO),
        )
        if not model.is_linear:
            model = model.edited(points=self._whole("qpoints", 100))
        self._remark_on(model)
        return Translation(design, model, tuple(self._notes))

    def _remark_on(self, model: Model) -> None:
        if unused := [
            key.upper() for key in ("datn", "libd", "libe", "nest1") if key in self._given
        ]:
            self._say(f"Not needed, since the open data are used row by row: {listed(unused)}.")
        if model.is_linear and "qpoints" in self._given:
            self._say("QPOINTS is not needed: a linear model's likelihood is computed exactly.")
        if "gconv" in self._given:
            self._say("GCONV is not carried over. The criterion here is stricter; see Advanced.")
        if model.traits.has_event:
            self._warn(
                "SURVEYHLM models the chance of the lower code, and lsagui that of the higher, so "
                "the fixed effects change sign. Choose the other Event to get the macro's signs."
            )
        if model.traits.has_thresholds:
            self._warn("A positive effect here makes higher categories more likely; in SAS, lower.")
        self._say("p values here are two-sided. SURVEYHLM prints one-sided ones.")

    def _say(self, text: str) -> None:
        self._notes.append(Note(text))

    def _warn(self, text: str) -> None:
        self._notes.append(Note(text, "warning"))

    def _text(self, key: str) -> str:
        value = self._given.get(key, DEFAULTS[key])
        if key != "label" and (reference := re.search(r"&\w+", value)):
            raise BadMacroCall(
                f"{key.upper()} uses the SAS macro variable {reference[0]}.",
                "Type its value instead.",
            )
        return value

    def _choice(self, key: str, options: dict[str, T]) -> T:
        if (value := self._text(key).lower()) not in options:
            raise BadMacroCall(
                f"{key.upper()} = {value} cannot be carried over.",
                f"It can be {listed(options, most=30, joiner='or')}.",
            )
        return options[value]

    def _whole(self, key: str, most: int, least: int = 1) -> int | None:
        if not (value := self._text(key)):
            return None
        if not re.fullmatch(r"[0-9]{1,7}", value) or not least <= int(value) <= most:
            raise BadMacroCall(
                f"{key.upper()} is {value}.", f"Give a whole number from {least} to {most:,}."
            )
        return int(value)

    def _variables(self, key: str) -> list[str]:
        """As the data spell them. x1-x3 is a numbered range."""
        names: list[str] = []
        for word in re.sub(r"\s*-\s*", "-", self._text(key)).split():
            if found := re.fullmatch(r"(\w*?)([0-9]{1,3})-\1([0-9]{1,3})", word, re.I):
                numbers = range(int(found[2]), int(found[3]) + 1)
                names += [f"{found[1]}{number:0{len(found[2])}}" for number in numbers]
            else:
                names.append(word)
        return [self._dataset.variable(name).name for name in names]

    def _design(self) -> tuple[Design, str]:
        """The open design with the call's changes, and the outcome's name in it."""
        old, root, count = self._dataset.design, self._text("rootpv"), self._whole("npv", 1000) or 1
        names = [f"{root}{number}" for number in range(1, count + 1)] if count > 1 else [root]
        members = tuple(self._dataset.variable(name).name for name in names)
        changes: dict[str, Any] = {"first_pv_only": self._choice("shrtcut", _YES_NO)}
        same = (each.name for each in self._dataset.variables if each.members == members)
        outcome = members[0] if count == 1 else next(same, "")
        if not outcome:
            outcome = members[0].rstrip("0123456789_") or "PV"
            while self._dataset.find(outcome):
                outcome += "_PV"
            changes["plausible_values"] = old.plausible_values | {outcome: members}
        if weight := self._variables("wgt"):
            changes["weight"] = weight[0]
        if replicates := self._replicates():
            changes["replicates"] = replicates
        if not old.stages:
            columns = [tuple(self._variables(f"l{n}wgt")) for n in range(1, len(self._ids) + 2)]
            ids = [None, *self._ids]
            changes["stages"] = [Stage(id=i, weight=w) for i, w in zip(ids, columns, strict=True)]
        design = old.edited(**changes)
        words = {
            "weight": "total weight",
            "replicates": "replicates",
            "first_pv_only": "use of the first plausible value",
        }
        if replaced := [
            text
            for key, text in words.items()
            if getattr(old, key) not in (None, False, getattr(design, key))
        ]:
            self._warn(f"The call changes the design's {listed(replaced)}, for all analyses.")
        return design, outcome

    def _replicates(self) -> Replicates | None:
        count = self._whole("nrwgt", 10_000, least=2)
        if not re.fullmatch(r"[0-9]{0,6}\.?[0-9]{1,20}", self._text("jkfac")) or not float(
            self._text("jkfac")
        ):
            raise BadMacroCall(
                f"JKFAC is {self._text('jkfac')}.", "Give a number above 0, such as 0.5."
            )
        factor = float(self._text("jkfac"))
        if (prefix := self._text("repwp")) and count:
            return ColumnReplicates(method="columns", prefix=prefix, count=count, factor=factor)
        zone, unit = self._variables("jkzone"), self._variables("jkrep")
        if not zone or not unit:
            if self._choice("srvysam", _YES_NO) and not self._dataset.design.replicates:
                self._warn("The call names no complete replicates. Set them in the Design step.")
            return None
        per_zone = self._choice("jktyp", {"half": 1, "full": 2})
        self._dataset.load(zone, self._monitor)
        found = per_zone * len(factorize(self._dataset.single(zone[0], "a jackknife zone"))[0])
        if factor != 1 / per_zone:
            self._warn(
                f"JKFAC = {factor:g} is not carried over: this jackknife's factor is "
                f"{1 / per_zone:g}."
            )
        if count and count != found:
            self._warn(
                f"NRWGT is {count}, but the zones in the data give {found} replicates, which are "
                "used."
            )
        return ZoneReplicates(
            method="zones", zone=zone[0], unit=unit[0], form="full" if per_zone == 2 else "half"
        )

    def _weights(self) -> Weights:
        numbers = range(1, len(self._ids) + 2)
        columns = tuple(tuple(self._variables(f"l{number}wgt")) for number in numbers)
        if not any(columns):
            if "wgt" in self._given:
                self._warn(
                    "The call has no level weights, so WGT is used at level 1 as the total weight."
                )
            return Weights(scheme="total" if "wgt" in self._given else "none")
        scales = [self._choice("sfw", _LEVEL_1_SCALES)]
        for number in numbers[1:]:
            assumed = self._choice(
                f"sfb{number}", {"0": None, "1": "none", "2": "size", "3": "effective"}
            )
            scales.append("sample" if assumed else "none")
            if assumed and assumed != scales[0]:
                self._warn(
                    f"SFB{number} assumes another scaling of level 1 than SFW gives. Here the "
                    f"level-{number} weights are scaled with the level-1 weights that are in use."
                )
        return Weights(scheme="levels", columns=columns, conditional=True, scale=tuple(scales))

    def _predictors(self) -> tuple[Predictor, ...]:
        for key in ("xvar3", "cvar3", "ccent3", "rslope3", "l3wgt") if len(self._ids) < 2 else ():
            if key in self._given:
                raise BadMacroCall(f"{key.upper()} is given without NEST3.", "Add the level-3 id.")
        centers = dict(zip(("gcent", "ccent2", "ccent3"), (GRAND, *self._ids), strict=False))
        center_of = {
            name: center for key, center in centers.items() for name in self._variables(key)
        }
        predictors = []
        for number, level in enumerate((None, *self._ids), 1):
            for key in (f"xvar{number}", f"cvar{number}"):
                for name in self._variables(key):
                    reference = self._reference(name) if key.startswith("c") else None
                    center = center_of.pop(name, None)
                    predictors.append(
                        Predictor(name=name, reference=reference, center=center, level=level)
                    )
        if center_of:
            self._warn(f"Not centred, because they are not predictors: {listed(center_of)}.")
        return tuple(predictors)

    def _reference(self, name: str) -> float | str:
        """The last category, as in SAS, but by code."""
        self._dataset.load([name], self._monitor)
        categories = categories_of(self._dataset.variable(name), self._dataset.values(name))
        if not categories:
            raise BadMacroCall(f"{name} has no values.", "Remove it from the call.")
        by_label = max(categories, key=lambda each: each.label)
        if by_label != categories[-1] and self._dataset.variable(name).value_labels:
            self._warn(
                f'The reference of {name} is its last code, "{categories[-1].label}". SURVEYHLM '
                f'sorts by label and would take "{by_label.label}"; click the term to change it.'
            )
        return categories[-1].code

    def _level(self, number: int, predictors: tuple[Predictor, ...]) -> Level:
        slopes, given = tuple(self._variables(f"rslope{number}")), self._text(f"type{number}")
        try:
            covariance = normal_form(re.sub(r"(?<=\))\s*\(.*", "", given))
        except ValueError:
            covariance = "vc"
            self._warn(
                f"TYPE{number} = {given} is not offered, so VC is used. Choose another in the "
                "equations."
            )
        if needs := STRUCTURES[split_name(covariance)[0]].needs:
            covariance = "vc"
            self._warn(
                f"TYPE{number} = {given} takes its {needs} from SAS data, so VC is set for now. "
                f"Choose the structure in the equations, and type the {needs} there."
            )
        return Level(
            id=self._ids[number - 2],
            intercept=not self._choice(f"norint{number}", _YES_NO),
            slopes=slopes,
            every_category=any(p.reference is not None and p.name in slopes for p in predictors),
            covariance=covariance,
        )
