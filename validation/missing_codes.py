"""How well undeclared missing codes are noticed.

    python validation/missing_codes.py FILE.sav ... [--details]

Each SPSS file is saved as CSV twice, with its codes and with its value labels, so that what it
declares missing is lost. A pair of a variable and a declared value that occurs in it is found if
lsagui suspects that value or reads it as missing. Any other value that it treats so is a false
alarm. Those are counted against the valid values, and against the variables, since one score has
thousands of valid values. Files that declare no codes are summed apart, as some have them anyway.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import pandas as pd
import pyreadstat

from lsagui.data.readers.data_file import DataFile
from lsagui.data.suspects import suspected
from lsagui.data.variable import is_missing
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.reading import ReadOptions

FORMS = ("codes", "labels")


def measure(path: Path, folder: Path, details: bool) -> dict[str, Counter[str]]:
    frame, meta = pyreadstat.read_sav(
        str(path), user_missing=True, disable_datetime_conversion=True
    )
    totals = {}
    for form in FORMS:
        labels = meta.variable_value_labels if form == "labels" else {}
        cells = pd.DataFrame({name: _cells(frame[name], labels.get(name, {})) for name in frame})
        # The first column keeps a row from being blank, and so from being passed over.
        cells.to_csv(target := folder / f"{path.stem}-{form}.csv", index_label="row_id")
        file = DataFile(target, ReadOptions(header_row=1, separator=",", decimal="."), Monitor())
        file.load([variable.name for variable in file.variables], Monitor())
        totals[form] = total = Counter[str]()
        for name in frame:
            variable, column = file.variable(name), file.column(name)
            flagged = pd.Series(column.values).isin(suspected(variable, column))
            flagged |= is_missing(column.values)
            written = cells[name] != ""
            verdicts = flagged[written].groupby(frame[name][written]).all()
            ranges = meta.missing_ranges.get(name, [])
            codes = [v for v in verdicts.index if any(r["lo"] <= v <= r["hi"] for r in ranges)]
            overlooked = [code for code in codes if not verdicts[code]]
            alarms = [value for value in verdicts.index[verdicts] if value not in codes]
            total.update(declared=len(codes), found=len(codes) - len(overlooked))
            total.update(valid=len(verdicts) - len(codes), alarms=len(alarms))
            total.update(variables=1, alarmed=bool(alarms))
            if details and (overlooked or alarms):
                shown = [labels.get(name, {}).get(value, value) for value in (*overlooked, *alarms)]
                counts = {
                    "overlooked": shown[: len(overlooked)],
                    "alarms": shown[len(overlooked) :],
                }
                print(path.name, form, name, counts, "among", *map(code_text, verdicts.index[-9:]))
    return totals


def _cells(values: pd.Series, labels: dict[float | str, str]) -> pd.Series:
    texts = {value: labels.get(value) or code_text(value) for value in values.dropna().unique()}
    return values.map(texts).astype(object).fillna("")


def summary(total: Counter[str]) -> str:
    def share(part: str, whole: str) -> str:
        return f"{total[part]:,} of {total[whole]:,} ({total[part] / max(total[whole], 1):.2%})"

    return (
        f"found {share('found', 'declared')}; suspected {share('alarms', 'valid')} valid values, "
        f"in {share('alarmed', 'variables')} variables"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--details", action="store_true", help="list each miss and false alarm")
    arguments = parser.parse_args()
    overall: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            for form, total in measure(path, Path(folder), arguments.details).items():
                print(f"{path.name}, with {form}: {summary(total)}", flush=True)
                kind = "codes" if total["declared"] else "no codes"
                overall[f"Files that declare {kind}, saved with {form}"] += total
    for title, total in sorted(overall.items()):
        print(f"{title}: {summary(total)}")


if __name__ == "__main__":
    main()
