"""The account of how a table was read, which becomes `Runs.reading`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from rscg._errors import warn
from rscg._files.hints import Hints


@dataclass(frozen=True)
class Reading:
    """Each step that reads a table finds the user's hints here, and notes what it did."""

    hints: Hints = field(default_factory=Hints)
    notes: list[str] = field(default_factory=list)
    #: The lines without runs that the notes account for.
    explained: set[int] = field(default_factory=set)

    def note(self, text: str, lines: Iterable[int] = ()) -> None:
        self.notes.append(text)
        self.explained.update(lines)

    def doubt(self, message: str) -> None:
        self.note(f"In doubt: {message}")
        warn(message, UserWarning)

    def under(self, heading: str) -> str:
        """The notes as text, without the control characters that would drive a terminal."""
        lines = [heading, *(f"  {note}." for note in self.notes)]
        return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)
