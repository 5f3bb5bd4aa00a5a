"""What a good preceptor would point out."""

from formulary_app.analysis.checks import economics, evidence, verdict
from formulary_app.analysis.checks.check import Check
from formulary_app.analysis.results import Analysis
from formulary_app.common.work import Work, finish

__all__ = ["Check", "checking", "run_checks"]


def checking(analysis: Analysis) -> Work[list[Check]]:
    """An outcome at a time, so that a large review does not hold the window up."""
    outcomes = analysis.review.outcomes
    for index, outcome in enumerate(outcomes):
        analysis.contrasts(outcome)
        yield index / len(outcomes)
        analysis.effects(outcome)
    found: list[Check] = []
    for group in (*verdict.CHECKS, *evidence.CHECKS, *economics.CHECKS):
        yield 1.0
        found += group(analysis)
    return found


def run_checks(analysis: Analysis) -> list[Check]:
    return finish(checking(analysis))
