"""Effect sizes for studies given as plain numbers, outside any review."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from formulary_app.analysis.export import Json, interval
from formulary_app.common.errors import InputError
from formulary_app.stats import continuous
from formulary_app.stats.binary import TwoByTwo, number_needed
from formulary_app.stats.estimates import Estimate, published


@dataclass(frozen=True)
class StudyRow:
    """One of the three is set."""

    name: str
    table: TwoByTwo | None = None
    samples: tuple[continuous.Sample, continuous.Sample] | None = None
    hazard_ratio: Estimate | None = None


def _sample(values: Mapping[str, Any], arm: str) -> continuous.Sample:
    n, sd = values[f"n_{arm}"], values.get(f"sd_{arm}")
    return continuous.Sample(
        values[f"mean_{arm}"], continuous.sd_from_se(values[f"se_{arm}"], n) if sd is None else sd, n
    )


def confidence_level(given: float | None) -> float:
    """95 and 0.95 are the same."""
    level = 0.95 if given is None else given / 100 if given > 1 else given
    if not 0.5 <= level < 1:
        raise InputError(f"A confidence level of {given:g} is not between 50% and 100%.")
    return level


def study_row(name: str, values: Mapping[str, Any]) -> StudyRow:
    if "events_treatment" in values:
        counts = (values[key] for key in ("events_treatment", "n_treatment", "events_control", "n_control"))
        return StudyRow(name, table=TwoByTwo(*counts, level=confidence_level(values.get("level"))))  # type: ignore[misc]
    if "hr" in values:
        level = confidence_level(values.get("level"))
        return StudyRow(name, hazard_ratio=published(values["hr"], values["lower"], values["upper"], level, ratio=True))
    return StudyRow(name, samples=(_sample(values, "treatment"), _sample(values, "control")))


def study_json(row: StudyRow) -> Json:
    found: Json = {"study": row.name, "rr": None, "or": None, "rd": None, "nnt": None}
    if table := row.table:
        found |= {
            "rr": interval(table.risk_ratio()),
            "or": interval(table.odds_ratio()),
            "rd": interval(table.risk_difference()),
            "nnt": number_needed(table.difference),
            "risk_treatment": table.events_treatment / table.n_treatment,
            "risk_control": table.events_control / table.n_control,
            "rd_method": "newcombe" if table.has_small_cell else "wald",
            "zero_cell_corrected": table.has_zero_cell and table.informative,
            "p": table.p(),
        }
    elif row.samples:
        difference = continuous.mean_difference(*row.samples)
        found |= {
            "md": interval(difference),
            "smd": interval(continuous.standardized_difference(*row.samples)),
            "p": difference.p,
        }
    elif row.hazard_ratio:
        found |= {"hr": interval(row.hazard_ratio), "p": row.hazard_ratio.p}
    return found
