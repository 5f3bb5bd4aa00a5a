"""Every treatment against every other, from trials that each compare a few.

Generalised least squares on each trial's contrasts with its own control, so that randomisation is kept and a
shared control arm counts once. One trial gives its own result, and two with a common comparator give Bucher's.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from formulary_app.common.arrays import Array
from formulary_app.stats.estimates import Estimate, normal_p, wald


@dataclass(frozen=True)
class Study:
    """Contrasts of `treatments` with `control`, on an additive scale (ratios are logged)."""

    control: str
    treatments: tuple[str, ...]
    effects: tuple[float, ...]
    variances: tuple[float, ...]
    shared_variance: float = 0.0
    """The control arm's part of each variance, which is the covariance between contrasts."""


@dataclass(frozen=True)
class Network:
    """Effects against `treatments[0]`. `contributions @ effects of the studies, in order` gives `effects`."""

    treatments: tuple[str, ...]
    effects: Array
    covariance: Array
    contributions: Array
    q: float
    df: int
    tau2: float


def linked_to(start: str, studies: Iterable[Study]) -> set[str]:
    """The treatments that some chain of studies joins to `start`."""
    groups = [{study.control, *study.treatments} for study in studies]
    reached = {start}
    while joined := [group for group in groups if group & reached and not group <= reached]:
        reached = reached.union(*joined)
    return reached


def _design(studies: Sequence[Study], treatments: Sequence[str]) -> Array:
    column = {treatment: index for index, treatment in enumerate(treatments)}
    pairs = [(treatment, study.control) for study in studies for treatment in study.treatments]
    design = np.zeros((len(pairs), len(treatments)))
    for row, (treatment, control) in enumerate(pairs):
        design[row, column[treatment]] += 1
        design[row, column[control]] -= 1
    return design[:, 1:]


def _blocks(studies: Sequence[Study], tau2: float) -> tuple[Array, Array]:
    """The weight matrix, and the pattern of between-study variance (1, and ½ within a multi-arm trial)."""
    size = sum(len(study.effects) for study in studies)
    weights, pattern = np.zeros((size, size)), np.eye(size)
    start = 0
    for study in studies:
        count = len(study.effects)
        if count == 1:
            weights[start, start] = 1 / (study.variances[0] + tau2)
        else:
            block = slice(start, start + count)
            pattern[block, block] = (np.eye(count) + 1) / 2
            within = np.diag(np.subtract(study.variances, study.shared_variance)) + study.shared_variance
            weights[block, block] = np.linalg.inv(within + tau2 * pattern[block, block])
        start += count
    return weights, pattern


def fit_network(studies: Sequence[Study], reference: str, *, tau2: float | None = None) -> Network:
    """The studies must all be linked to `reference`.

    Random effects with one between-study variance, by the generalised DerSimonian-Laird estimator floored at
    zero. Pass `tau2=0` for the common-effect model.
    """
    treatments = (reference, *sorted(linked_to(reference, studies) - {reference}))
    design = _design(studies, treatments)
    observed = np.array([effect for study in studies for effect in study.effects])
    weights, pattern = _blocks(studies, 0.0)
    weighted = design.T @ weights
    residual_weights = weights - weighted.T @ np.linalg.solve(weighted @ design, weighted)
    df = design.shape[0] - design.shape[1]
    q = max(float(observed @ residual_weights @ observed), 0.0) if df else 0.0
    if tau2 is None:
        tau2 = (q - df) / float(np.sum(residual_weights * pattern)) if q > df else 0.0
    if tau2:
        weighted = design.T @ _blocks(studies, tau2)[0]
    covariance = np.linalg.inv(weighted @ design)
    contributions = np.pad(covariance @ weighted, ((1, 0), (0, 0)))
    return Network(treatments, contributions @ observed, np.pad(covariance, (1, 0)), contributions, q, df, tau2)


def contrast_in(study: Study, one: str, other: str) -> tuple[float, float] | None:
    """`one` minus `other` within a study that has both, and its variance."""
    arms = dict(zip(study.treatments, zip(study.effects, study.variances, strict=True), strict=True))
    arms[study.control] = (0.0, 2 * study.shared_variance)
    if one not in arms or other not in arms:
        return None
    return arms[one][0] - arms[other][0], arms[one][1] + arms[other][1] - 2 * study.shared_variance


def between(network: Network, one: str, other: str) -> tuple[float, float]:
    """`one` minus `other`, and its variance."""
    i, j = network.treatments.index(one), network.treatments.index(other)
    cov = network.covariance
    return float(network.effects[i] - network.effects[j]), float(cov[i, i] + cov[j, j] - 2 * cov[i, j])


def split(
    network: Network, one: str, other: str, effects: Sequence[float], variances: Sequence[float]
) -> tuple[Estimate, Estimate, float] | None:
    """Direct and indirect estimates by back-calculation, and the p-value of their difference.

    `effects` are the head-to-head trials', pooled with the network's tau². None where all evidence is direct.
    """
    whole, variance = between(network, one, other)
    weights = 1 / (np.array(variances) + network.tau2)
    direct, share = float(weights @ effects / weights.sum()), variance * float(weights.sum())
    if share > 0.9995:
        return None
    indirect, indirect_variance = (whole - share * direct) / (1 - share), variance / (1 - share)
    p = normal_p((direct - indirect) / math.sqrt(variance / share + indirect_variance))
    return wald(direct, math.sqrt(variance / share)), wald(indirect, math.sqrt(indirect_variance)), p
