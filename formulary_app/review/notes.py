"""What every edited document keeps beside its inputs: their sources, and text that could not be used."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

from formulary_app.review.fields import Input, Item, Kind, Part


class Note(Part):
    """Where an input came from."""

    source: Annotated[str, Input("Source", help="Where this figure came from. It is printed in the report.")] = ""
    illustrative: Annotated[
        bool, Input("Illustrative", Kind.FLAG, "A made-up figure. It is marked on screen and in print.")
    ] = False


class Refused(Part):
    """Text that could not be used. It stays in its field, and in the file, until it is corrected."""

    text: str
    reason: str


class Document(Item):
    """Both mappings go by the address of the input."""

    notes: Mapping[str, Note] = {}
    refused: Mapping[str, Refused] = {}


DocumentT = TypeVar("DocumentT", bound=Document)
