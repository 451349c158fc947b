"""Recognising the studies. The expected designs are those of their technical documentation."""

import io
import json

import numpy as np
import pytest

from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.data.studies.checks import Checked
from lsagui.data.studies.cut_scores import cut_scores_for
from lsagui.data.studies.overrides import carried_over, design_in_force
from lsagui.data.studies.presets import studies
from lsagui.data.studies.recognition import recognise
from lsagui.design.replicates import ReplicateFactors
from lsagui.design.sample import Request, select_sample
from lsagui.monitor import Monitor
from lsagui.project.batch import run_file
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.model import Weights
from lsagui.spec.model_edits import level_weights
from lsagui.spec.problems import BadDesign, BadWeights
from tests.data.preparing import Typed, said
from tests.data.study_files import numbered, save, timss


def ones(names):
    return dict.fromkeys(names.split(), np.ones(4))


def opened(columns, *files, **given):
    table = columns if isinstance(columns, Typed) else Typed(columns)
    data, design = Data(files=files or ("mine.sav",)), Design(**{"study": "auto"} | given)
    design, notes = design_in_force(design, recognise(table, data, design, Monitor()))
    return Dataset(Checked(table, notes, design), data, design, "")


def students(**changes):
    return timss()["SG"].to_dict("list") | changes


PISA = ones("CNT CNTSCHID CNTSTUID W_FSTUWT") | numbered("W_FSTURWT{}", 80)
PISA |= dict(sorted(numbered("PV{}MATH", 10).items()))
IEA = ones("IDCNTRY IDSCHOOL IDSTUD TOTWGT JKZONE JKREP")
ICILS = ones("IDCNTRY IDSCHOOL IDSTUD TOTWGTS")


@pytest.mark.parametrize(
    ("name", "root", "study", "cycle", "form", "first_only"),
    [
        ("BSGDEUM5.sav", "BSMMAT", "timss", 2011, "half", True),
        ("asgdeum6.rdata", "ASSSCI", "timss", 2015, "full", False),
        ("BSGNZLM8 (1).sav", "BSMMAT", "timss", 2023, "full", False),
        ("MSGSWEM2.sav", "MSMMAT", "timss-advanced", 2008, "half", True),
        ("PSGSWEM3.sav", "PSPPHY", "timss-advanced", 2015, "full", False),
        ("ASGAUTR3.sav", "ASRREA", "pirls", 2011, "half", True),
        ("ASGAUTA5.sav", "ASRREA", "pirls", 2021, "full", False),
        ("pirls_2016 austria.sav", "ASRREA", "pirls", 2016, "full", False),
    ],
)
def test_the_file_name_decides_the_jackknife(name, root, study, cycle, form, first_only):
    design = opened(IEA | numbered(root + "0{}", 5), name).design
    assert (design.study, design.cycle, design.weight) == (study, cycle, "TOTWGT")
    assert (design.replicates.form, design.first_pv_only) == (form, first_only)
    assert design.plausible_values == {root: tuple(f"{root}0{n}" for n in range(1, 6))}


@pytest.mark.parametrize(
    ("columns", "study", "weight", "count", "factor", "sets"),
    [
        (PISA, "pisa", "W_FSTUWT", 80, 0.05, ["MATH"]),
        (
            ones("w_fstuwt pv1read1 pv2read1") | numbered("w_fstr{}", 80),
            "pisa",
            "w_fstuwt",
            80,
            0.05,
            ["READ1"],
        ),
        (
            ICILS | numbered("PV{}CIL", 5) | numbered("SRWGT{}", 75),
            "icils",
            "TOTWGTS",
            75,
            1,
            ["CIL"],
        ),
        (
            ICILS | numbered("PV{}CIV", 5) | numbered("SRWGT{}", 75),
            "iccs",
            "TOTWGTS",
            75,
            1,
            ["CIV"],
        ),
        (ones("TCHWGT SCHWGT") | numbered("TRWGT{}", 100), "talis", "TCHWGT", 100, 0.04, []),
        (ones("SCHWGT") | numbered("SRWGT{}", 100), "talis", "SCHWGT", 100, 0.04, []),
        (
            ones("ORIGWT")
            | numbered("SRWT{:02}", 62)
            | numbered("MRPCM{}", 20)
            | numbered("MRPS1{}", 20),
            "naep",
            "ORIGWT",
            62,
            1,
            ["MRPCM", "MRPS1"],
        ),
    ],
)
def test_variables_alone_tell_the_other_studies(columns, study, weight, count, factor, sets):
    table = Typed(columns)
    design = opened(table).design
    assert (design.study, design.weight, list(design.plausible_values)) == (study, weight, sets)
    assert (design.replicates.count, design.replicates.variance_factor) == (count, factor)
    assert not table.passes


