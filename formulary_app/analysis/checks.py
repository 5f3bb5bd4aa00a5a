"""What a good preceptor would point out."""

import datetime
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from formulary_app.analysis.budget import Forecast
from formulary_app.analysis.comparison import Comparison, Row
from formulary_app.analysis.doses import prices_in_use
from formulary_app.analysis.inputs import Need, available
from formulary_app.analysis.money_only import Minimisation
from formulary_app.analysis.outcomes import value_address
from formulary_app.analysis.results import Analysis
from formulary_app.common.formatting import count_of, in_sentence, listed, percent
from formulary_app.common.work import Work, finish
from formulary_app.review.addresses import at, get
from formulary_app.review.costs import Method
from formulary_app.review.drugs import Costing, Drug, DrugKind
from formulary_app.review.entries import describe
from formulary_app.review.evidence import Course, Design, Outcome
from formulary_app.review.question import Perspective, Setting

STALE_AFTER_DAYS = 365
LARGE_I2 = 0.75
LARGE_RELATIVE, TINY_ABSOLUTE = 0.3, 0.01


@dataclass(frozen=True)
class Check:
    """`code` is stable for scripts. `address` is the input to look at."""

    code: str
    message: str
    address: str = ""


Checks = Iterator[Check]


def _entries(analysis: Analysis) -> Checks:
    review = analysis.review
    for address, refused in review.refused.items():
        message = f"{describe(review, address)}: “{refused.text[:60]}” is not being used. {refused.reason}"
        yield Check("entry_not_used", message, address)
    for address, note in review.notes.items():
        value = get(review, address)
        if isinstance(value, float) and not (-math.inf if note.low is None else note.low) <= value <= (
            math.inf if note.high is None else note.high
        ):
            yield Check(
                "outside_own_range",
                f"{describe(review, address)}: the base case lies outside its own range.",
                at("notes", address, "low"),
            )
    if made_up := [address for address, note in review.notes.items() if note.illustrative]:
        message = f"Illustrative (made-up) inputs are left in: {len(made_up)}. Replace them before a decision."
        yield Check("illustrative_inputs", message, made_up[0])


def _left_out(analysis: Analysis) -> Checks:
    lead = analysis.result(analysis.lead)
    for need in () if isinstance(lead, Need) else lead.left_out:
        yield Check("drug_left_out", f"A drug is left out of the verdict. {need.message}", need.address)
    for outcome in analysis.review.outcomes:
        uses = [
            use for use, value in (("costs", outcome.event_cost), ("QALYs", outcome.qaly_loss)) if value is not None
        ]
        if uses and outcome.is_event and not analysis.is_comparable(outcome):
            values = analysis.effects(outcome).values
            lacking = [drug for drug in analysis.priced or analysis.review.drugs if isinstance(values[drug.id], Need)]
            message = (
                f"{outcome.name} is left out of the {listed(uses)} for every drug, since there is no risk for "
                f"{listed(drug.name for drug in lacking)}."
            )
            yield Check("event_left_out", message, at("outcomes", outcome, "name"))


def _equivalence(analysis: Analysis) -> Checks:
    if analysis.lead is not Method.CMA or not isinstance(analysis.cma, Minimisation):
        return
    if not analysis.cma.grounds:
        message = "The verdict rests on cost alone (CMA), but no grounds for equivalence are stated."
        yield Check("cma_without_equivalence", message, "value/equivalence")
    differing = [
        o.name
        for o in analysis.review.outcomes
        if any(each.significant for each in analysis.contrasts(o) if not each.treatment.trial.why_left_out(o))
    ]
    if differing:
        message = f"The verdict rests on cost alone, but the trials show a difference in {listed(differing)}."
        yield Check("cma_with_difference", message, "value/lead")


