"""Drafts the `[tape]` of a file in a layout of its own."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...readers.header_review import currencies_in
from ...readers.headers import key
from ...schemas.table import Kind
from ...schemas.tape import REPAYMENTS, REPORTING_DATE, TAPE
from ...warehouse.duck import identifier, literal
from .cells import Cells
from .document import Section, toml
from .names import match_columns, suggested_value

_FIELDS = TAPE.plus(REPORTING_DATE)
_WANTED = ("days_past_due", "defaulted", "pd", "interest_rate", "maturity_date", "collateral_value")
_FLAG = re.compile(
    r"(?i)[01](\.0)?|[yntfj]|yes|no|true|false|ja|nein|wahr|falsch|oui|non|vrai|faux"
)


def draft_tape(tape: Section, columns: Sequence[Cells]) -> dict[str, Cells]:
    """Fill in the section, and return the columns by the fields that they give."""
    found = match_columns(columns)
    _required(tape, found, [cells for cells in columns if cells not in found.values()])
    _indexed_value(tape, found)
    unused = [cells for cells in columns if cells not in found.values() and cells.header]
    other_dates = [cells.header for cells in unused if cells.values and cells.has_written_dates]
    fields = {name: cells for name, cells in found.items() if name in _FIELDS.names}
    for name, cells in fields.items():
        if key(cells.header) != key(name) or name == REPORTING_DATE.name or "%" in cells.header:
            tape.guess(f"columns.{name}", cells.header, _evidence(name, cells, other_dates))
    _numbers(tape, found)
    for name, cells in fields.items():
        kind = _FIELDS[name].kind
        if kind is Kind.DATE and cells.values:
            _dates(tape, name, cells)
        elif kind is Kind.FLAG or name == "repayment":
            _codes(tape, name, cells)
    _derived(tape, found)
    for name in _WANTED:
        if name not in found and f"derived.{name}" not in tape.settings:
            tape.hints.append(f'columns.{name} = ""    # NOT FOUND, and it matters')
    if "maturity_date" in found and "repayment" not in found:
        tape.hints.append('defaults.repayment = "annuity"    # NOT FOUND, so loans are bullets')
    if headers := [cells.header for cells in unused]:
        tape.hints.append(f"keep = {toml(headers)}    # To carry them to the view loans")
    return found


def _evidence(name: str, cells: Cells, other_dates: Sequence[str]) -> str:
    """One date looks like another, so a date's guess names those that no field took."""
    shown = ", ".join(value[:20] for value in cells.values[:2]) or "no values"
    if _FIELDS[name].kind is Kind.DATE and other_dates:
        return f"it holds {shown}. Other dates are in {', '.join(other_dates)}"
    return f"it holds {shown}"


def _indexed_value(tape: Section, found: dict[str, Cells]) -> None:
    """A value that the bank has indexed must not be indexed again from an earlier date."""
    value = found.get("collateral_value") or found.get("ltv")
    if value and re.search(r"(?i)(?<!un)(?<!non[ _-])indexed", value.header):
        found.pop("valuation_date", None)
        tape.guess("derived.valuation_date", "DATE '{as_of}'", "the value is indexed to today")


def _required(tape: Section, found: dict[str, Cells], spare: list[Cells]) -> None:
    """Without a likely header, the id is a column with no repeat, else the line."""
    unique = [c for c in spare if len(c.values) == c.rows and not c.decimal]
    unique = [c for c in unique if not c.has_written_dates]
    panel = "reporting_date" in found and len(found["reporting_date"].values) > 1
    if (
        "loan_id" in found
        and len(found["loan_id"].values) < 0.9 * found["loan_id"].rows
        and not panel
    ):
        found.setdefault("obligor_id", found.pop("loan_id"))
    if "loan_id" not in found and len(unique) > ("balance" not in found):
        found["loan_id"] = unique[0] if "balance" not in found else max(unique, key=_width)
    elif "loan_id" not in found:
        tape.guess(
            "derived.loan_id", "line", "no column of ids was found, so months cannot be compared"
        )
    amounts = [c for c in spare if c.numbers and c.is_full and c is not found.get("loan_id")]
    if "balance" not in found and (
        amounts := [c for c in amounts if c.typical > 100 and not c.has_dates]
    ):
        found["balance"] = amounts[0]
        tape.hints.append("No header looked like the balance, so the first large number was taken.")
    elif "balance" not in found:
        tape.hints.append('columns.balance = ""    # Name the column of drawn amounts here')
    if panel:
        tape.also_filter("last_day(reporting_date) = '{as_of}'", "the file holds several dates")