def test_pv10_follows_pv9_and_gaps_are_flagged():
    whole = opened(PISA)
    assert whole.design.plausible_values["MATH"] == tuple(f"PV{n}MATH" for n in range(1, 11))
    assert not [note for note in whole.notes if note.severity == "warning"]
    trimmed = {name: v for name, v in PISA.items() if name not in ("PV3MATH", "PV10MATH")}
    assert "Plausible values 3 and 10 of MATH are not in the data" in said(opened(trimmed))


def test_benchmark_codes_are_not_scores():
    dataset = opened(students(), "BSGDEUM7.sav")
    assert list(dataset.design.plausible_values) == ["BSMMAT"]
    assert "benchmark codes, which are not scores: BSMIBM" in said(dataset)


def test_some_of_the_replicate_weights_are_not_used_as_if_they_were_all():
    dataset = opened({name: v for name, v in PISA.items() if name != "W_FSTURWT41"})
    assert dataset.design.replicates is None
    assert "W_FSTURWT41 is not in the data" in said(dataset)


def test_an_unknown_cycle_stops_the_run_only_where_it_matters():
    with pytest.raises(BadDesign, match="do not tell the cycle") as raised:
        opened(students())
    assert '"study": "timss", "cycle": 2023' in raised.value.hint
    with pytest.raises(BadDesign, match="several cycles"):
        opened(students(), "BSGDEUM5.sav", "BSGDEUM7.sav")
    with pytest.raises(BadDesign, match="TIMSS has no cycle 2012"):
        opened(students(), cycle=2012)
    assert opened(students(), study="timss", cycle=2007).design.first_pv_only
    zones = {"method": "zones", "zone": "JKZONE", "unit": "JKREP", "form": "half"}
    assert opened(students(), replicates=zones).design.replicates.form == "half"
    no_zones = {name: values for name, values in students().items() if name != "JKZONE"}
    assert opened(no_zones).design.replicates is None


def test_replicates_that_are_given_vary_the_studys_weight_not_the_chosen_one():
    columns = {"method": "columns", "prefix": "w_fsturwt", "count": 80, "factor": 0.05}
    dataset = opened(PISA | {"SENWT": [2, 2, 5, 5]}, weight="SENWT", replicates=columns)
    (factors,) = ReplicateFactors(dataset, np.arange(4), np.arange(4)).chunks()
    np.testing.assert_array_equal(factors, np.ones((80, 4)))


@pytest.mark.parametrize(("weight", "is_doubted"), [("TOTAL", False), ("SENATE", True)])
def test_replicates_of_another_weight_are_pointed_out(tmp_path, weight, is_doubted):
    total = np.repeat([10, 80], 200)
    columns = {"CNT": np.repeat(["A", "B"], 200), "TOTAL": total, "SENATE": np.full(400, 10)}
    columns |= {"R1": total * np.tile([0.5, 1.5], 200), "R2": total * np.tile([1.5, 0.5], 200)}
    replicates = {"method": "columns", "prefix": "R", "count": 2, "scheme": "fay"}
    data = Data(files=[save(columns, tmp_path / "a.sav")])
    dataset = Loader().open(data, Design(weight=weight, replicates=replicates), Monitor())
    dataset.load(["R1"], Monitor())
    assert ("R1 adds up to 1 to 8 times the weight SENATE" in said(dataset)) == is_doubted
    assert len(dataset.notes) == is_doubted


