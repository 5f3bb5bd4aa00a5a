"""The bundled life table: NCHS, United States Life Tables, 2023 (NVSR 74-6; public domain)."""

import csv
from functools import cache

from formulary_app.common.files import resource


@cache
def us_life_table(group: str) -> tuple[float, ...]:
    """Yearly death probabilities from age 0, for `total`, `male` or `female`."""
    lines = resource("us_life_table_2023.csv").read_text(encoding="utf-8").splitlines()
    return tuple(float(row[f"qx_{group}"]) for row in csv.DictReader(lines))
