"""`formulary inspect` against the facts recorded beside real public files, which are not part of the project."""

import json
from collections import Counter
from datetime import datetime

import pytest

from formulary_app.cli import main
from tests.support import ROOT

SAMPLES = ROOT.parent / "shared" / "samples"
pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="The sample files are not beside the project.")


@pytest.fixture
def inspected(capsys):
    def each_in(folder):
        for name, expected in json.loads((SAMPLES / folder / "expected.json").read_text(encoding="utf-8")).items():
            status = main(["inspect", str(SAMPLES / folder / name), "--json"])
            out, error = capsys.readouterr()
            if "should" in expected:
                assert status == 2 and "download the current one" in error
                continue
            found = json.loads(out)
            assert found["skipped"] == []
            assert len(found["records"]) == expected.get("data_rows", len(found["records"]))
            assert found.get("header_line") == expected.get("header_row_1based", found.get("header_line"))
            yield found, found["records"], expected

    return each_in


def where(records, **values):
    return [each for each in records if values.items() <= each.items()]


def iso(text, pattern):
    return datetime.strptime(text, pattern).date().isoformat()


def test_nadac(inspected):
    for found, records, expected in inspected("nadac"):
        latest = expected["latest"]
        (row,) = where(records, ndc=latest["ndc11"], current=True)
        assert (found["columns"], found["products"]) == (expected["header"], expected["distinct_ndcs"])
        assert len(where(records, ndc=latest["ndc11"])) == latest["rows_for_this_ndc"]
        assert (row["price_per_unit"], row["generic_price"]) == (
            float(latest["price_per_unit"]),
            float(latest["generic_price"]),
        )
        assert (row["as_of"], row["effective_date"]) == tuple(
            iso(latest[key], "%m/%d/%Y") for key in ("as_of", "effective")
        )
        assert (row["description"], row["pricing_unit"]) == (latest["description"], latest["unit"])


def test_medicare(inspected):
    for found, records, expected in inspected("asp"):
        assert found["effective"] == expected.get("effective", found["effective"])
        for code, facts in expected.get("codes", {}).items():
            assert where(records, hcpcs=code, **{**facts, "payment_limit": float(facts["payment_limit"])})
        for code in expected.get("non_numeric_limit", ()):
            assert where(records, hcpcs=code, payment_limit=None)[0]["doubt"]
        for row in expected.get("rows", ()):
            (record,) = where(
                records, ndc=row["NDC2"].replace("-", ""), hcpcs=row["_2026_CODE"], brand=row["Drug Name"]
            )
            assert record["billing_units_per_item"] == float(row["BILLUNITS"])
            assert record["billing_units_per_package"] == float(row["BILLUNITSPKG"])


def test_va(inspected):
    for found, records, expected in inspected("va_fss"):
        assert (found["sheet"], Counter(each["price_type"] for each in records)) == (
            expected["sheet"],
            expected["rows_by_price_type"],
        )
        assert (
            sum(not each["package"].isdigit() for each in records)
            == expected["rows_whose_package_is_not_a_plain_integer"]
        )
        assert [
            (each["package"], each["price_per_package"], each["price_type"])
            for each in where(records, ndc="00003089421")
        ] == [
            (each["package"], float(each["price_per_package"]), each["type"]) for each in expected["ndc_00003-0894-21"]
        ]


def test_registry(inspected):
    for _, records, expected in inspected("ctgov"):
        assert [each["nct_id"] for each in records] == expected.get("nct_ids", [expected.get("nct_id")])
        study = records[0]
        assert study["has_results"] == expected.get("has_results", False)
        if "enrollment" in expected:
            assert (study["enrollment"], study["arms"]) == (expected["enrollment"], expected["protocol_arms"])
        if not (primary := expected.get("first_primary")):
            continue
        outcome, events = study["outcomes"][primary["index"]], study["adverse_events"]
        assert (len(study["outcomes"]), len(events["serious_terms"])) == (
            expected["outcome_measures"],
            expected["serious_ae_terms"],
        )
        assert all(outcome[key] == primary[key] for key in ("title", "param_type", "unit"))
        assert {arm["arm"]: (arm["value"], arm["n"]) for arm in outcome["classes"][0]["arms"]} == {
            arm: (float(value), int(primary["n"][arm])) for arm, value in primary["first_class_values"].items()
        }
        assert {arm["arm"]: [arm["affected"], arm["at_risk"]] for arm in events["serious"]} == expected["serious_ae"]
        assert len(outcome["analyses"]) == primary["n_analyses"]
        for analysis in outcome["analyses"][:1]:
            facts = primary["first_analysis"]
            assert [analysis[key] for key in ("groups", "measure", "p")] == [
                facts[key] for key in ("groups", "paramType", "pValue")
            ]
            assert [analysis[key] for key in ("estimate", "level", "lower", "upper")] == [
                float(facts[key]) for key in ("paramValue", "ciPctValue", "ciLowerLimit", "ciUpperLimit")
            ]


def test_labels(inspected):
    for _, records, expected in inspected("labels"):
        for label, facts in zip(records, expected.get("labels", [expected]), strict=True):
            assert (label["set_id"], bool(label["boxed_warning"])) == (facts["set_id"], facts["has_boxed_warning"])
            assert label["effective"] == iso(facts.get("effective") or facts["effective_time"], "%Y%m%d")
            assert label["generic_names"] == (facts.get("generic_names") or facts["generic_name"])
            assert label["indications"] and label["warnings"] and all(len(ndc) == 11 for ndc in label["ndcs"])
            for key in {"version", "document_type", "boxed_warning_title", "package_ndcs"} & facts.keys():
                assert label[key] == facts[key]
            assert label["name"] == facts.get("first_product_name", label["name"])
            assert ("doubt" in label) == ("caution" in facts)


def test_citations(inspected):
    for _, records, expected in inspected("citations"):
        first, facts = records[0], expected["first"]
        assert (len(records), len(first["authors"])) == (expected["records"], facts["authors"])
        assert (first["title"], first["doi"], first["pmid"]) == (facts["title"], facts["doi"], facts.get("pmid"))
        assert first["date"] == (facts.get("date") or facts["year_field"])


def test_extraction_sheets(inspected):
    for found, records, expected in inspected("extraction"):
        if "header" in expected:
            assert (found["columns"], len({each["study"] for each in records})) == (
                expected["header"],
                expected["distinct_studies"],
            )
            assert {str(each) for each in expected["first_row"]} - {"8.3"} <= {
                str(each) for each in records[0].values()
            }
        else:
            assert Counter(each["outcome"] for each in records) == expected["rows_by_analysis"]
            keys = ("events_treatment", "n_treatment", "events_control", "n_control", "estimate", "lower", "upper")
            (row,) = where(records, study="ISIS-2", mean_treatment=None)
            assert [row[key] for key in keys] == [float(each) for each in expected["ISIS-2"].values()]


def test_life_table(inspected):
    for _, records, expected in inspected("life_table"):
        assert sorted({str(each["year"]) for each in records}) == expected["years"]
        assert where(records, year=2017, age=70, qx=float(expected["2017_qx_70"]))
        assert where(records, year=2017, age=0, life_expectancy=float(expected["2017_ex_0"]))