def test_a_run_needs_no_cycle_unless_it_uses_replicates(tmp_path):
    def run(**more):
        model = {"kind": "model", "outcome": "BSMMAT", "weights": {"scheme": "total"}, **more}
        content = {"data": {"files": ["mine.sav"]}, "design": {"study": "auto"}}
        (tmp_path / "a.json").write_text(json.dumps({"format": 1, "analyses": [model], **content}))
        output, _ = run_file(tmp_path / "a.json", True, [], io.StringIO())
        return next(r for r in json.loads(output)["analyses"][0]["rows"] if r["table"] == "fixed")

    frame = timss()["SG"]
    save(frame, tmp_path / "mine.sav")
    mean = np.average(frame.filter(like="BSMMAT").mean(axis=1), weights=frame.TOTWGT)
    assert run(se="sandwich")["estimate"] == pytest.approx(mean)
    with pytest.raises(BadDesign, match="do not tell the cycle"):
        run()


@pytest.mark.parametrize(
    ("name", "cycle"),
    [
        ("Copy of bsgdeum5 (1).sav", 2011),
        ("2015_TIMSS.sav", 2015),
        ("timss07_mine.sav", 2007),
        ("timss2011_2015.sav", None),
        ("bsgdeum5_bsgdeum6.sav", None),
        ("berlinm5.sav", None),
    ],
)
def test_a_name_tells_the_cycle_only_if_it_names_just_one(name, cycle):
    assert recognise(Typed(students()), Data(files=[name]), Design()).design.cycle == cycle


def test_the_data_tell_the_cycle_of_a_renamed_file():
    assert opened(students(JKZONE=np.arange(96))).design.cycle == 2023
    old = students()
    old["JKINDIC"] = old.pop("JKREP")
    assert opened(old).design.replicates.unit == "JKINDIC"
    assert opened(PISA | {"CYC": ["07MS"] * 4}).design.cycle == 2018


def test_a_cycle_that_contradicts_the_file_name_is_pointed_out():
    dataset = opened(students(), "BSGDEUM7.sav", cycle=2011)
    assert dataset.design.replicates.form == "half"
    assert "The file name says TIMSS 2019, not TIMSS 2011" in said(dataset)


def test_other_data_are_not_taken_for_a_study():
    with pytest.raises(BadDesign, match="none of the weights"):
        opened(ones("school wgt jkzone jkrep SCHWGT"))


def test_given_keys_override_the_preset():
    dataset = opened(students(), "BSGDEUM5.sav", first_pv_only=False, replicates=None)
    assert (dataset.design.first_pv_only, dataset.design.replicates) == (False, None)
    assert dataset.design.weight == "TOTWGT"
    assert "Replicates:" not in said(dataset)


def test_replicates_still_vary_the_final_weight_under_a_senate_weight():
    columns = PISA | {"SENWT": [9, 9, 9, 9], "W_FSTURWT1": [0.5, 0.5, 1.5, 1.5]}
    rows = np.arange(4)
    factors = next(ReplicateFactors(opened(columns, weight="SENWT"), rows, rows).chunks())
    assert factors[0].tolist() == [0.5, 0.5, 1.5, 1.5]


@pytest.mark.parametrize("ids", [("IDSCHOOL",), ("IDCLASS",), ("IDCLASS", "IDSCHOOL")])
@pytest.mark.parametrize("trimmed", ["", "WGTFAC3"])
def test_the_weights_of_any_levels_multiply_to_the_total_weight(ids, trimmed):
    columns = {name: values for name, values in students().items() if name != trimmed}
    dataset = opened(columns, "BSGDEUM7.sav")
    request = Request((), ids, level_weights(dataset.design, ids), False)
    sample = select_sample(dataset, request, np.arange(96))
    frame = timss()["SG"].iloc[sample.rows]
    assert sample.total_weight == pytest.approx(frame.TOTWGT.to_numpy())
    top = frame.WGTFAC1 * frame.WGTADJ1 * (frame.WGTFAC2 if ids[-1] == "IDCLASS" else 1)
    assert sample.raw[-1][0] == pytest.approx(top.groupby(frame[ids[-1]]).first().to_numpy())


