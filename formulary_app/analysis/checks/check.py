from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """`code` is stable for scripts. `address` is the input to look at."""

    code: str
    message: str
    address: str = ""


Checks = Iterator[Check]
