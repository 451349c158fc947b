"""From a fragile effect to its errors and its schools, and the other choices of inference."""

import pytest

from lsagui.spec.analysis_file import to_json
from lsagui.spec.design import ClusterReplicates
from tests.model.runs import document_of, saved
from tests.model.schools import DESIGN, heavy_sample, weighted


@pytest.fixture
def fragile(user, tmp_path):
    document = document_of(saved(heavy_sample(), tmp_path), weighted("x", "chosen"), DESIGN)
    (tmp_path / "heavy.json").write_text(to_json(document), encoding="utf-8")
    user.open(tmp_path / "heavy.json")
    user.click("Model")
    return user


def test_the_warning_s_button_switches_the_errors(fragile):
    fragile.click("Run")
    assert "‡" in "".join(fragile.table("fixed")["chosen"])
    assert "‡" not in "".join(fragile.table("fixed")["x"])
    fragile.click("Use small-sample errors")
    assert fragile.workspace.result(0).groups[0].errors.kind == "small_sample"
    assert "‡" not in "".join(fragile.table("fixed")["chosen"])


def test_the_live_estimates_have_the_warning_and_its_button(fragile):
    fragile.click("Run")
    fragile.click("Model")
    fragile.click("Use small-sample errors")
    assert fragile.model.se == "small_sample"


def test_a_refit_without_the_chosen_school_is_a_new_model(fragile):
    fragile.click("Run")
    fragile.click("Which schools?")
    dialog = fragile.dialog
    assert dialog.effect.currentText() == "chosen"
    assert not dialog.ok.isEnabled()
    fragile.click_item(dialog.table, dialog.table.model().index(0, 0))
    fragile.click("Refit without 1 school")
    whole, fewer = (fragile.workspace.result(index).groups[0] for index in (0, 1))
    assert (whole.sizes[1], fewer.sizes[1]) == (60, 59)
    assert fragile.model.leave_out == ({"school": 4},)
    fragile.click("Take them back in")
    assert fragile.workspace.result(1).groups[0].sizes[1] == 60


def test_one_choice_does_all_as_hlm_does_it_and_another_takes_it_back(fragile):
    fragile.choose("Standard errors", "As HLM does it")
    model = fragile.model
    assert (model.se, model.sandwich, model.df, model.grand_means) == (
        "sandwich", "hlm", "hlm", "units",
    )  # fmt: skip
    fragile.choose("Standard errors", "Replicate")
    assert (fragile.model.df, fragile.model.grand_means) == ("auto", "cases")


def test_replicates_can_be_built_from_the_school_id(fragile):
    fragile.click("Design")
    fragile.choose("Replicates", "Built from a school id")
    fragile.choose("Scheme to build", "Fay")
    expected = ClusterReplicates(method="clusters", id="school", scheme="fay")
    assert fragile.workspace.design.replicates.model_dump() == expected.model_dump()


def test_a_main_effect_can_be_dropped_from_an_interaction(fragile):
    fragile.workspace.change_analysis("Edit", interactions=(("x", "chosen"),))
    fragile.wait()
    fragile.click(fragile.piece(2, "term", "chosen"))
    fragile.menu("Has a main effect")
    assert "chosen has no main effect" in fragile.notes