def test_factors_that_miss_the_total_weight_are_flagged_and_the_ratio_mends_them():
    total = np.array(students()["TOTWGT"])
    wrong = total * np.where(np.arange(96) < 7, 4, 1)
    dataset = opened(students(TOTWGT=wrong), "BSGDEUM7.sav")
    dataset.load(["WGTFAC1"], Monitor())
    assert "For 7 students" in said(dataset)
    mended, ids = dataset.with_design(dataset.design.with_overall_weights()), ("IDCLASS",)
    request = Request((), ids, level_weights(mended.design, ids), False)
    sample = select_sample(mended, request, np.arange(96))
    assert sample.total_weight == pytest.approx(wrong[sample.rows])

    house = opened(students(HOUWGT=total / total.mean()), "BSGDEUM7.sav", weight="HOUWGT")
    house.load(["WGTFAC1"], Monitor())
    assert "is not the total weight" not in said(house)


def test_only_what_the_user_left_alone_follows_new_files():
    before, after = Typed(PISA), Typed(PISA | ones("W_SCHGRNRABWT"))
    old, new = (recognise(each, Data(), Design()).design for each in (before, after))
    design = carried_over(old.edited(replicates=None), old, new, after)
    assert design.level_columns(("CNTSCHID",)) == (("W_FSTUWT",), ("W_SCHGRNRABWT",))
    assert design.replicates is None


def piaac(method, count, fay=np.nan, country=1):
    """Six adults, whose unused replicate weights are empty."""
    rng = np.random.default_rng(country)
    total = rng.uniform(1, 3, 6)
    columns = {"CNTRYID": country, "VEMETHODN": method, "VENREPS": count, "VEFAYFAC": fay}
    columns = {name: np.full(6, value) for name, value in columns.items()} | {"SPFWT0": total}
    for number in range(1, 81):
        columns[f"SPFWT{number}"] = total * (rng.uniform(0, 2, 6) if number <= count else np.nan)
    return columns


def variance_of_total(columns, rows=None):
    dataset = opened(columns)
    rows = np.arange(dataset.n_rows) if rows is None else rows
    sample = select_sample(dataset, Request((), (), Weights(scheme="total"), True), rows)
    moved = (np.concatenate(list(sample.replicates.chunks())) - 1) @ sample.total_weight
    return sample.replicates.scheme.factor * (moved**2).sum()


def by_hand(columns, count, factor):
    moved = (columns[f"SPFWT{n}"].sum() - columns["SPFWT0"].sum() for n in range(1, count + 1))
    return factor * sum(each**2 for each in moved)


@pytest.mark.parametrize(
    ("method", "count", "fay", "factor"),
    [
        (1, 45, np.nan, 44 / 45),
        (2, 12, np.nan, 1),
        (3, 80, np.nan, 1 / 80),
        (4, 80, 0.3, 1 / (80 * 0.49)),
        ("JK2 - Jackknife 2", 12, np.nan, 1),
        ("Fay - BRR with Fay's adjustment", 80, 0.3, 1 / (80 * 0.49)),
    ],
)
def test_piaac_takes_its_scheme_from_the_file(method, count, fay, factor):
    columns = piaac(method, count, fay)
    assert variance_of_total(columns) == pytest.approx(by_hand(columns, count, factor))


def test_pooled_piaac_countries_each_add_their_own_variance():
    first, second = piaac(2, 12), piaac(4, 80, 0.3, country=2)
    # With no replicate that moves both countries, the variances must add exactly.
    second |= {f"SPFWT{number}": second["SPFWT0"] for number in range(1, 13)}
    both = {name: np.concatenate([first[name], second[name]]) for name in first}
    own = by_hand(first, 12, 1), by_hand(second, 80, 1 / (80 * 0.49))
    assert variance_of_total(both) == pytest.approx(sum(own))
    assert variance_of_total(both, np.arange(6, 12)) == pytest.approx(own[1])


def test_piaac_never_guesses_its_scheme():
    with pytest.raises(BadDesign, match="VEFAYFAC"):
        variance_of_total(piaac(4, 80))
    with pytest.raises(BadDesign, match="none of PIAAC's"):
        variance_of_total(piaac(7, 80))
    with pytest.raises(BadWeights, match="SPFWT12"):
        variance_of_total(piaac(2, 12) | {"SPFWT12": np.full(6, np.nan)})
    trimmed = opened({name: v for name, v in piaac(2, 12).items() if name != "VENREPS"})
    assert trimmed.design.replicates is None
    assert "lack VEMETHOD or VENREPS" in said(trimmed)