def _trials(analysis: Analysis) -> Checks:
    for outcome in analysis.review.outcomes:
        contrasts = analysis.contrasts(outcome)
        tiny = [
            f"{each.treatment.name} in {each.treatment.trial.name} ({each.relative_change.label} "
            f"{each.relative_change.text}, {each.absolute.label} {each.absolute.text})"
            for each in contrasts
            if each.absolute
            and each.relative_change
            and float(each.relative_change) >= LARGE_RELATIVE
            and float(each.absolute) <= TINY_ABSOLUTE + 1e-12
        ]
        if tiny:
            message = f"{outcome.name}: a large relative effect is a tiny absolute one for {listed(tiny[:4])}."
            yield Check("small_absolute_effect", message, at("outcomes", outcome, "name"))
        address = at("outcomes", outcome, "time_frame")
        if any(each.needed and each.time is None for each in contrasts):
            yield Check("no_time_frame", f"{outcome.name} has no time frame, so its NNT cannot be read.", address)
        if not outcome.is_event or outcome.course is Course.ONGOING:
            continue
        times = {f"{time}": time.days for each in contrasts if (time := each.treatment.trial.follow_up)}
        frame = outcome.time_frame
        if frame and not outcome.higher_is_better and any(not math.isclose(d, frame.days) for d in times.values()):
            message = (
                f"{outcome.name} is read as reported at {frame}, though follow-up is {listed(times)}. If events "
                "were counted over the whole follow-up, set its timing to “Keeps occurring”."
            )
            yield Check("time_frame_differs", message, at("outcomes", outcome, "course"))
        elif frame is None and len(times) > 1:
            message = f"{outcome.name}: follow-up differs between trials ({listed(times)}). Enter its time frame."
            yield Check("time_frame_differs", message, address)


def outcomes_in_use(analysis: Analysis) -> list[Outcome]:
    """Those that the economics rest on."""
    in_cea = analysis.main_outcome if isinstance(analysis.cea, Comparison) else None
    return [
        outcome
        for outcome in analysis.review.outcomes
        if outcome is in_cea
        or ((outcome.event_cost is not None or outcome.qaly_loss is not None) and analysis.is_comparable(outcome))
    ]


def _effects(analysis: Analysis) -> Checks:
    review, horizon = analysis.review, analysis.review.question.horizon
    beyond: list[str] = []
    unseen: list[str] = []
    for outcome in outcomes_in_use(analysis):
        effects = analysis.effects(outcome)
        times = [study.trial.follow_up or effects.frame for study in effects.studies] or [effects.frame]
        ongoing = outcome.course is Course.ONGOING
        known = [study.trial.follow_up for study in effects.studies if study.trial.follow_up]
        shortest = min(known or times if ongoing else [effects.frame], key=lambda time: time.days)
        if shortest.days < horizon.days * 0.999:
            (beyond if ongoing and outcome.is_event else unseen).append(f"{in_sentence(outcome.name)} ({shortest})")
        if outcome.is_event and not ongoing and effects.frame.days > horizon.days * 1.001:
            message = (
                f"{outcome.name} is reported over {effects.frame}, but the horizon is {horizon}, so only part of "
                "its events is counted. Lengthen the horizon to count them all."
            )
            yield Check("horizon_shorter_than_follow_up", message, "question/horizon")
        values = available(effects.values)
        typed = [d for d in review.drugs if d is not review.reference and d.id in values and values[d.id].address]
        if typed and effects.studies:
            message = (
                f"{outcome.name} is typed for {listed(drug.name for drug in typed)} while trials are entered too. "
                "Do not set one trial's raw arm against another's."
            )
            yield Check("typed_beside_evidence", message, value_address(typed[0], outcome))
        if effects.scale == "RR" and (baseline := values.get(review.reference.id)):
            over = [
                d.name
                for d in review.drugs
                if d.id in effects.relative and float(baseline * effects.relative[d.id]) > 1 + 1e-9
            ]
            if over:
                message = f"{outcome.name}: the risk ratio takes {listed(over)} above 100%, and is stopped there."
                yield Check("risk_capped", message, value_address(review.reference, outcome))
        for pool in analysis.linked(outcome).pools:
            if len(pool.used) > 2 and pool.result.i2 >= LARGE_I2:
                message = (
                    f"{pool.subject}: the trials differ a great deal (I² {percent(pool.result.i2, 2)}), so their "
                    "average may not apply."
                )
                yield Check("heterogeneity", message, at("outcomes", outcome, "synthesis/model"))
        if cohorts := [study.trial for study in effects.studies if study.trial.design is Design.COHORT]:
            message = f"{outcome.name} rests in part on a cohort study ({cohorts[0].name}), which may be confounded."
            yield Check("observational_evidence", message, at("trials", cohorts[0], "design"))
    for found, then in ((beyond, "The effect is assumed to last"), (unseen, "Later events are not counted")):
        if found:
            message = f"Follow-up is shorter than the horizon of {horizon} for {listed(found)}. {then}."
            yield Check("follow_up_shorter_than_horizon", message, "question/horizon")


