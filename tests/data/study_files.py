"""Small simulated tables and files with the studies' names."""

import numpy as np
import pandas as pd
import pyreadstat


def numbered(pattern, count, n=4):
    return {pattern.format(number): np.ones(n) for number in range(1, count + 1)}


def timss(country=276, seed=0):
    """The student, school, link and mathematics teacher tables of 8 schools with 2 classes.

    Class 101 has two mathematics teachers, and the very last student has none.
    """
    rng = np.random.default_rng(seed)
    school, room = np.repeat(np.arange(1, 9), 12), np.repeat(np.arange(16), 6)
    students = pd.DataFrame(
        {
            "IDCNTRY": country,
            "IDSCHOOL": school,
            "IDCLASS": school * 100 + room % 2 + 1,
            "IDSTUD": np.arange(96) + 1,
            "JKZONE": (school + 1) // 2,
            "JKREP": school % 2,
            "WGTFAC1": rng.uniform(5, 20, 8)[school - 1],
            "WGTADJ1": 1.25,
            "WGTFAC2": rng.integers(1, 4, 16)[room],
            "WGTADJ2": 1,
            "WGTFAC3": 1,
            "WGTADJ3": rng.uniform(1, 1.3, 16)[room],
        }
    )
    students["TOTWGT"] = students.filter(like="WGT").prod(axis=1)
    ability = rng.normal(500, 40, 8)[school - 1] + rng.normal(0, 30, 16)[room]
    ability += rng.normal(0, 30, 96)
    for number in range(1, 6):
        students[f"BSMMAT0{number}"] = ability + rng.normal(0, 10, 96)
        students[f"BSMIBM0{number}"] = rng.integers(1, 6, 96)
    schools = pd.DataFrame(
        {"IDCNTRY": country, "IDSCHOOL": np.arange(1, 9), "BCBGDAS": rng.normal(10, 2, 8)}
    )
    links = []
    for each in students.itertuples():
        teachers = [] if each.IDSTUD == 96 else [0, 50] if each.IDCLASS == 101 else [0]
        ids = {"IDCNTRY": country, "IDSCHOOL": each.IDSCHOOL, "IDSTUD": each.IDSTUD, "IDLINK": 1}
        for teacher in teachers:
            weight = each.TOTWGT / len(teachers)
            links.append(ids | {"IDTEACH": each.IDCLASS + teacher, "MATWGT": weight, "SCIWGT": 0})
        links.append(ids | {"IDTEACH": each.IDCLASS + 70, "MATWGT": 0, "SCIWGT": each.TOTWGT})
    links = pd.DataFrame(links).assign(IDTEALIN=lambda frame: frame.IDTEACH * 100 + 1)
    ids = ["IDCNTRY", "IDSCHOOL", "IDTEACH", "IDLINK", "IDTEALIN"]
    teachers = links.loc[links.MATWGT > 0, ids].drop_duplicates()
    teachers["BTBG01"] = rng.uniform(1, 35, len(teachers))
    return {"SG": students, "CG": schools, "ST": links, "TM": teachers}


def save(frame, path):
    pyreadstat.write_sav(pd.DataFrame(frame), str(path))
    return str(path)


def save_timss(folder, letters="DEU", **settings):
    """The paths by kind of file."""
    tables = timss(**settings).items()
    return {kind: save(frame, folder / f"B{kind}{letters}M7.sav") for kind, frame in tables}