def test_cut_scores_follow_the_cycle():
    (newest,) = cut_scores_for(opened(PISA, "CY08MSP_STU_QQQ.SAV"), "MATH")
    assert (newest.cuts[0], newest.labels[1]) == (233.17, "Level 1c")
    assert "unconfirmed" in newest.remark
    (oldest,) = cut_scores_for(opened(PISA, cycle=2003), "PV2MATH")
    assert (oldest.cuts[0], oldest.tie, oldest.remark) == (357.77, "lower", "")
    assert len(cut_scores_for(opened(PISA), "MATH")) == 2
    assert cut_scores_for(opened(students(), "BSGDEUM7.sav"), "BSMIBM01") == []


def test_every_preset_has_ascending_cuts_and_a_label_for_each_band():
    for each in (each for study in studies().values() for each in study.cut_scores):
        assert list(each.cuts) == sorted(set(each.cuts)), each.title
        assert len(each.labels) == len(each.cuts) + 1, each.title


def icils_2023(**changes):
    """The factors are cut to three decimals, which leaves their product 0.2% short."""
    exact = {"WGTFAC1": 1.0, "WGTADJ1S": 1.0, "WGTFAC2S": 1.19799, "WGTADJ2S": 1.02399}
    exact |= {"WGTFAC3S": 1.0, "WGTADJ3S": 1.15399}
    columns = {name: [np.floor(value * 1000) / 1000, 1, 1, 1] for name, value in exact.items()}
    total = {"TOTWGTS": [np.prod(list(exact.values())), 1, 1, 1]}
    return opened(ones("IDSCHOOL IDCLASS IDSTUD PV1CIL") | columns | total | changes)


def test_icils_2023_samples_classes_and_cuts_its_factors_short():
    dataset = icils_2023()
    assert dataset.design.cycle == 2023
    assert dataset.design.level_columns(("IDSCHOOL",)) == (
        ("WGTFAC3S", "WGTADJ3S", "WGTFAC2S", "WGTADJ2S"),
        ("WGTFAC1", "WGTADJ1S"),
    )
    for each, differs in ((dataset, False), (icils_2023(TOTWGTS=[1.425, 1, 1, 1]), True)):
        each.load(["WGTFAC1"], Monitor())
        assert ("is not the total weight" in said(each)) == differs


@pytest.mark.parametrize(
    ("names", "prefix", "count", "weight", "school"),
    [
        (
            "IDSCHOOL TOTWGTT WGTFAC1 WGTADJ1T JKZONET",
            "TRWGT",
            75,
            "TOTWGTT",
            ("WGTFAC1", "WGTADJ1T"),
        ),
        ("IDSCHOOL TCHWGT SCHWGTT", "TRWGT", 100, "TCHWGT", ("SCHWGTT",)),
        ("IDSCHOOL SCHWGTC", "CRWGT", 100, "SCHWGTC", ("SCHWGTC",)),
        ("CNTSCHID W_FTCHWT W_SCHGRNRABWT", "W_FTCHRWT", 80, "W_FTCHWT", ("W_SCHGRNRABWT",)),
    ],
)
def test_teachers_and_principals(names, prefix, count, weight, school):
    design = opened(ones(names) | numbered(prefix + "{}", count)).design
    assert (design.weight, design.stages[-1].weight) == (weight, school)
    assert (design.replicates.prefix, design.replicates.count) == (prefix, count)
    assert design.replicates.variance_factor == {75: 1, 100: 0.04, 80: 0.05}[count]


@pytest.mark.parametrize("is_factor", [True, False])
def test_piaacs_method_is_read_from_its_label(is_factor):
    columns = ones("SPFWT0 VEMETHODN") | numbered("SPFWT{}", 80) | {"VENREPS": [12] * 4}
    labelled = {"value_labels": {1: "JK2 - Jackknife 2"}, "is_factor": is_factor}
    dataset, rows = opened(Typed(columns, VEMETHODN=labelled)), np.arange(4)
    assert ReplicateFactors(dataset, rows, rows).scheme.factor == 1
