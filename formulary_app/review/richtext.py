"""Narrative with simple formatting. It is structure and never markup, so it cannot be misread."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from formulary_app.review.fields import Part, printable


class Run(Part):
    """Text; or the id of a reference that is cited here; or the key of a result that is filled in here."""

    text: Annotated[str, AfterValidator(printable)] = ""
    bold: bool = False
    italic: bool = False
    cite: str = ""
    live: str = ""


class Line(Part):
    kind: Literal["paragraph", "bullet", "number"] = "paragraph"
    runs: tuple[Run, ...] = ()

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)


class RichText(Part):
    lines: tuple[Line, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: object) -> object:
        return dict(cls.plain(given)) if isinstance(given, str) else given

    @classmethod
    def plain(cls, text: str) -> Self:
        """A paragraph for each line, and a list item for one that starts with a bullet."""
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        return cls(
            lines=tuple(
                Line(kind="bullet" if line[0] == "•" else "paragraph", runs=(Run(text=line.lstrip("• ")),))
                for line in lines
            )
        )

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def is_empty(self) -> bool:
        return not any(run.text.strip() or run.cite or run.live for line in self.lines for run in line.runs)

    def mapped(self, change: Callable[[Run], Run]) -> Self:
        return self.with_(lines=[line.with_(runs=[change(run) for run in line.runs]) for line in self.lines])