def _width(cells: Cells) -> tuple[bool, int]:
    """Ids tend to be of one length, and long."""
    lengths = {len(value) for value in cells.values}
    return len(lengths) == 1 and " " not in "".join(cells.values), min(lengths)


def _numbers(tape: Section, found: Mapping[str, Cells]) -> None:
    kinds = {name: _FIELDS[name].kind for name in found if name in _FIELDS.names}
    amounts = [found[name] for name, kind in kinds.items() if kind in (Kind.AMOUNT, Kind.RATE)]
    if not any(cells.decimal for cells in amounts):
        marks = {mark for cells in amounts for mark in ".," if mark in "".join(cells.values)}
        if len(marks) == 1:
            tape.guess("decimal", "," if "." in marks else ".", "the other mark is for thousands")
    percent = [
        name
        for name, kind in kinds.items()
        if kind is Kind.RATE and _in_percent(found[name], 0.3 if name == "interest_rate" else 1)
    ]
    if percent:
        tape.guess("percent", percent, "4.5 stands for 4.5%")
    balance = found.get("balance")
    if balance and balance.typical < 0:
        tape.guess("derived.balance", "-balance", "loans are negative in the file")


def _in_percent(cells: Cells, most: float) -> bool:
    if cells.formatted_as_percent or "%" in "".join(cells.values):
        return False
    named = re.search(r"(?i)%|pct|percent", cells.header)
    return bool(named) or cells.typical > most or max(cells.numbers, default=0) > 1


def _dates(tape: Section, name: str, cells: Cells) -> None:
    if codes := [
        v
        for v in cells.values
        if re.search(r"9999|2999|1900|1899|^0+$|^000[01]", v) and len(v) != 5
    ]:
        tape.guess(f"missing.{name}", codes[:5], "these stand for no date")
        cells = replace(cells, counts=Counter(v for v in cells.values if v not in codes))
    if not cells.has_plain_dates and (formats := cells.date_formats):
        tape.settings[f"date_format.{name}"] = formats[0]
        if len(formats) > 1 or "%y" in formats[0]:
            tape.guess(f"date_format.{name}", formats[0], f"it holds {cells.values[0]}")


def _codes(tape: Section, name: str, cells: Cells) -> None:
    codes: dict[str, str | bool]
    if name == "repayment":
        unknown = [value for value in cells.values if value.lower() not in REPAYMENTS]
        codes = {value: suggested_value(name, value) or "annuity" for value in unknown}
    else:
        unknown = [value for value in cells.values if not _FLAG.fullmatch(value)]
        only = len(cells.values) == 1 and not cells.is_full  # As where an X marks the few.
        codes = {v: only or bool(suggested_value("defaulted", v)) for v in unknown}
    if codes:
        tape.guess(f"values.{name}", codes, "what each code means")


def _derived(tape: Section, found: Mapping[str, Cells]) -> None:
    def column(name: str) -> str:
        return identifier(found[name].header)

    drawn = "(-balance)" if "derived.balance" in tape.settings else "balance"
    if "ltv" in found and "collateral_value" not in found:
        scale = " * 100" * (found["ltv"].typical > 3 and "%" not in "".join(found["ltv"].values))
        value = f"{drawn}{scale} / nullif({column('ltv')}, 0)"
        tape.guess("derived.collateral_value", value, "the ratio is today's")
    if "months_late" in found and "days_past_due" not in found:
        late = column("months_late")
        days = f"round(30 * {late}) + sign({late})"
        tape.guess("derived.days_past_due", days, "one month is over 30 days, and three over 90")
    status = found["defaulted"].values if "defaulted" in found else []
    if closed := [value for value in status if suggested_value("status", value)]:
        test = f"coalesce({column('defaulted')}, '') NOT IN ({', '.join(map(literal, closed))})"
        tape.also_filter(test, "closed accounts are no loans")
    if "limit" in found and "undrawn" not in found:
        tape.guess(
            "derived.undrawn",
            f"greatest({column('limit')} - {drawn}, 0)",
            "all of the limit can still be drawn",
        )
    if {"term", "origination_date"} <= found.keys() and "maturity_date" not in found:
        months = f"regexp_extract({column('term')}, '[0-9]+')::INTEGER"
        tape.guess(
            "derived.maturity_date",
            f"origination_date + to_months({months})",
            "the term is in months",
        )


def currency_of(found: Mapping[str, Cells]) -> str | None:
    if "currency" in found and found["currency"].values:
        return max(found["currency"].values, key=found["currency"].counts.__getitem__).upper()
    balance = found.get("balance")
    for text in [balance.header, *balance.values[:1]] if balance else ():
        word, codes = currencies_in(text)
        if codes:
            return {"$": "USD", "¥": "JPY"}.get(word, min(codes))
    return None
