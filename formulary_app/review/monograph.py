"""The written part of a review."""

from collections.abc import Mapping
from typing import Annotated

from formulary_app.review.fields import Choice, Id, Input, Item, Kind, Part
from formulary_app.review.richtext import RichText


class Topic(Choice):
    REQUEST = "request", "Request and requester"
    INDICATIONS = "indications", "Indications"
    PHARMACOLOGY = "pharmacology", "Pharmacology"
    PHARMACOKINETICS = "pharmacokinetics", "Pharmacokinetics"
    DOSING = "dosing", "Dosing"
    EFFICACY = "efficacy", "Efficacy"
    BOXED_WARNING = "boxed_warning", "Boxed warning"
    CONTRAINDICATIONS = "contraindications", "Contraindications"
    SAFETY = "safety", "Safety"
    INTERACTIONS = "interactions", "Interactions"
    POPULATIONS = "populations", "Special populations"
    GUIDELINES = "guidelines", "Guidelines"
    OPERATIONS = "operations", "Operational needs"
    PLACE = "place", "Place in therapy"
    CRITERIA = "criteria", "Criteria for use"


class Reference(Item):
    citation: Annotated[str, Input("Reference", Kind.PROSE, "As it is to be printed.")] = ""
    doi: Annotated[str, Input("DOI")] = ""
    pmid: Annotated[str, Input("PMID")] = ""
    title: str = ""
    """From an imported citation, by which to know it again."""

    @property
    def name(self) -> str:
        return self.citation[:80] or "Empty reference"


class DrugText(Part):
    """One drug's part of the monograph."""

    texts: Mapping[Topic, RichText] = {}
    label: Annotated[str, Input("Label", help="The version and date of the label that the text started from.")] = ""


class Monograph(Part):
    texts: Mapping[Topic, RichText] = {}
    drugs: Mapping[Id, DrugText] = {}
