"""How a kind of finding is declared, and how its sentences are filled in."""

import re
from enum import IntEnum
from typing import Literal, NamedTuple

from ..errors import counted

Severity = Literal["note", "warning"]

_FORMS = re.compile(r"\[([^|\]]*)\|([^|\]]*)\]")
_ABBREVIATIONS = re.compile(r"\b(pd|lgd|ead|ecl|poci|ccf|ltv|rwa)\b")


def in_words(name: str) -> str:
    """Return a field's name as a board would read it: "regulatory PD" for `regulatory_pd`."""
    return _ABBREVIATIONS.sub(lambda term: term[0].upper(), name.replace("_", " "))


class Concern(IntEnum):
    """What a finding could mean for the figures. The summary page lists the lowest first."""

    INCOMPLETE = 1
    """Loans may be missing from the figures, or the run may rest on the wrong file or month."""
    MISREAD = 2
    """An input may be wrong or misread, by a factor of 100 perhaps."""
    FAILED_TEST = 3
    """A model failed a validation test."""
    ASSUMED = 4
    """An assumption stands in for data, or a setting or a result needs a second look."""
    ROUTINE = 5
    """The figures are not in doubt. It never appears on the summary page."""


class Kind(NamedTuple):
    """One entry of the catalogue: a kind of finding, with all that is said of it in general.

    The texts may hold these placeholders:

    - `{count}` is the number with its unit, such as "9 loans", and `[has|have]` picks the word that
      agrees with it.
    - `{subject}` is the overlay, field, series, parameter or test that the finding concerns, by its
      own name. `{field}` is the same in words: "interest rate" for `interest_rate`.
    - In the remedy alone, `{role}` is the input's key in the configuration, such as `tape`, and
      `{segment}` is the segment's name.
    """

    code: str
    """A stable name. It is stored with every run, so it never changes."""
    severity: Severity
    concern: Concern
    board: str
    """One sentence for the summary page. It names no file and no setting."""
    remedy: str
    """What to do about it, in a sentence or two."""
    about: str = ""
    """When it is raised, and what the run does meanwhile. The manual shows it."""
    unit: str = ""
    """What a finding's count counts, such as "loan" or "row". Without it, no count is told."""

    def sentence(self, count: int | None = None, subject: str | None = None) -> str:
        """Return the sentence that tells the bank's board of a warning or note, such as "1,200
        loans have no region", with the count and the subject filled in.

        Without them, the sentence is a general one.

        >>> board = "{count} [has|have] no {field}."
        >>> kind = Kind("made_up", "note", Concern.ROUTINE, board, remedy="", unit="loan")
        >>> kind.sentence(1, "regulatory_pd"), kind.sentence(1200, "region")
        ('1 loan has no regulatory PD.', '1,200 loans have no region.')
        """
        amount = f"some {self.unit}s" if count is None else counted(count, self.unit)
        return self._filled(self.board, count == 1, count=amount, subject=subject)

    @property
    def names_subject(self) -> bool:
        """Return whether the standard sentence of a warning or note has a placeholder for the name
        of what it concerns, such as a field or an overlay.
        """
        return "{subject}" in self.board or "{field}" in self.board

    def sentence_for_one(self) -> str:
        """Return the standard sentence of a warning or note as said of a single loan, such as "This
        loan has no region".
        """
        return self._filled(self.board, True, count=f"this {self.unit}", subject=None)

    def advice(
        self, subject: str | None = None, role: str | None = None, segment: str | None = None
    ) -> str:
        """Return the advice on what to do about a warning, with the names of its subject, input
        file and segment filled in.

        A name that is not known appears as a word in capitals, such as SEGMENT.
        """
        return self.remedy.format(
            subject=subject or "NAME", role=role or "INPUT", segment=segment or "SEGMENT"
        )

    @staticmethod
    def _filled(template: str, singular: bool, *, count: str, subject: str | None) -> str:
        """Fill in the template of a warning's sentence with a count and a subject, choosing
        singular or plural words to agree with the count.

        A user's text is left as it is.
        """
        agreed = _FORMS.sub(r"\1" if singular else r"\2", template)
        text = agreed.format(
            count=count, subject=subject or "NAME", field=in_words(subject or "NAME")
        )
        return text if template.startswith("{subject}") else text[:1].upper() + text[1:]
