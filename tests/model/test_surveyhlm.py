"""The four calls of the SURVEYHLM paper, on simulated files with their variable names."""

import contextlib
import random

import numpy as np
import pytest

from lsagui.analyses.model.surveyhlm import DEFAULTS, translate
from lsagui.analyses.run import run_analysis
from lsagui.locations import resource
from lsagui.monitor import Monitor
from lsagui.spec.problems import Problem
from tests.model.runs import TIMSS, dataset_of, document_of, fit, frame_of, numbers, saved

TWO_LEVELS = """%surveyhlm(DATN = T15_prep, ROOTPV = asmmat0, NPV = 5, CVAR1 = SLM_sca0,
    CVAR2 = ACBG04d, XVAR2 = AT_MEAN, GCENT = at_mean, NEST1 = idstud,
    NEST2 = idclass, WGT = MATWGT, L1WGT = WGT_L1, L2WGT = WGT_L2o,
    JKREP = JKREP, JKZONE = JKZONE, NRWGT = 150, LABEL = model12Lsyv,
    TYPE2 = UN, QPOINTS = 1, LIBD = &dp, LIBE = &dp);"""
THREE_LEVELS = """%surveyhlm(DATN = T15_prep, ROOTPV = asmmat0, NPV = 5, CVAR1 = SLM_sca0,
    CVAR3 = ACBG04d, XVAR2 = AT_MEAN, GCENT = at_mean, NEST1 = idstud,
    NEST2 = idclass, nest3 = idschool, WGT = MATWGT, L1WGT = WGT_L1,
    L2WGT = WGT_L2, L3wgt = WGT_L3, JKREP = JKREP, JKZONE = JKZONE,
    NRWGT = 150, LABEL = model13Lsyv, TYPE2 = UN, TYPE3 = UN, QPOINTS = 1,
    startrw = n, LIBD = &dp, LIBE = &dp);"""
BINARY = """%surveyhlm(DATN = p11_model2, ROOTPV = bmhr0, NPV = 5, CVAR1 = bookr,
    cvar2 = readtr, NEST1 = idstud, NEST2 = idschool, WGT = TCHWGT,
    L1WGT = studwgt, L2WGT = classwgt, JKREP = JKREP, JKZONE = JKZONE,
    NRWGT = 75, JKTyp = half, JKFac = 1.0, SHRTCUT = y, LABEL = modell2syv,
    TYPE2 = UN, dist = BINARY, startrw = n, QPOINTS = 7, LIBD = &dpath, LIBE = &dpath);"""
TOEPLITZ = """%surveyhlm(DATN = P11_model3, ROOTPV = asrrea0, NPV = 5, CVAR1 = books,
    RSLOPE2 = books, NEST1 = idstud, NEST2 = idschool, WGT = TCHWGT,
    L1WGT = studwgt, L2WGT = classwgt, JKREP = JKREP, JKZONE = JKZONE,
    NRWGT = 75, JKTyp = half, JKFac = 1.0, SHRTCUT = y, LABEL = model3toe,
    MAXFUNC = 1500, TYPE2 = TOEP(2), start = n, startrw = n, qpoints = 2,
    LIBD = &dp, LIBE = &dp);"""


def by_level(*columns):
    scale = ["size", *["sample"] * (len(columns) - 1)]
    return {"scheme": "levels", "columns": [[name] for name in columns], "scale": scale}


TIMSS_TERMS = [
    {"name": "SLM_sca0", "reference": 2},
    {"name": "AT_MEAN", "center": "grand"},
    {"name": "ACBG04d", "reference": 1},
]
BY_HAND = {
    TWO_LEVELS: (
        "asmmat0",
        {
            "predictors": TIMSS_TERMS,
            "levels": [{"id": "IDCLASS"}],
            "weights": by_level("WGT_L1", "WGT_L2o"),
        },
    ),
    THREE_LEVELS: (
        "asmmat0",
        {
            "predictors": TIMSS_TERMS,
            "levels": [{"id": "IDCLASS"}, {"id": "IDSCHOOL"}],
            "weights": by_level("WGT_L1", "WGT_L2", "WGT_L3"),
        },
    ),
    BINARY: (
        "bmhr0",
        {
            "family": "binary",
            "points": 7,
            "predictors": [{"name": "bookr", "reference": 1}, {"name": "readtr", "reference": 1}],
            "levels": [{"id": "IDSCHOOL"}],
            "weights": by_level("studwgt", "classwgt"),
        },
    ),
    TOEPLITZ: (
        "asrrea0",
        {
            "predictors": [{"name": "BOOKS", "reference": 5}],
            "levels": [
                {
                    "id": "IDSCHOOL",
                    "slopes": ["BOOKS"],
                    "every_category": True,
                    "covariance": "toep(2)",
                }
            ],
            "weights": by_level("studwgt", "classwgt"),
        },
    ),
}


