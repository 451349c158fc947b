"""The names of the covariance structures."""

from lsagui.spec.problems import nearest

STRUCTURES = {"un": "Unstructured", "vc": "Uncorrelated"}


def normal_form(name: str) -> str:
    """The structure's name in lower case and without spaces."""
    tidy = name.casefold().replace(" ", "")
    if tidy not in STRUCTURES:
        raise ValueError(
            f'"{name}" is not a covariance structure. Did you mean "{nearest(tidy, STRUCTURES)}"?'
        )
    return tidy
