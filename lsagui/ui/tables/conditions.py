"""The subjects that set some cases against others: risks and effect sizes."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox

from lsagui.spec.base import code_text, same_name
from lsagui.spec.tables import Condition
from lsagui.ui.base.text import tr
from lsagui.ui.editing.table_part import TablePart
from lsagui.ui.tables.controls import CodesDialog
from lsagui.ui.tables.subjects import Subject, Use
from lsagui.ui.widgets.basics import Choice, describe, row
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.variable_facts import VariableFacts
from lsagui.ui.work.workspace import Workspace


class ConditionRow(TablePart):
    """A variable, and which of its values or quarters are meant, for the key `key`."""

    def __init__(
        self, owner: TablePart, key: str, name: str, tip: str, otherwise: str = ""
    ) -> None:
        super().__init__(owner.workspace, owner.facts)
        self._key, self._name = key, name
        self.variable = VariablePicker(
            name, self.facts.offered, tip, optional=bool(otherwise), placeholder=otherwise
        )
        self.values = Choice(tr("{}: values").format(name), tip=tr("The cases that are meant"))
        self.percent = QDoubleSpinBox(minimum=0.1, maximum=99.9, decimals=1, suffix="%")
        describe(self.percent, tr("{}: percent").format(name), tr("The share of each country"))
        self.percent.setKeyboardTracking(False)
        self.percent.valueChanged.connect(self._set_percent)
        self.setLayout(row((self.variable, 1), (self.values, 1), self.percent))
        self.variable.chosen.connect(lambda _: self.set_variable(self.variable.name))
        self.values.chosen.connect(self._set_values)

    @property
    def _condition(self) -> Condition | None:
        return getattr(self.spec, self._key)

    def refresh(self) -> None:
        condition = self._condition
        self.variable.show_names([condition.name] if condition else [])
        self.values.setEnabled(bool(condition))
        self.percent.setVisible(bool(condition and not condition.codes))
        if not condition:
            self.values.offer([])
            return
        categories = self.categories(condition.name)
        options: list[tuple[object, str]] = [((each.code,), each.label) for each in categories]
        if len(categories) > 2 or len(condition.codes) > 1:
            texts = set(map(code_text, condition.codes))
            several = ", ".join(each.label for each in categories if each.text in texts)
            options.append(("several", f"{several}…" if len(texts) > 1 else tr("Several values…")))
        quarters = [("bottom", tr("Bottom quarter")), ("top", tr("Top quarter"))]
        if condition.percent != 25:
            quarters = [("bottom", tr("Bottom")), ("top", tr("Top"))]
        with QSignalBlocker(self.percent):
            self.percent.setValue(condition.percent)
        self.values.offer([*quarters, *options] if not condition.codes else [*options, *quarters])
        self.values.show_value(
            "several" if len(condition.codes) > 1 else condition.codes or condition.quarter
        )

    def set_variable(self, name: str | None) -> None:
        if name:
            self.facts.when_known([name], lambda: self._set(self._usual(name)))
        else:
            self._set(None)

    def _usual(self, name: str) -> Condition:
        """The last category or the bottom quarter; for a second group, what the first is not."""
        categories = self.categories(name)
        few = self.is_categorical(name) or len(categories) == 2
        codes = tuple(each.code for each in categories) if few else ()
        first = self.spec.first if self._key == "second" else None
        if not first or not same_name(first.name, name):
            return Condition(name=name, codes=codes[-1:])
        others = tuple(code for code in codes if code not in first.codes)
        is_bottom = first.quarter == "bottom"
        return Condition(name=name, codes=others[:1], quarter="top" if is_bottom else "bottom")

    def _set_values(self, choice: object) -> None:
        condition = self._condition
        assert condition
        if choice == "several":
            self.refresh()
            CodesDialog(
                self,
                self._name,
                self.categories(condition.name),
                set(map(code_text, condition.codes)),
                lambda codes: self._set(condition.edited(codes=codes)),
            ).open()
        elif isinstance(choice, tuple):
            self._set(condition.edited(codes=choice))
        else:
            self._set(condition.edited(codes=(), quarter=choice))

    def _set_percent(self, percent: float) -> None:
        if condition := self._condition:
            self._set(condition.edited(percent=percent))

    def _set(self, condition: Condition | None) -> None:
        self.change(self._name, **{self._key: condition})


class RiskSubject(Subject):
    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(workspace, facts)
        self.of = ConditionRow(self, "of", tr("Outcome"), tr("Such as a low score"))
        self.factor = ConditionRow(
            self, "factor", tr("Risk factor"), tr("Those who have it are compared with all others")
        )
        self.lay_out(
            tr("Relative and attributable risk"),
            (tr("Outcome"), self.of),
            (tr("Risk factor"), self.factor),
        )

    def refresh(self) -> None:
        self.of.refresh()
        self.factor.refresh()

    def hint(self) -> str:
        return tr("Double-click the outcome, such as a score, and then the risk factor.")

    def uses(self, name: str) -> list[Use]:
        return [
            (tr("Make it the outcome"), partial(self.of.set_variable, name)),
            (tr("Make it the risk factor"), partial(self.factor.set_variable, name)),
        ]


class EffectSizeSubject(Subject):
    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(workspace, facts)
        self.of = self.picker(tr("Variable"), "of", tr("A score or other number"), numeric=True)
        self.first = ConditionRow(
            self, "first", tr("First group"), tr("A positive effect means that it is higher")
        )
        self.second = ConditionRow(
            self,
            "second",
            tr("Second group"),
            tr("What the first is set against"),
            tr("All others"),
        )
        self.lay_out(
            tr("Effect size"),
            self.of,
            (tr("First group"), self.first),
            (tr("Second group"), self.second),
        )

    def refresh(self) -> None:
        self.of.show_names([self.spec.of])
        self.first.refresh()
        self.second.refresh()

    def hint(self) -> str:
        return tr("Double-click the score, and then the variable that makes the two groups.")

    def uses(self, name: str) -> list[Use]:
        return [
            (tr("Compare on it"), partial(self.change, tr("Variable"), of=name)),
            (tr("Make the two groups from it"), partial(self.first.set_variable, name)),
        ]