def _winner(comparison: Comparison) -> Row:
    """The best value or, with no threshold, the most effective."""
    decision = comparison.decide()
    return decision.best[0] if decision else comparison.on_frontier[-1]


def _verdict(analysis: Analysis) -> Checks:
    lead = analysis.result(analysis.lead)
    if not isinstance(lead, Comparison):
        return
    decision, row = lead.decide(), _winner(lead)
    if row.drug is analysis.review.reference:
        return
    doubtful: dict[str, float] = {}
    quoted = []
    for outcome in outcomes_in_use(analysis):
        relative, null = analysis.effects(outcome).relative.get(row.drug.id), float(outcome.is_event)
        helps = relative and (float(relative) > null) == outcome.higher_is_better
        if relative and helps and relative.estimate and relative.estimate.includes(null):
            doubtful[at("effects", outcome, row.drug)] = null
            quoted.append(
                (outcome, f"{in_sentence(outcome.name)}, {in_sentence(relative.label)} {relative.with_limits}")
            )
    if doubtful:
        without = analysis.varied(doubtful).result(analysis.lead)
        changes = isinstance(without, Comparison) and _winner(without).drug is not row.drug
        # Typed QALYs do not move with the trials, so the main outcome is taken to be their ground.
        typed = row.option.effect.address or (lead.yardstick.outcome is None and row.drug.periods)
        if changes or (typed and any(outcome is analysis.main_outcome for outcome, _ in quoted)):
            message = (
                f"The verdict for {row.drug.name} rests on an effect that is not statistically significant: "
                f"{'; '.join(text for _, text in quoted)}."
            )
            yield Check("non_significant_driver", message, at("outcomes", quoted[0][0], "name"))
    budget = analysis.budget
    if decision and isinstance(budget, Forecast) and analysis.review.budget.target.get(row.drug.id):
        peak = max((year.impact for year in budget.years), key=float)
        if float(peak) >= analysis.review.budget.large_impact:
            message = (
                f"{row.drug.name} is cost-effective, but the change adds up to {peak.text} a year. Is it affordable?"
            )
            yield Check("large_budget_impact", message, "budget/large_impact")


def price_inputs(drug: Drug) -> list[tuple[str, datetime.date | None, str]]:
    """The prices in use: each one's address, its date, and the date's address."""
    base = at("drugs", drug)
    if drug.costing is not Costing.DOSING:
        return [(at(base, "cost"), drug.cost_date, at(base, "cost_date"))] if drug.cost else []
    used = [price for package in drug.packages for price in prices_in_use(drug, package)]
    return [(at(base, "prices", price, "amount"), price.date, at(base, "prices", price, "date")) for price in used]


def _prices(analysis: Analysis, today: datetime.date) -> Checks:
    review = analysis.review
    found: dict[str, dict[str, str]] = {"stale": {}, "undated": {}, "unsourced": {}}
    for drug in analysis.priced:
        for address, date, date_address in price_inputs(drug):
            note = review.notes.get(address)
            if note and note.illustrative:
                continue
            if date is None:
                found["undated"][drug.name] = date_address
            elif (today - date).days > STALE_AFTER_DAYS:
                found["stale"][f"{drug.name} ({date})"] = date_address
            if not (note and note.source):
                found["unsourced"][drug.name] = at("notes", address, "source")
    for kind, words in (("stale", "is over a year old"), ("undated", "has no date"), ("unsourced", "has no source")):
        if found[kind]:
            yield Check(
                f"{kind}_price", f"The price {words} for {listed(found[kind])}.", next(iter(found[kind].values()))
            )


