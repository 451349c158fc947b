"""A small simulated study of no known kind, for tests that spoil or shake it."""

import numpy as np
import pandas as pd

from tests.model.runs import saved

LABELS = {
    "country": {1: "North", 2: "South"},
    "sex": {1: "Girl", 2: "Boy"},
    "books": {0: "None", 1: "Few", 2: "Some", 3: "Many", 4: "A library"},
    "private": {0: "Public", 1: "Private"},
}


def students(schools=60, between=30.0):
    """Two classes of five in each school. No case has the first or the last label of `books`."""
    random = np.random.default_rng(5)
    n = 10 * schools
    school = np.arange(n) // 10
    ses = random.normal(size=n)
    ability = 500 + 20 * ses + between * random.normal(size=schools)[school]
    frame = pd.DataFrame(
        {
            "country": 1 + school % 2,
            "school": 1 + school,
            "classroom": 1 + np.arange(n) // 5,
            "pupil": 1 + np.arange(n),
            "ses": ses,
            "sex": random.integers(1, 3, n),
            "books": random.integers(1, 4, n),
            "language": random.choice(["Dutch", "French", "<b>German</b> & co"], n),
            "private": random.integers(0, 2, schools)[school],
            "size": random.integers(100, 900, schools)[school],
            "w_pupil": random.uniform(1, 2, n),
            "w_school": random.uniform(5, 15, schools)[school],
            "score": ability + random.normal(0, 60, n),
        }
    )
    frame["w_total"] = frame.w_pupil * frame.w_school
    for number in (1, 2, 3):
        frame[f"PV{number}READ"] = frame.score + random.normal(0, 20, n)
    return frame


def study_file(frame, folder, name="study.sav"):
    labels = {name: each for name, each in LABELS.items() if name in frame}
    return saved(frame, folder, name, variable_value_labels=labels)
