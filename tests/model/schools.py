"""A small school sample in which a few schools weigh much, and models of it."""

import numpy as np
import pandas as pd

SCHOOLS = [{"id": "school"}]
STAGES = [{"noun": "student"}, {"id": "school", "noun": "school"}]
ZONES = {"method": "zones", "zone": "zone", "unit": "half", "form": "full"}
DESIGN = {"weight": "total", "replicates": ZONES, "stages": STAGES}
WEIGHTS = {"scheme": "levels", "columns": [[], ["ws"]]}


def school_sample(seed=3, schools=40):
    """`x` and `kind` vary among students, `z` and `region` among schools. All but `region` act."""
    rng = np.random.default_rng(seed)
    school = np.repeat(np.arange(schools), rng.integers(6, 16, schools))
    n, (u, v, z) = len(school), rng.normal(size=(3, schools))[:, school]
    frame = pd.DataFrame({"school": school, "zone": school // 2, "half": school % 2, "z": z})
    frame["x"], frame["kind"], frame["region"] = rng.normal(size=n), np.arange(n) % 3, school % 4
    frame["ws"] = frame["total"] = rng.lognormal(0, 0.9, schools)[school]
    frame["y"] = 5 + u + (1 + 0.5 * v) * frame.x + 0.4 * z + frame.kind + rng.normal(size=n)
    frame["passed"] = frame.y > 6
    frame["grade"] = np.digitize(frame.y, [5, 7])
    return frame.astype(float)


def heavy_sample():
    """Three heavy schools do well, and are among the twelve `chosen`. The nine others do not."""
    frame = school_sample(schools=60)
    heavy = frame.school.isin([4, 20, 36])
    frame["chosen"] = (frame.school % 4 == 0) & (frame.school < 48)
    frame["ws"] = frame["total"] = np.where(heavy, np.where(frame.school == 4, 40, 12), 1)
    frame["y"] += 4 * frame.x
    level = frame.groupby("school").y.transform("mean")
    frame["y"] += np.where(heavy, 9.5 - level, 0)
    return frame.astype(float)


def weighted(*predictors, **keys):
    listed = [{"name": each} if isinstance(each, str) else each for each in predictors]
    return {"outcome": "y", "predictors": listed, "levels": SCHOOLS, "weights": WEIGHTS, **keys}
