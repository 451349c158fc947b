"""What is set up for the user when a data file has been opened."""

from lsagui.data.dataset import Dataset
from lsagui.data.plausible_values import find_sets
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.design import Design
from lsagui.spec.model_edits import new_model, stage_ids


def first_document(dataset: Dataset) -> tuple[AnalysisFile, Dataset]:
    """The plausible-value sets that the names reveal, and one empty model."""
    design = Design(plausible_values=find_sets(dataset.variables))
    model = new_model(design, stage_ids(design))
    document = AnalysisFile(format=1, data=dataset.data, design=design, analyses=(model,))
    return document, dataset.with_design(design)