def _timing(analysis: Analysis) -> Checks:
    review, question = analysis.review, analysis.review.question
    years = question.horizon.years
    if years > 1 and not question.discount_costs:
        yield Check(
            "not_discounted", f"Nothing is discounted over a horizon of {question.horizon}.", "question/discount_costs"
        )
    if 0 < question.discount_costs < 0.002:
        message = f"The discount rate is {percent(question.discount_costs)}. For three percent, type 3."
        yield Check("discount_rate_tiny", message, "question/discount_costs")
    if question.discount_effects not in (None, question.discount_costs):
        yield Check(
            "discount_rates_differ", "Costs and effects are discounted at different rates.", "question/discount_effects"
        )
    if over := [drug for drug in review.drugs if drug.qalys is not None and drug.qalys > years * 1.001]:
        message = (
            f"{count_of(over[0].qalys or 0, 'QALY')} for {over[0].name} cannot fit in a horizon of {question.horizon}, "
            "over which its costs are counted. Set the horizon to the time that the QALYs cover."
        )
        yield Check("qalys_exceed_horizon", message, "question/horizon")
    regimens = available(analysis.regimens)
    for drug in review.drugs:
        lived = sum(period.duration.years for period in drug.periods if period.duration)
        if drug.qalys is None and lived and not math.isclose(lived, years, rel_tol=0.01):
            then = "the rest is not counted" if lived > years else "the time left counts as zero"
            message = f"The utility periods of {drug.name} do not match the horizon of {question.horizon}: {then}."
            yield Check("periods_differ_from_horizon", message, "question/horizon")
        days = regimens[drug.id].days if drug.id in regimens else None
        if days and drug.costing is not Costing.COURSE and question.horizon.days * 1.001 < days < math.inf:
            message = f"The course of {drug.name} outlasts the horizon of {question.horizon}, so only part is costed."
            yield Check("course_outlasts_horizon", message, "question/horizon")
    drugs = [drug for drug in analysis.priced if drug.kind is DrugKind.DRUG]
    courses = [drug for drug in drugs if regimens[drug.id].days != math.inf]
    if 0 < len(courses) < len(drugs):
        message = (
            f"One course of {listed(d.name for d in courses)} is set against ongoing use of the others for "
            f"{question.horizon}."
        )
        yield Check("course_against_ongoing", message, at("drugs", courses[0], "costing"))


def _perspective(analysis: Analysis) -> Checks:
    review, question = analysis.review, analysis.review.question
    drugs = [drug for drug in analysis.priced if drug.kind is DrugKind.DRUG]
    unpaid = [drug for drug in drugs if drug.payment is None]
    if question.perspective in (Perspective.PAYER, Perspective.PATIENT) and question.setting is Setting.INPATIENT:
        message = "Inpatient drugs are not billed separately, so from this perspective they cost nothing."
        yield Check("inpatient_not_billed", message, "question/perspective")
    elif question.perspective is Perspective.PATIENT and drugs and all(drug.copay is None for drug in drugs):
        message = "No patient's share is entered, so from the patient's perspective the drugs cost nothing."
        yield Check("no_copay", message, at("drugs", drugs[0], "copay"))
    elif 0 < len(unpaid) < len(drugs) and question.setting is not Setting.INPATIENT:
        message = f"An outpatient payment is entered for some drugs but not for {listed(d.name for d in unpaid)}."
        yield Check("payment_missing", message, at("drugs", unpaid[0], "payment"))
    qalys = available(analysis.qalys)
    kinds = {bool(figure.address) or bool(review.drug(key).periods) for key, figure in qalys.items()}
    if len(kinds) > 1:
        message = "QALYs are typed for some drugs and worked out from events for others, so they may not be comparable."
        yield Check("qaly_sources_differ", message, "value/baseline_utility")


_CHECKS: tuple[Callable[[Analysis], Checks], ...] = (
    _entries, _left_out, _equivalence, _verdict, _timing, _effects, _trials, _perspective,
)  # fmt: skip


def checking(analysis: Analysis) -> Work[list[Check]]:
    """An outcome at a time, so that a large review does not hold the window up."""
    outcomes = analysis.review.outcomes
    for index, outcome in enumerate(outcomes):
        analysis.contrasts(outcome)
        yield index / len(outcomes)
        analysis.effects(outcome)
    found: list[Check] = []
    for group in _CHECKS:
        yield 1.0
        found += group(analysis)
    return found + list(_prices(analysis, datetime.date.today()))


def run_checks(analysis: Analysis) -> list[Check]:
    return finish(checking(analysis))
