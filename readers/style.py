"""How a column is written, as the survey finds it and the parsing needs it."""

from dataclasses import dataclass

Faults = list[tuple[str, str]]
"""Conditions, each with the reason that it gives for refusing a cell."""


@dataclass(frozen=True)
class Style:
    """How one column writes its numbers or dates."""

    decimal: str = "."
    day_first: bool = True
    mixed: bool = False
    """The column holds both styles, so a value that fits both cannot be trusted."""
    some_percent: bool = False
    slashed: bool = False
    half_converted: bool = False
    """A spreadsheet has turned the dates that it could read month first, and left the others."""
    last_day_number: int | None = None

    def words(self, dated: bool) -> str:
        if not dated:
            return "decimal comma" if self.decimal == "," else "decimal point"
        order = ["day first" if self.day_first else "month first"] * self.slashed
        return ", ".join(order + ["spreadsheet serials"] * bool(self.last_day_number)) or "plain"
