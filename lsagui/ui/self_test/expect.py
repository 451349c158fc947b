"""What a check says when it fails."""

import math


class Failed(Exception):
    """Something is missing or wrong."""


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Failed(otherwise)


def expect_near(found: float, wanted: float, what: str) -> None:
    close = math.isclose(found, wanted, rel_tol=1e-5, abs_tol=1e-6)
    expect(close, f"{what} is {found:.7g}, and should be {wanted:.7g}")
