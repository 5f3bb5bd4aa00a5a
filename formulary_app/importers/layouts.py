"""The kinds of table that are recognized, with the usual names of their columns."""

from itertools import product

from formulary_app.importers.columns import Holds, Layout, Wanted

_ARMS = {
    "treatment": (
        "treatment",
        "experimental",
        "intervention",
        "treated",
        "drug",
        "active",
        "exp",
        "trt",
        "treat",
        "tx",
        "t",
        "e",
        "1",
    ),
    "control": ("control", "comparator", "placebo", "ctrl", "ctl", "con", "c", "2"),
}
_MEASURES = {
    "events": ("events", "event", "cases", "responders", "deaths", "e", "r", "x"),
    "n": ("n", "total", "totals", "size", "patients", "samplesize"),
    "mean": ("mean", "m"),
    "sd": ("sd", "stdev", "standarddeviation"),
    "se": ("se", "sem", "standarderror"),
}
_METAFOR = {
    "events_treatment": "ai", "events_control": "ci", "n_treatment": "n1i", "n_control": "n2i",
    "mean_treatment": "m1i", "mean_control": "m2i", "sd_treatment": "sd1i", "sd_control": "sd2i",
}  # fmt: skip

STUDY = Wanted(
    "study", Holds.TEXT, "trial,study name,trial name,study id,studlab,author,authors,name,label,id", required=False
)


def _of_arms(*measures: str) -> list[Wanted]:
    columns = []
    for arm, measure in product(_ARMS, measures):
        key = f"{measure}_{arm}"
        names = [
            name
            for m, a in product(_MEASURES[measure], _ARMS[arm])
            for name in (m + a, a + m)
            if name not in ("ee", "se")
        ]
        holds = Holds.COUNT if measure in ("events", "n") else Holds.NUMBER
        columns.append(Wanted(key, holds, ",".join([*names, _METAFOR.get(key, "")])))
    return columns


STRATEGIES = Layout(
    "strategies",
    "Strategies with costs and effects",
    (
        Wanted(
            "strategy",
            Holds.TEXT,
            "strategies,strategy name,name,drug,treatment,intervention,option,alternative,comparator,arm",
        ),
        Wanted("cost", names="costs,total cost,total costs,mean cost,expected cost,price"),
        Wanted(
            "effect",
            names=(
                "effects,qaly,qalys,total qalys,effectiveness,total effect,mean effect,life years,ly,lys,utility,"
                "response rate,benefit,outcome"
            ),
        ),
    ),
)
COUNTS = Layout("trial_counts", "Trial results: events, a row a trial", (STUDY, *_of_arms("events", "n")))
MEANS = Layout("trial_means", "Trial results: means, a row a trial", (STUDY, *_of_arms("mean", "sd", "n")))
MEANS_WITH_SE = Layout(
    "trial_means", "Trial results: means with standard errors", (STUDY, *_of_arms("mean", "se", "n"))
)
HAZARD_RATIOS = Layout(
    "trial_hazard_ratios",
    "Trial results: hazard ratios",
    (
        STUDY,
        Wanted("hr", names="hazard ratio"),
        Wanted(
            "lower",
            names="ci low,ci lower,lower ci,lower limit,lower 95% ci,95% ci lower,lcl,ll,low,lo,ci start,lower bound",
        ),
        Wanted(
            "upper",
            names="ci high,ci upper,upper ci,upper limit,upper 95% ci,95% ci upper,ucl,ul,high,hi,ci end,upper bound",
        ),
        Wanted("level", names="ci level,confidence level,confidence", required=False),
    ),
)
STUDIES = (COUNTS, MEANS, MEANS_WITH_SE, HAZARD_RATIOS)
