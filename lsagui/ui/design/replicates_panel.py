"""How replicates are made: from jackknife zones, from columns of weights, or from an id."""

import re
from collections import defaultdict
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox, QWidget

from lsagui.data.studies.checks import scheme_check
from lsagui.spec.base import same_name
from lsagui.spec.design import ClusterReplicates, ColumnReplicates, Replicates, ZoneReplicates
from lsagui.ui.base.text import tr
from lsagui.ui.design.panel import DesignPanel
from lsagui.ui.design.reasons import CheckNote, Reasons
from lsagui.ui.widgets.basics import Choice, describe, form, label
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.workspace import Workspace


class ReplicatesPanel(DesignPanel):
    """The design takes the replicates only once their controls are filled in."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.method = Choice(
            tr("Replicates"),
            [
                (None, tr("None")),
                ("zones", tr("From jackknife zones")),
                ("columns", tr("From replicate weights")),
                ("clusters", tr("Built from a school id")),
            ],
            tr(
                "TIMSS and PIRLS give zones; PISA, TALIS and PIAAC give columns of replicate "
                "weights."
            ),
        )
        self.zone = VariablePicker(
            tr("Zone"), self.variables, tr("JKZONE in TIMSS and PIRLS"), optional=False
        )
        self.unit = VariablePicker(
            tr("Unit in the zone"),
            self.variables,
            tr("0 or 1; JKREP in TIMSS and PIRLS"),
            optional=False,
        )
        self.jackknife = Choice(
            tr("Form of the jackknife"),
            [
                ("full", tr("Full: two replicates for each zone")),
                ("half", tr("Half: one replicate for each zone")),
            ],
            tr("TIMSS since 2015 and PIRLS since 2016 use the full form, earlier cycles the half."),
        )
        self.prefix = Choice(tr("Replicate weights"), tip=tr("The numbered columns that hold them"))
        self.count = QSpinBox(minimum=2, maximum=10000)
        describe(self.count, tr("Number of replicates"), tr("How many of the columns are in use"))
        schemes = [
            ("fay", tr("Fay's method")),
            ("brr", tr("Balanced repeated replication (BRR)")),
            ("jk1", tr("Jackknife (JK1)")),
            ("jk2", tr("Paired jackknife (JK2)")),
            ("bootstrap", tr("Bootstrap")),
            ("piaac", tr("Each country's own, from the file (PIAAC)")),
            (None, tr("Typed factor")),
        ]
        self.cluster = VariablePicker(
            tr("School id"), self.variables, tr("The units that were drawn first"), optional=False
        )
        self.built = Choice(
            tr("Scheme to build"),
            [schemes[2], schemes[1], schemes[0]],
            tr(
                "JK1 leaves out one school at a time. The others pair schools in the order of "
                "their ids."
            ),
        )
        self.scheme = Choice(
            tr("Replicate scheme"),
            schemes,
            tr("It decides the variance factor. PISA uses Fay's method."),
        )
        self.fay = QDoubleSpinBox(minimum=0, maximum=0.99, singleStep=0.1, value=0.5)
        describe(self.fay, tr("Fay's k"), tr("0.5 in PISA and TALIS"))
        self.factor = QDoubleSpinBox(decimals=8, minimum=1e-08, maximum=1000, singleStep=0.05)
        self.factor.setValue(1)
        describe(
            self.factor,
            tr("Variance factor"),
            tr("What the sum of squared deviations is multiplied by"),
        )
        self._form = form(
            self.method,
            self.zone,
            self.unit,
            (tr("Form"), self.jackknife),
            (tr("Columns"), self.prefix),
            (tr("Number"), self.count),
            (tr("Scheme"), self.scheme),
            self.cluster,
            (tr("Scheme"), self.built),
            self.fay,
            self.factor,
        )
        self._formula = label("", "note", wrap=True)
        self.reasons = Reasons(workspace, tr("replicates"), "replicates")
        self.from_file = CheckNote(workspace, scheme_check)
        self.set_content(
            tr("Replicates"),
            tr("They give standard errors that allow for the whole sampling design."),
            self._form,
            self._formula,
            self.reasons,
            self.from_file,
        )
        self._series: dict[str, list[str]] = {}
        self.method.chosen.connect(self._on_method)
        self.prefix.chosen.connect(self._on_prefix)
        for control in (
            self.zone,
            self.unit,
            self.jackknife,
            self.scheme,
            self.cluster,
            self.built,
        ):
            control.chosen.connect(self._apply)
        for box in (self.count, self.fay, self.factor):
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._apply)

    def refresh(self) -> None:
        replicates = self.design.replicates
        self._series = _numbered_series([each.name for each in self.numbers()])
        self.prefix.offer(
            (prefix, f"{names[0]} … {names[-1]}") for prefix, names in self._series.items()
        )
        self.method.show_value(replicates.method if replicates else None)
        if isinstance(replicates, ZoneReplicates):
            self.zone.show_names([replicates.zone])
            self.unit.show_names([replicates.unit])
            self.jackknife.show_value(replicates.form)
        elif isinstance(replicates, ClusterReplicates):
            self.cluster.show_names([replicates.id])
            self.built.show_value(replicates.scheme)
            _set_quietly(self.fay, replicates.fay)
        elif isinstance(replicates, ColumnReplicates):
            folded = replicates.prefix.casefold()
            self.prefix.show_value(next((p for p in self._series if p.casefold() == folded), None))
            self.scheme.show_value(replicates.scheme)
            _set_quietly(self.count, replicates.count)
            _set_quietly(self.fay, replicates.fay)
            _set_quietly(self.factor, replicates.variance_factor)
        self._show_rows()

    def _show_rows(self) -> None:
        zones, columns = self.method.value == "zones", self.method.value == "columns"
        built = self.method.value == "clusters"
        shown: dict[QWidget, bool] = {
            **dict.fromkeys((self.zone, self.unit, self.jackknife), zones),
            **dict.fromkeys((self.prefix, self.scheme), columns),
            self.count: columns and self.scheme.value != "piaac",
            **dict.fromkeys((self.cluster, self.built), built),
            self.fay: (columns and self.scheme.value == "fay")
            or (built and self.built.value == "fay"),
            self.factor: columns and self.scheme.value is None,
        }
        for field, visible in shown.items():
            self._form.setRowVisible(field, visible)
        replicates = self._from_controls()
        if isinstance(replicates, ColumnReplicates):
            factor = replicates.variance_factor
        else:
            factor = 0.5 if self.jackknife.value == "full" else 1.0
        text = tr(
            "Sampling variance = {:.4g} × Σ (replicate estimate − full-sample estimate)²"
        ).format(factor)
        self._formula.setText(text if replicates else tr("Choose the variables above."))
        self._formula.setVisible(zones or (columns and self.scheme.value != "piaac"))

    def _on_method(self, method: str | None) -> None:
        """Starts from the usual names, where the data have them."""
        names = [each.name for each in self.variables()]
        for picker, pattern in ((self.zone, "JK.?ZONE"), (self.unit, "JK.?REP|JKINDIC")):
            if picker.name not in names:
                picker.show_names([name for name in names if re.match(pattern, name, re.I)][:1])
        if self.cluster.name not in names and self.design.stages:
            self.cluster.show_names([self.design.stages[-1].id])
        if method == "columns" and self._series:
            self.prefix.show_value(max(self._series, key=lambda prefix: len(self._series[prefix])))
            self._on_prefix()
        else:
            self._apply()

    def _on_prefix(self) -> None:
        _set_quietly(self.count, len(self._series[self.prefix.value]))
        self._apply()

    def _from_controls(self) -> Replicates | None:
        if self.method.value == "zones" and self.zone.name and self.unit.name:
            return ZoneReplicates(
                method="zones", zone=self.zone.name, unit=self.unit.name, form=self.jackknife.value
            )
        if self.method.value == "clusters" and self.cluster.name:
            fay = {"fay": self.fay.value()} if self.built.value == "fay" else {}
            return ClusterReplicates(
                method="clusters", id=self.cluster.name, scheme=self.built.value, **fay
            )
        if self.method.value != "columns" or not self.prefix.value:
            return None
        how: dict[str, Any] = (
            {"scheme": self.scheme.value} if self.scheme.value else {"factor": self.factor.value()}
        )
        if self.scheme.value == "fay":
            how["fay"] = self.fay.value()
        old = self.design.replicates
        if (
            isinstance(old, ColumnReplicates)
            and old.weight
            and same_name(old.prefix, self.prefix.value)
        ):
            how["weight"] = old.weight
        return ColumnReplicates(
            method="columns", prefix=self.prefix.value, count=self.count.value(), **how
        )

    def _apply(self) -> None:
        replicates, method = self._from_controls(), self.method.value
        if replicates != self.design.replicates:
            self.change(tr("Set replicates"), replicates=replicates)
        self.method.show_value(method)
        self._show_rows()


def _set_quietly(box: QSpinBox | QDoubleSpinBox, value: float) -> None:
    with QSignalBlocker(box):
        box.setProperty("value", value)


def _numbered_series(names: list[str]) -> dict[str, list[str]]:
    """By prefix: the names that count up from 1 without a gap."""
    numbered: dict[str, dict[int, str]] = defaultdict(dict)
    for name in names:
        if match := re.fullmatch(r"(.*\D)(\d+)", name):
            numbered[match[1]][int(match[2])] = name
    series = {}
    for prefix, found in numbered.items():
        end = next(number for number in range(1, len(found) + 2) if number not in found)
        if end > 2:
            series[prefix] = [found[number] for number in range(1, end)]
    return series
