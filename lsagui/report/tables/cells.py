"""What the rows of estimates and of differences share: their errors and their marks."""

from collections.abc import Sequence
from dataclasses import replace

from lsagui.analyses.differences import TableTerm
from lsagui.report.table import Number, Table


def error_of(term: TableTerm, se: float) -> Number:
    return Number(se, "percent_error" if term.kind == "percent" else term.kind)


class Footnotes:
    """Gives each remark a letter for its rows, and explains the letters under the table."""

    def __init__(self) -> None:
        self._letters: dict[str, str] = {}

    def of(self, remarks: Sequence[str]) -> str:
        for remark in remarks:
            rounds, letter = divmod(len(self._letters), 26)
            self._letters.setdefault(
                remark, chr(ord("a") + letter) + (str(rounds) if rounds else "")
            )
        return ", ".join(self._letters[remark] for remark in remarks)

    def explained(self, table: Table) -> Table:
        """Its rows end in their marks, for which `columns` has no heading yet."""
        if notes := tuple(f"({letter}) {remark}" for remark, letter in self._letters.items()):
            return replace(table, columns=(*table.columns, "Note"), notes=notes + table.notes)
        rows = (replace(row, cells=row.cells[: len(table.columns)]) for row in table.rows)
        return replace(table, rows=tuple(rows))