def paper_file(folder):
    f = frame_of(TIMSS)
    f = f.assign(
        SLM_sca0=np.digitize(f.CONFID, [9, 11]),
        ACBG04d=(f.LOCATION > 1) * 1,
        AT_MEAN=f.TEACHEXP,
        WGT_L1=f.WGTADJ3,
        WGT_L2=f.WGTFAC2,
        WGT_L3=f.WGTFAC1,
        WGT_L2o=f.WGTFAC1 * f.WGTFAC2,
        MATWGT=f.TOTWGT,
        TCHWGT=f.TOTWGT,
        studwgt=f.WGTADJ3 * f.WGTFAC2,
        classwgt=f.WGTFAC1,
        bookr=(f.BOOKS > 3) * 1,
        readtr=f.IDSCHOOL % 3 // 2,
        **{f"bmhr0{n}": (f[f"ASMMAT0{n}"] > 550) * 1 for n in range(1, 6)},
        **{f"asrrea0{n}": f[f"ASSSCI0{n}"] for n in range(1, 6)},
    )
    return saved(f, folder)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return paper_file(tmp_path_factory.mktemp("paper"))


@pytest.fixture
def dataset(path):
    return dataset_of(document_of(path, {}))


@pytest.mark.parametrize("call", BY_HAND, ids=["two levels", "three levels", "binary", "toeplitz"])
def test_a_call_gives_the_model_that_the_paper_describes(path, dataset, call):
    found = translate(call, dataset, Monitor())
    result = run_analysis(dataset.with_design(found.design), found.model, Monitor())
    root, model = BY_HAND[call]
    is_pirls = call in (BINARY, TOEPLITZ)
    design = {
        "plausible_values": {"Y": [f"{root}{n}" for n in range(1, 6)]},
        "replicates": {
            "method": "zones",
            "zone": "JKZONE",
            "unit": "JKREP",
            "form": "half" if is_pirls else "full",
        },
        "first_pv_only": is_pirls,
    }
    expected = fit(path, {"outcome": "Y", **model}, design)
    for field in ("estimate", "se"):
        assert numbers(result, field) == pytest.approx(numbers(expected, field), rel=1e-3)
    said = " ".join(note.text for note in found.notes)
    assert "DATN, LIBD, LIBE and NEST1" in said
    assert ("change sign" in said) == (call == BINARY)


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        ("jkfac = 1", "JKFAC = 1 is not carried over"),
        ("nrwgt = 100", "zones in the data give 150"),
        ("type2 = lin(2), ldata2 = m", "matrices from SAS data"),
        ("type2 = sp(exp)(a b)", "coordinates from SAS data"),
        ("type2 = pspline", "is not offered"),
        ("gconv = 1e-6", "GCONV"),
        ("cvar2 = location", 'would take "Town"'),
        ("l1wgt = studwgt, sfw = 2", "SFB2 assumes another scaling"),
        ("gcent = confid", "Not centred"),
    ],
)
def test_what_is_not_carried_over_is_said(extra, said):
    dataset = dataset_of(document_of(TIMSS, {}))
    call = "%SurveyHLM (rootpv=asmmat01, /* a, b */ nest2=idschool, jkzone=jkzone, jkrep=jkrep, "
    call += f"{extra})"
    notes = translate(call.replace("studwgt", "WGTADJ3"), dataset, Monitor()).notes
    assert said in " ".join(note.text for note in notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NPV", "NPVS", "no argument npvs. Did you mean npv"),
        ("NPV = 5,", "NPV = 5", "comma is missing"),
        ("NPV = 5", "NPV = 6", "no variable asmmat06"),
        ("NPV = 5", "NPV = &n", "macro variable &n"),
        ("QPOINTS = 1", "dist = geometric", "DIST = geometric cannot be carried over"),
        ("&dp);", "&dp;", "no closing bracket"),
        ("%surveyhlm", "proc glimmix", "no calls"),
        ("DATN", "x" * 30_000, "longer than"),
    ],
    ids=range(8),
)
def test_a_call_that_cannot_be_used_is_refused(dataset, old, new, message):
    with pytest.raises(Problem, match=message):
        translate(TWO_LEVELS.replace(old, new), dataset, Monitor())


def test_damaged_calls_are_translated_or_refused(dataset):
    rng, translated = random.Random(1), 0
    pieces = [*"(),=;&%'\"/*- \n0.9é²", "/*", "99999999", "x1-x999", *DEFAULTS]
    for _ in range(1500):
        text = rng.choice(list(BY_HAND))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 5]) :]
        with contextlib.suppress(Problem):
            translated += translate(text, dataset, Monitor()).model.outcome is not None
    assert 50 < translated < 1400


def test_the_manual_maps_every_argument():
    page = (resource().parent / "docs/coming-from.md").read_text(encoding="utf-8").lower()
    assert [name for name in DEFAULTS if f"`{name}`" not in page] == []
