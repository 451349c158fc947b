"""Results as the JSON of `lsagui run --json`."""

import json
import math
from collections.abc import Sequence
from typing import Any

from lsagui.analyses.result import Result


def to_json(results: Sequence[tuple[str, Result]]) -> str:
    """Strict JSON: a number that does not exist is null."""
    analyses = [
        {
            "name": title,
            "rows": [{key: _strict(value) for key, value in row.items()} for row in result.rows()],
            "notes": [
                {"group": group.name, "severity": note.severity, "text": note.text}
                for group, note in result.all_notes()
            ],
        }
        for title, result in results
    ]
    return json.dumps({"analyses": analyses}, indent=1, allow_nan=False)


def _strict(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
