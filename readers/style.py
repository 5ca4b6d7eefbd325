"""Records how a column writes its numbers or dates, as the survey finds it for the parsing."""

from dataclasses import dataclass

Faults = list[tuple[str, str]]
"""SQL conditions, each with the reason that it gives for refusing a cell."""


@dataclass(frozen=True)
class Style:
    """How one column writes its numbers or dates."""

    decimal: str = "."
    day_first: bool = True
    mixed: bool = False
    """Whether the column holds both styles, so that a value that fits both cannot be trusted."""
    some_percent: bool = False
    """Whether any cell has a % sign."""
    slashed: bool = False
    """Whether the column has dates such as 30/11/2026, whose order of day and month matters."""
    half_converted: bool = False
    """Whether a spreadsheet has converted only those dates that it could read month first."""
    last_day_number: int | None = None
    """The largest date that is written as a count of days, if there is one."""

    def describe(self, dated: bool) -> str:
        """Return the column's style in words for the user, such as "decimal comma" or "day first".

        `dated` says whether the column holds dates or numbers.
        """
        if not dated:
            return "decimal comma" if self.decimal == "," else "decimal point"
        words = []
        if self.slashed:
            words.append("day first" if self.day_first else "month first")
        if self.last_day_number:
            words.append("spreadsheet serials")
        return ", ".join(words) or "plain"
