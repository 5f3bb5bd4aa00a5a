"""Tables of trial results, in any layout, as each study's results by arm."""

from formulary_app.common.errors import InputError
from formulary_app.importers.layouts import MOST_NUMBERED_ARMS
from formulary_app.importers.reading import Reading, Reported, Values, name_key
from formulary_app.review.effects import Measure, Published, Spread
from formulary_app.review.evidence import Result

UNNAMED_OUTCOME = "Imported outcome"


def _result(record: Values, suffix: str = "") -> Result:
    events, n, mean, sd, se = (record.get(key + suffix) for key in ("events", "n", "mean", "sd", "se"))
    if n is None or (events is None and mean is None):
        raise InputError("has an arm with no result")
    if events is not None:
        return Result(events=events, n=n)
    if sd is None and se is None:
        raise InputError("has a mean with no SD or SE")
    return Result(
        mean=mean, n=n, spread=Spread(kind="SE", value=se or 0) if sd is None else Spread(kind="SD", value=sd)
    )


def _without_fillers(record: Values) -> None:
    """RevMan writes 0 in the columns that an analysis does not use."""
    measured = bool(record["sd_treatment"] or record["sd_control"])
    if not (record["n_treatment"] and record["n_control"]):
        raise InputError("has no results by arm, only an effect whose measure the file does not name")
    for key in ("events",) if measured else ("mean", "sd"):
        record[f"{key}_treatment"] = record[f"{key}_control"] = None
    if not any(record.get(key) for key in ("estimate", "lower", "upper")):
        record.update(estimate=None, lower=None, upper=None)


def _arms(kind: str, record: Values) -> tuple[list[tuple[str, Result]], str]:
    """A row's arms, and the name of the control where the layout tells it."""
    if kind == "trial_arms":
        return [(record["arm"], _result(record))], ""
    if kind == "trial_wide":
        numbers = [n for n in range(1, MOST_NUMBERED_ARMS + 1) if record.get(f"arm_{n}") or record.get(f"n_{n}")]
        return [(record.get(f"arm_{n}") or f"Arm {n}", _result(record, f"_{n}")) for n in numbers], ""
    treatment, control = record.get("treatment") or "Treatment", record.get("control") or "Control"
    if kind == "trial_hazard_ratios":
        level = record.get("level") or 0.95
        limits = {"lower": record["lower"], "upper": record["upper"], "level": level / 100 if level > 1 else level}
        effect = Published(measure=Measure.HR, value=record["hr"], **limits)
        return [(treatment, Result(published=effect)), (control, Result())], control
    if kind == "revman":
        _without_fillers(record)
    return [(treatment, _result(record, "_treatment")), (control, _result(record, "_control"))], control


def check_trials(reading: Reading) -> None:
    found: dict[tuple[str, str], Reported] = {}
    spellings: dict[str, str] = {}
    owners: dict[int, Reported] = {}

    def spelled(name: str) -> str:
        return spellings.setdefault(name_key(name), name)

    def gather(record: Values) -> None:
        arms, control = _arms(reading.kind, record)
        study = spelled(record.get("study") or f"Study on line {record['line']}")
        outcome = spelled(": ".join(filter(None, (record.get("outcome") or UNNAMED_OUTCOME, record.get("subgroup")))))
        new = Reported(
            study, outcome, {}, arms[0][1].mean is not None, control=spelled(control), place=f"line {record['line']}"
        )
        reported = found.setdefault((study, outcome), new)
        results = {spelled(name): result for name, result in arms}
        # A trial with three arms is often two rows that repeat its control.
        clash = any(reported.results.get(name, result) != result for name, result in results.items())
        if (
            clash
            or len(results) < len(arms)
            or results.keys() <= reported.results.keys()
            or reported.control != new.control
        ):
            raise InputError(f"repeats or contradicts an arm of {study}; give each arm, study or outcome its own name")
        reported.results |= results
        reported.arm_places = dict.fromkeys(results, new.place) | reported.arm_places
        owners[record["line"]] = reported

    def paired(record: Values) -> None:
        if len(owners[record["line"]].results) < 2:
            raise InputError("is the only arm of its study")

    reading.keep(gather)
    reading.keep(paired)
    reading.reported = [each for each in found.values() if len(each.results) > 1]
    reading.facts["studies"] = len({each.study for each in reading.reported})
