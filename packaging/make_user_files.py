"""For check-wine.sh: `make_user_files.py FOLDER` writes the files that a user might have there.

Each of small.json and large.json asks for a mean of −3.69, in an SPSS file of that name.
"""

import json
import struct
import sys
from pathlib import Path

import numpy as np
import pandas
import pyreadstat

_MEAN, _COLUMNS = -3.69, 1000
_CASE_COUNT_AT = 80


def write_scores(path: Path, rows: int) -> None:
    """Only the last case has a score, so the mean is right only if the file is read to its end.

    The cases before it are a hole in the file, which takes no time to write and no room.
    """
    names = ["SCORE", *(f"V{number}" for number in range(1, _COLUMNS))]
    last = np.zeros((1, _COLUMNS))
    last[0, 0] = _MEAN * rows
    pyreadstat.write_sav(pandas.DataFrame(last, columns=names), path)
    with path.open("rb+") as file:
        file.seek(_CASE_COUNT_AT)
        file.write(struct.pack("<i", rows))
        end_of_header = file.seek(-last.nbytes, 2)
        file.truncate()
        file.seek(end_of_header + (rows - 1) * last.nbytes)
        file.write(last.tobytes())


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in (("small", 100), ("large", 300_000)):
        write_scores(folder / f"{name}.sav", rows)
        analysis = {"kind": "statistic", "of": "SCORE"}
        content = {"format": 1, "data": {"files": [f"{name}.sav"]}, "analyses": [analysis]}
        (folder / f"{name}.json").write_text(json.dumps(content), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
