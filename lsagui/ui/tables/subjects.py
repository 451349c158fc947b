"""For each kind of table, the part of the editor that says what is computed."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QGridLayout

from lsagui.spec.tables import STATISTICS, Regressor, percent_of
from lsagui.ui.base.text import tr
from lsagui.ui.editing.table_part import TablePart
from lsagui.ui.tables.controls import TextField
from lsagui.ui.widgets.basics import Choice, FormRow, add_row, check_box, column, form, label
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.variable_facts import VariableFacts
from lsagui.ui.work.workspace import Workspace

Use = tuple[str, Callable[[], object]]


class Subject(TablePart):
    def lay_out(self, title: str, *rows: FormRow) -> None:
        self.rows = form(*rows)
        self.body = column(label(title, "heading"), self.rows, spacing=6)
        self.setLayout(self.body)

    def hint(self) -> str:
        """What to do while a variable is lacking."""
        raise NotImplementedError

    def uses(self, name: str) -> list[Use]:
        """What a variable can be here, in the order in which double clicks fill the places."""
        raise NotImplementedError

    def use_of(self, name: str) -> Use | None:
        """What a double click does, or None if the variable is more likely meant to group by."""
        return self.uses(name)[1 if self.spec.of else 0] if self.spec.lacking else None


class StatisticSubject(Subject):
    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(workspace, facts)
        self.of = self.picker(tr("Variable"), "of", tr("A score or other number"), numeric=True)
        texts = {
            "mean": tr("Mean"), "median": tr("Median"), "sd": tr("SD"),
            "q1": tr("Lower quartile"), "variance": tr("Variance"), "q3": tr("Upper quartile"),
            "cv": tr("Coefficient of variation"), "iqr": tr("Interquartile range"),
            "sum_of_weights": tr("Sum of weights"),
        }  # fmt: skip
        self.boxes, grid = {}, QGridLayout()
        grid.setHorizontalSpacing(12)
        for index, (key, text) in enumerate(texts.items()):
            tip = tr("A column of the table, with its standard error")
            self.boxes[key] = check_box(text, partial(self._set_statistic, key), tip)
            grid.addWidget(self.boxes[key], *divmod(index, 2))
        self.percentiles = TextField(
            tr("Percentiles"), tr("Numbers above 0 and below 100"), self._set_percentiles
        )
        self.percentiles.setPlaceholderText(tr("Such as 5 10 90 95"))
        self.lay_out(
            tr("Means and other statistics"), self.of, (tr("Statistics"), grid), self.percentiles
        )

    def refresh(self) -> None:
        self.of.show_names([self.spec.of])
        for key, box in self.boxes.items():
            box.setChecked(key in self.spec.statistics)
        self.percentiles.show_text(" ".join(each[1:] for each in self._percentiles()))

    def hint(self) -> str:
        return tr("Double-click the variable to summarise, and then any to break it down by.")

    def uses(self, name: str) -> list[Use]:
        return [(tr("Summarise it"), partial(self.change, tr("Variable"), of=name))]

    def _percentiles(self) -> list[str]:
        return [each for each in self.spec.statistics if each not in STATISTICS]

    def _set_statistic(self, key: str, on: bool) -> None:
        named = [
            each for each in STATISTICS if (on if each == key else each in self.spec.statistics)
        ]
        self._set([*named, *self._percentiles()])

    def _set_percentiles(self, text: str) -> None:
        wanted = [f"p{word}" for word in re.findall(r"[^\s,;pP%]+", text)]
        if wrong := [each[1:] for each in wanted if not percent_of(each)]:
            self.refuse(
                tr('"{}" is not a percentile.').format(wrong[0]),
                tr("Type numbers above 0 and below 100, such as 10 50 97.5."),
            )
            return
        named = [each for each in self.spec.statistics if each in STATISTICS]
        self._set([*named, *sorted(wanted, key=lambda each: float(each[1:]))])

    def _set(self, statistics: list[str]) -> None:
        self.change(tr("Set the statistics"), statistics=statistics or ["mean"])
        self.refresh()


class PercentagesSubject(Subject):
    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(workspace, facts)
        self.of = self.picker(
            tr("Variable"),
            "of",
            tr("Its categories, or proficiency levels, sum to 100 in each row"),
        )
        self.across = self.picker(
            tr("Crossed with"),
            "across",
            tr("Each combination of the two variables becomes a category"),
            optional=True,
        )
        self.lay_out(tr("Percentages"), self.of, self.across)

    def refresh(self) -> None:
        self.of.show_names([self.spec.of])
        self.across.show_names([self.spec.across])

    def hint(self) -> str:
        return tr(
            "Double-click the variable to count, and then any to break it down by. Proficiency "
            "levels are made from a score in the Data step."
        )

    def uses(self, name: str) -> list[Use]:
        return [
            (tr("Count its categories"), partial(self.change, tr("Variable"), of=name)),
            (tr("Cross with it"), partial(self.change, tr("Crossed with"), across=name)),
        ]


class CorrelationSubject(Subject):
    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(workspace, facts)
        tip = tr("Two or more. Sets of plausible values are paired value by value")
        self.of = VariablePicker(tr("Variables"), self.numbers, tip, ", ", optional=False)
        self.of.chosen.connect(self._set)
        self.lay_out(tr("Correlations"), self.of)

    def refresh(self) -> None:
        self.of.show_names(self.spec.of)

    def hint(self) -> str:
        return tr("Double-click two or more variables to correlate.")

    def uses(self, name: str) -> list[Use]:
        return [
            (tr("Correlate it"), partial(self._set, tuple(dict.fromkeys((*self.spec.of, name)))))
        ]

    def use_of(self, name: str) -> Use | None:
        return self.uses(name)[0] if self.spec.lacking or not self.is_categorical(name) else None

    def _set(self, names: tuple[str, ...]) -> None:
        self.change(tr("Variables"), of=names)


class RegressionSubject(Subject):
    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(workspace, facts)
        self.of = VariablePicker(
            tr("Outcome"), facts.offered, tr("What is predicted"), optional=False
        )
        self.family = Choice(
            tr("Kind of regression"),
            [("normal", tr("Linear")), ("binary", tr("Logistic"))],
            tr("Logistic regression is for the chance of one category"),
        )
        self.events = Choice(tr("Event"), tip=tr("The category whose chance is modelled"))
        self.predictors = VariablePicker(
            tr("Predictors"), facts.offered, tr("Numbers or categories"), ", ", optional=False
        )
        self.lay_out(
            tr("Regression"), self.of, (tr("Kind"), self.family), self.events, self.predictors
        )
        self._codings, self._choices = form(), dict[str, Choice]()
        self.body.addLayout(self._codings)
        self.of.chosen.connect(lambda names: self._set_outcome(names[0]))
        self.bind(self.family, "family", tr("Kind of regression"))
        self.bind(self.events, "event", tr("Event"))
        self.predictors.chosen.connect(self._set_predictors)

    def refresh(self) -> None:
        spec, names = self.spec, [each.name for each in self.spec.predictors]
        self.of.show_names([spec.of])
        self.family.show_value(spec.family)
        self.predictors.show_names(names)
        self.rows.setRowVisible(self.events, spec.family == "binary")
        outcomes = self.categories(spec.of)
        self.events.offer((each.code, each.label) for each in outcomes)
        higher = outcomes[1].code if len(outcomes) == 2 else None
        self.events.show_value(higher if spec.event is None else spec.event)
        if list(self._choices) != names:
            while self._codings.rowCount():
                self._codings.removeRow(0)
            self._choices = {name: self._add_coding(name) for name in names}
        for each in spec.predictors:
            references = [
                (c.code, tr("Categories, against {}").format(c.label))
                for c in self.categories(each.name)
            ]
            self._choices[each.name].offer([(None, tr("A number")), *references])
            self._choices[each.name].show_value(each.reference)

    def _add_coding(self, name: str) -> Choice:
        choice = Choice(
            tr("Coding of {}").format(name), tip=tr("One slope, or one for each other category")
        )
        choice.chosen.connect(partial(self._set_reference, name))
        add_row(self._codings, name, choice)
        return choice

    def hint(self) -> str:
        return tr("Double-click the outcome, and then the predictors.")

    def uses(self, name: str) -> list[Use]:
        names = tuple(dict.fromkeys((*(each.name for each in self.spec.predictors), name)))
        return [
            (tr("Make it the outcome"), partial(self._set_outcome, name)),
            (tr("Add as a predictor"), partial(self._set_predictors, names)),
        ]

    def use_of(self, name: str) -> Use | None:
        return self.uses(name)[1 if self.spec.of else 0]

    def _set_outcome(self, name: str) -> None:
        def set_it() -> None:
            family = "binary" if len(self.categories(name)) == 2 else "normal"
            self.change(tr("Outcome"), of=name, family=family, event=None)

        self.facts.when_known([name], set_it)

    def _set_predictors(self, names: tuple[str, ...]) -> None:
        def set_them() -> None:
            known = {each.name: each for each in self.spec.predictors}
            guess = self.facts.sketcher.guess_predictor
            predictors = [
                known.get(n) or Regressor(name=n, reference=guess(n).reference) for n in names
            ]
            self.change(tr("Predictors"), predictors=predictors)

        self.facts.when_known(names, set_them)

    def _set_reference(self, name: str, code: float | str | None) -> None:
        predictors = [
            each.edited(reference=code) if each.name == name else each
            for each in self.spec.predictors
        ]
        self.change(tr("Set the reference"), predictors=predictors)
