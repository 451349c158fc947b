"""A copy of a project that holds only the variables in use, for data too large to hand out."""

import re
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from lsagui.analyses.result import Origin
from lsagui.analyses.run import columns
from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.data.writers.formats import write_data
from lsagui.design.replicates import replicate_variables
from lsagui.monitor import Monitor
from lsagui.project.project import Project
from lsagui.project.project_files import save_project
from lsagui.project.sources import Hashes
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.problems import Problem, UnwritableFile
from lsagui.spec.reading import ReadOptions


def save_excerpt(project: Project, dataset: Dataset, path: Path, monitor: Monitor) -> None:
    """Each data file is cut down to an SPSS file of all its cases.

    Results pass to the copy only because it has been read back and found to be the same.
    """
    document, needed = project.document, _needed(project.document, dataset)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        words = _words(document.edited(design=dataset.design), needed)
        data = _cut_down(document.data, words, Path(folder).resolve(), monitor)
        try:
            copy = Loader().open(data, document.design, monitor)
            differing = _first_difference(dataset, copy, needed, monitor)
        except Problem:
            differing = "a variable in use"
        if differing:
            raise UnwritableFile(
                f"The copy was not saved: {differing} would not be exactly as in the data.",
                "Use File > Include the data in the project, which keeps the files as they are.",
            )

        def carried(origin: Origin) -> Origin:
            if not project.names_files_of(origin) or origin != Origin.of(dataset, origin.analysis):
                return replace(origin, fingerprint="")
            return Origin.of(copy, origin.analysis)

        excerpt = replace(project, document=document.edited(data=data), with_data=True)
        save_project(
            excerpt.with_origins(carried).for_storing(copy, Hashes(), monitor), path, monitor
        )


def _needed(document: AnalysisFile, dataset: Dataset) -> list[str]:
    """What the analyses read, and the replicates, which the next analysis may want."""
    names = list(dataset.sample_keys)
    with suppress(Problem):
        names += replicate_variables(dataset)
    for analysis in document.analyses:
        with suppress(Problem):
            names += columns(dataset, analysis)
    return names


def _words(document: AnalysisFile, needed: list[str]) -> set[str]:
    """Whatever could be a variable's name, wherever in the analysis file it stands."""
    text = document.model_dump_json(exclude_unset=True)
    found = (*re.findall(r'"([^"]*)"', text), *re.findall(r"[\w.@#$]+", text), *needed)
    return {each.casefold() for each in found}


def _cut_down(data: Data, words: set[str], folder: Path, monitor: Monitor) -> Data:
    moves, read, match = {}, {}, dict(data.match)
    for number, path in enumerate(dict.fromkeys(data.paths)):
        file = Loader().stacked((path,), data, monitor)
        kept = [each for each in file.variables if each.name.casefold() in words]
        kept = kept or list(file.variables[:1])
        file.load([each.name for each in kept], monitor)
        target = folder / str(number) / f"{Path(path).stem}.sav"
        target.parent.mkdir()
        write_data(target, kept, [file.column(each.name) for each in kept], monitor)
        moves[path] = str(target)
        # The copy declares its missing codes, and has its factors as labelled numbers.
        complete = {each.name: () for each in kept if each.codes_complete}
        read[str(target)] = ReadOptions(missing=complete, keep_case=data.options(path).keep_case)
        factors = [each.name for each in kept if each.is_factor and not data.match_of(each.name)]
        match |= dict.fromkeys(factors if len(data.paths) > 1 else (), "labels")
    return data.with_paths(lambda path: moves.get(path, path)).edited(read=read, match=match)


def _first_difference(dataset: Dataset, copy: Dataset, needed: list[str], monitor: Monitor) -> str:
    if copy.design != dataset.design:
        return "the design"
    names = list(dict.fromkeys([*needed, *(each.name for each in copy.variables)]))
    dataset.load(names, monitor)
    copy.load(names, monitor)
    for name in names:
        monitor.check()
        old, new, values = dataset.variable(name), copy.variable(name), dataset.values(name)
        is_same = (
            (old.name, old.is_text) == (new.name, new.is_text)
            and np.array_equal(values, copy.values(name), equal_nan=not old.is_text)
            and all(
                new.label_of(code) == text
                for code, text in old.value_labels.items()
                if (values == code).any()
            )
        )
        if not is_same:
            return name
    return ""
