"""An outcome's trials joined into one network, which gives each treatment's effect against the reference drug."""

import math
from dataclasses import dataclass

from formulary_app.analysis.figure import Figure, explained
from formulary_app.analysis.inputs import Inputs
from formulary_app.analysis.studies import SCALE_NAMES, Edge, Group, TrialStudy, studies_of
from formulary_app.common import formatting
from formulary_app.common.formatting import NUMBER, RATIO
from formulary_app.review.evidence import Outcome
from formulary_app.stats.estimates import wald, wald_ratio
from formulary_app.stats.network import Network, fit_network, linked_to
from formulary_app.stats.ratios import Scale

_UNKNOWN_VARIANCE = 1e4
"""Stands in where an effect has no interval, so that it links two drugs and outweighs nothing."""


@dataclass(frozen=True)
class Linked:
    """`studies` are those that reach the reference drug, and `apart` the rest. Treatments go by `node_of`."""

    outcome: Outcome
    scale: Scale | None
    studies: tuple[TrialStudy, ...]
    apart: tuple[TrialStudy, ...]
    groups: dict[str, list[Group]]
    names: dict[str, str]
    network: Network | None
    relative: dict[str, Figure]


def _network(studies: list[TrialStudy], reference: str) -> tuple[Network | None, list[tuple[TrialStudy, Edge]]]:
    """The network around the reference drug, and its edges in the order that it takes them."""
    chosen = [(each, edges) for each in studies if (edges := [edge for edge in each.edges if edge.variance])]
    precise = [each.study(edges) for each, edges in chosen]
    for each in studies:
        weak = [edge for edge in each.edges if not edge.variance]
        joined = linked_to(each.control.node, precise) if weak else set()
        chosen += [(each, [edge]) for edge in weak if edge.group.node not in joined]
    plain = [each.study(edges, _UNKNOWN_VARIANCE) for each, edges in chosen]
    reached = linked_to(reference, plain)
    kept = [index for index, study in enumerate(plain) if study.control in reached]
    if not kept:
        return None, []
    network = fit_network([plain[index] for index in kept], reference)
    return network, [(chosen[index][0], edge) for index in kept for edge in chosen[index][1]]


def _relative(
    network: Network, edges: list[tuple[TrialStudy, Edge]], index: int, scale: Scale | None, subject: str
) -> Figure:
    """The network's estimate is a weighted sum of the trials' effects, so its workings can list them."""
    weights = network.contributions[index]
    used = sorted(
        ((float(weight), *pair) for weight, pair in zip(weights, edges, strict=True) if abs(weight) > 1e-7),
        key=lambda each: -each[0],
    )
    template = ""
    for place, (weight, _, _) in enumerate(used):
        size = formatting.number(abs(weight))
        if scale:
            sign, term = " × " if weight > 0 else " ÷ ", f"{{{place}}}" + (f"^{size}" if size != "1" else "")
        else:
            sign, term = " + " if weight > 0 else " − ", (f"{size} × " if size != "1" else "") + f"{{{place}}}"
        template += sign + term
    template = template[3:] if used[0][0] > 0 else ("1" if scale else "0") + template
    trials = {study.trial.id: study.trial.name for _, study, _ in used}
    if len(trials) == 1:
        method = f"Direct, from {next(iter(trials.values()))}."
    elif all(abs(abs(weight) - 1) < 1e-7 for weight, _, _ in used):
        method = "Indirect, through a common comparator (Bucher's method)."
    else:
        method = (
            f"{len(trials)} trials combined with random effects (DerSimonian-Laird); tau² = "
            f"{formatting.number(network.tau2, 3)}."
        )
    effect, se = float(network.effects[index]), math.sqrt(network.covariance[index, index])
    effect = 0.0 if abs(effect) < 1e-13 else effect
    estimate = (wald_ratio if scale else wald)(effect, se) if all(edge.variance for _, _, edge in used) else None
    figure = explained(math.exp(effect) if scale else effect, template, *(edge.figure for _, _, edge in used))
    return figure.named(SCALE_NAMES[scale], RATIO if scale else NUMBER, subject, method, estimate)


def link_trials(inputs: Inputs, outcome: Outcome) -> Linked:
    review, reference = inputs.review, inputs.review.reference
    scale, studies = studies_of(inputs, outcome)
    network, edges = _network(studies, reference.id)
    nodes = network.treatments if network else ()
    groups: dict[str, list[Group]] = {}
    names = {drug.id: drug.name for drug in review.drugs}
    for study in studies:
        for group in (study.control, *(edge.group for edge in study.edges)):
            names.setdefault(group.node, group.arms[0].name)
            if group.node in nodes:
                groups.setdefault(group.node, []).append(group)
    relative = {
        node: _relative(network, edges, index, scale, f"{names[node]} vs {reference.name}, {outcome.name}")
        for index, node in enumerate(nodes)
        if network and index
    }
    joined, apart = (
        tuple(study for study in studies if (study.control.node in nodes) is side) for side in (True, False)
    )
    return Linked(outcome, scale, joined, apart, groups, names, network, relative)
