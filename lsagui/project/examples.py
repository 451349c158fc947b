"""The built-in examples: simulated studies, each with a design and a first model."""

from dataclasses import dataclass
from pathlib import Path

from lsagui.locations import resource


@dataclass(frozen=True)
class Example:
    key: str
    title: str
    description: str

    @property
    def path(self) -> Path:
        """Its analysis file."""
        return resource("examples", f"{self.key}.json")


EXAMPLES = (
    Example(
        "pisa",
        "PISA-like example",
        "Simulated students and schools in four invented countries, with 10 plausible values and "
        "80 Fay replicates.",
    ),
    Example(
        "timss",
        "TIMSS-like example",
        "Simulated students in classes in schools, with 5 plausible values and jackknife zones.",
    ),
)


def resolve(path: Path) -> Path:
    """The example's file for "example:pisa" and its kin, and any other path as it is."""
    return next((each.path for each in EXAMPLES if str(path) == f"example:{each.key}"), path)


def is_example(path: Path) -> bool:
    """By whatever way it is reached: in the macOS bundle a link leads to the resources."""
    return any(path.resolve() == each.path.resolve() for each in EXAMPLES)
