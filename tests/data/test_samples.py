"""Countries, cycles and stacked files are independent samples, whose ids recur."""

import numpy as np
import pandas as pd
import pytest

from lsagui.data.studies.samples import bridge_notes
from tests.data.inputs import analysed, factor, model, numbers, opened, warnings, write
from tests.data.reading import in_process  # noqa: F401
from tests.tables.running import mean

pytestmark = pytest.mark.usefixtures("in_process")


def sample(seed, school="IDSCHOOL", **constants):
    """10 schools of 6 students."""
    rng = np.random.default_rng(seed)
    ids = np.repeat(np.arange(1, 11), 6)
    y = rng.normal(0, 3, 10)[ids - 1] + rng.normal(size=60)
    return pd.DataFrame({school: ids, "y": y, **constants})


def study(seed, **constants):
    return sample(seed, IDCNTRY=40, IDSTUD=np.arange(60), TOTWGT=10.0, **constants)


def schools(dataset, *predictors, school="IDSCHOOL"):
    result = analysed(dataset, model("y", *predictors, levels=[school]))
    said = " ".join(note.text for note in result.notes if note.severity != "info")
    return numbers(result, "fit")[f"units: {school}"], said


@pytest.mark.parametrize(
    ("name", "values"),
    [("CYC", ("06MS", "07MS")), ("cycle", (6, 7)), ("year", (2015, 2019)),
     ("study", ("TIMSS 2015", "TIMSS 2019"))],
)  # fmt: skip
def test_two_cycles_in_one_file_do_not_share_schools(tmp_path, name, values):
    both = pd.concat([study(n, later=n, **{name: value}) for n, value in enumerate(values)])
    dataset = opened(write(tmp_path / "a.csv", both))
    assert schools(dataset, "later") == (20, "")
    assert "several cycles, which this analysis pools" in schools(dataset)[1]


def test_the_fit_is_that_of_schools_numbered_apart(tmp_path):
    both = pd.concat([study(0, year=2015), study(1, year=2019)])
    dataset = opened(write(tmp_path / "a.csv", both.assign(unique=both.IDSCHOOL + both.year * 100)))
    fits = (analysed(dataset, model("y", levels=[each])) for each in ("IDSCHOOL", "unique"))
    first, second = (numbers(fit, "fit")["loglik"] for fit in fits)
    assert first == pytest.approx(second)


def test_years_of_birth_and_of_a_panel_do_not_split_schools(tmp_path):
    born = study(0, year=[2005, 2006] * 30)
    assert schools(opened(write(tmp_path / "a.csv", born))) == (10, "")
    panel = sample(0, "school", year=[2015, 2018] * 30)
    assert schools(opened(write(tmp_path / "b.csv", panel)), school="school") == (10, "")


def test_a_cycle_under_another_name_is_noticed_and_can_be_set(tmp_path):
    path = write(tmp_path / "a.csv", pd.concat([study(n, part=n) for n in (1, 2)]))
    assert "60 values of IDSTUD occur more than once" in schools(opened(path))[1]
    assert schools(opened(path, design={"cycle_id": "part"}), "part") == (20, "")


def test_a_country_is_one_unit_in_all_its_cycles(tmp_path):
    parts = [sample(n, IDCNTRY=n % 5, CYC=n // 5) for n in range(10)]
    dataset = opened(write(tmp_path / "a.csv", pd.concat(parts)))
    fit = numbers(analysed(dataset, model("y", levels=["IDSCHOOL", "IDCNTRY"])), "fit")
    assert (fit["units: IDSCHOOL"], fit["units: IDCNTRY"]) == (100, 5)


def stacked(folder, names, parts, **data):
    return opened(
        *(write(folder / n, p) for n, p in zip(names.split(), parts, strict=True)), **data
    )


def test_stacked_files_without_a_country_have_schools_of_their_own(tmp_path):
    def units(**data):
        parts = sample(0, "school"), sample(1, "school")
        return schools(stacked(tmp_path, "a.csv b.csv", parts, **data), school="school")

    count, said = units()
    assert count == 20
    assert "10 values of school. They are taken for different schools" in said
    assert units(same_units=False) == (20, "")
    assert units(same_units=True) == (10, "")


def test_renamed_cycles_do_not_share_schools(tmp_path):
    dataset = stacked(tmp_path, "old.csv new.csv", [study(0), study(1)])
    count, said = schools(dataset)
    assert count == 20
    assert "their weights count it twice" in said
    assert schools(dataset, {"name": "source_file", "reference": 1})[0] == 20


def test_countries_in_files_of_their_own_need_no_warning(tmp_path):
    parts = [study(0), study(1).assign(IDCNTRY=276)]
    assert schools(stacked(tmp_path, "asgautr5.sav asgdeua5.sav", parts)) == (20, "")


def test_a_main_sample_with_its_bridge_sample(tmp_path):
    parts = [study(0), study(1).assign(IDSCHOOL=lambda frame: frame.IDSCHOOL + 5000)]
    design = {"weight": "TOTWGT", "stages": [{}, {"id": "IDSCHOOL"}]}
    files = tmp_path, "asgautr5.sav asgauta5.sav", parts
    dataset = stacked(*files, design=design)
    assert "count that population twice" in bridge_notes(dataset.data.files)[0].text
    assert "count that population twice" in warnings(analysed(dataset, mean("y")))
    assert warnings(analysed(dataset, mean("y", by=["source_file"]))) == ""
    main = stacked(*files, design=design, derive=[{"op": "filter", "keep": "source_file = 1"}])
    assert warnings(analysed(main, mean("y"))) == ""


def test_a_join_and_a_school_mean_keep_cycles_apart(tmp_path):
    students = write(tmp_path / "a.csv", pd.concat([study(n, CYC=n) for n in (6, 7)]))
    later = {"IDSCHOOL": range(1, 11), "size": 100}

    def joined(columns, **data):
        merge = {"files": [write(tmp_path / "b.csv", columns)], "on": ["IDSCHOOL"]}
        return opened(students, merge=[merge], **data)

    assert np.isnan(joined(later | {"CYC": 7}).values("size")[0]).tolist() == [1] * 60 + [0] * 60
    assert "match cases of several cycles" in warnings(analysed(joined(later), mean("size")))
    step = {"op": "mean", "name": "m", "of": "y", "within": ["IDCNTRY", "IDSCHOOL"]}
    assert "Add CYC" in warnings(analysed(opened(students, derive=[step]), mean("m")))


COUNTRIES = {
    "IDCNTRY": np.repeat([40, 276, 152], 2),
    "CNTRY": np.repeat(["AUT", "DEU", "CHL"], 2),
    "OECD": factor(np.repeat(["OECD", "OECD", "Non-OECD"], 2)),
    "y": [1.0, 3, 5, 7, 20, 22],
}


@pytest.mark.parametrize("by", ["IDCNTRY", "CNTRY"])
@pytest.mark.parametrize(
    "members", [{"members": ["AUT", "DEU"]}, {"members": [40, 276]}, {"member_flag": "OECD"}]
)
def test_averages_by_any_code_of_the_country(tmp_path, by, members):
    dataset = opened(write(tmp_path / "a.rds", COUNTRIES))
    result = analysed(dataset, mean("y", by=[by], aggregates=["average"], **members))
    assert numbers(result, "estimates")[f"{by}=average|mean"] == (2 + 6) / 2
