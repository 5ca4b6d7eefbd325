"""Drafts the `[tape]` section for a file that is in none of the published layouts."""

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
from .document import Section, toml_value
from .names import match_columns, suggested_value

_FIELDS = TAPE.plus(REPORTING_DATE)
_WANTED = ("days_past_due", "defaulted", "pd", "interest_rate", "maturity_date", "collateral_value")
_FLAG = re.compile(
    r"(?i)[01](\.0)?|[yntfj]|yes|no|true|false|ja|nein|wahr|falsch|oui|non|vrai|faux"
)


def draft_tape(tape: Section, columns: Sequence[Cells]) -> dict[str, Cells]:
    """Fill in the `[tape]` section from a file's columns, and return the column of each field."""
    found = match_columns(columns)
    _guess_id_and_balance(tape, found, [cells for cells in columns if cells not in found.values()])
    _guess_indexed_valuation(tape, found)
    unused = [cells for cells in columns if cells not in found.values() and cells.header]
    other_dates = [cells.header for cells in unused if cells.values and cells.has_written_dates]
    fields = {name: cells for name, cells in found.items() if name in _FIELDS.names}
    for name, cells in fields.items():
        if key(cells.header) != key(name) or name == REPORTING_DATE.name or "%" in cells.header:
            tape.guess(f"columns.{name}", cells.header, _reason_for_guess(name, cells, other_dates))
    _guess_number_formats(tape, found)
    for name, cells in fields.items():
        kind = _FIELDS[name].kind
        if kind is Kind.DATE and cells.values:
            _guess_date_format(tape, name, cells)
        elif kind is Kind.FLAG or name == "repayment":
            _guess_code_meanings(tape, name, cells)
    _guess_derived_fields(tape, found)
    for name in _WANTED:
        if name not in found and f"derived.{name}" not in tape.settings:
            tape.hints.append(f'columns.{name} = ""    # NOT FOUND, and it matters')
    if "maturity_date" in found and "repayment" not in found:
        tape.hints.append('defaults.repayment = "annuity"    # NOT FOUND, so loans are bullets')
    if headers := [cells.header for cells in unused]:
        tape.hints.append(f"keep = {toml_value(headers)}    # To carry them to the view loans")
    return found


def _reason_for_guess(name: str, cells: Cells, other_dates: Sequence[str]) -> str:
    """Return the comment for a guessed column, which quotes its first values.

    One column of dates looks like another, so a date's comment also names the columns of dates that
    no field took.
    """
    shown = ", ".join(value[:20] for value in cells.values[:2]) or "no values"
    if _FIELDS[name].kind is Kind.DATE and other_dates:
        return f"it holds {shown}. Other dates are in {', '.join(other_dates)}"
    return f"it holds {shown}"


def _guess_indexed_valuation(tape: Section, found: dict[str, Cells]) -> None:
    """Date the valuation at the as-of date if its header says that it is indexed already.

    Otherwise a value that the bank has indexed would be indexed again from an earlier date.
    """
    value = found.get("collateral_value") or found.get("ltv")
    if value and re.search(r"(?i)(?<!un)(?<!non[ _-])indexed", value.header):
        found.pop("valuation_date", None)
        tape.guess("derived.valuation_date", "DATE '{as_of}'", "the value is indexed to today")


def _guess_id_and_balance(tape: Section, found: dict[str, Cells], spare: list[Cells]) -> None:
    """Choose columns for the loan's id and its balance where no header gave them.

    The id is then a column with no repeated value, or else the line number. The balance is the
    first full column of large numbers. An id that repeats is taken for the obligor's, unless the
    file holds several reporting dates. Such a file gets a filter for the month.
    """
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
        found["loan_id"] = (
            unique[0] if "balance" not in found else max(unique, key=_likeness_to_ids)
        )
    elif "loan_id" not in found:
        tape.guess(
            "derived.loan_id", "line", "no column of ids was found, so months cannot be compared"
        )
    amounts = [c for c in spare if c.numbers and c.is_full and c is not found.get("loan_id")]
    if "balance" not in found and (
        amounts := [c for c in amounts if c.median_number > 100 and not c.has_dates]
    ):
        found["balance"] = amounts[0]
        tape.hints.append("No header looked like the balance, so the first large number was taken.")
    elif "balance" not in found:
        tape.hints.append('columns.balance = ""    # Name the column of drawn amounts here')
    if panel:
        tape.add_filter("last_day(reporting_date) = '{as_of}'", "the file holds several dates")


def _likeness_to_ids(cells: Cells) -> tuple[bool, int]:
    """Return a sort key that ranks a column higher if its values look like ids.

    Ids tend to be all of one length, free of spaces, and long.
    """
    lengths = {len(value) for value in cells.values}
    return len(lengths) == 1 and " " not in "".join(cells.values), min(lengths)


def _guess_number_formats(tape: Section, found: Mapping[str, Cells]) -> None:
    """Guess the decimal mark, which rates are in percent, and whether balances are negative."""
    kinds = {name: _FIELDS[name].kind for name in found if name in _FIELDS.names}
    amounts = [found[name] for name, kind in kinds.items() if kind in (Kind.AMOUNT, Kind.RATE)]
    if not any(cells.decimal for cells in amounts):
        marks = {mark for cells in amounts for mark in ".," if mark in "".join(cells.values)}
        if len(marks) == 1:
            tape.guess("decimal", "," if "." in marks else ".", "the other mark is for thousands")
    percent = [
        name
        for name, kind in kinds.items()
        if kind is Kind.RATE
        and _seems_in_percent(found[name], 0.3 if name == "interest_rate" else 1)
    ]
    if percent:
        tape.guess("percent", percent, "4.5 stands for 4.5%")
    balance = found.get("balance")
    if balance and balance.median_number < 0:
        tape.guess("derived.balance", "-balance", "loans are negative in the file")


def _seems_in_percent(cells: Cells, most: float) -> bool:
    """Return whether a column of rates seems to give 4.5 for 4.5%, so that it needs scaling.

    It does if its header says so, its median is above `most`, or any value is above 1. A column
    whose cells have a percent sign or a percent format needs no scaling.
    """
    if cells.formatted_as_percent or "%" in "".join(cells.values):
        return False
    named = re.search(r"(?i)%|pct|percent", cells.header)
    return bool(named) or cells.median_number > most or max(cells.numbers, default=0) > 1


def _guess_date_format(tape: Section, name: str, cells: Cells) -> None:
    """Guess a date column's format, and which of its values, such as 9999, stand for no date."""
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


def _guess_code_meanings(tape: Section, name: str, cells: Cells) -> None:
    """Guess what each unknown code means in a column of flags or of repayment types."""
    codes: dict[str, str | bool]
    if name == "repayment":
        unknown = [value for value in cells.values if value.lower() not in REPAYMENTS]
        codes = {value: suggested_value(name, value) or "annuity" for value in unknown}
    else:
        unknown = [value for value in cells.values if not _FLAG.fullmatch(value)]
        # A single code among blanks, such as an X on a few loans, means yes.
        only = len(cells.values) == 1 and not cells.is_full
        codes = {v: only or bool(suggested_value("defaulted", v)) for v in unknown}
    if codes:
        tape.guess(f"values.{name}", codes, "what each code means")


def _guess_derived_fields(tape: Section, found: Mapping[str, Cells]) -> None:
    """Draft SQL for the fields that the tape lacks, but that its other columns imply.

    For example, the collateral's value follows from the balance and the LTV. It also adds a filter
    that leaves closed accounts out.
    """

    def column(name: str) -> str:
        return identifier(found[name].header)

    drawn = "(-balance)" if "derived.balance" in tape.settings else "balance"
    if "ltv" in found and "collateral_value" not in found:
        in_percent = found["ltv"].median_number > 3 and "%" not in "".join(found["ltv"].values)
        scale = " * 100" if in_percent else ""
        value = f"{drawn}{scale} / nullif({column('ltv')}, 0)"
        tape.guess("derived.collateral_value", value, "the ratio is today's")
    if "months_late" in found and "days_past_due" not in found:
        late = column("months_late")
        days = f"round(30 * {late}) + sign({late})"
        tape.guess("derived.days_past_due", days, "one month is over 30 days, and three over 90")
    status = found["defaulted"].values if "defaulted" in found else []
    if closed := [value for value in status if suggested_value("status", value)]:
        test = f"coalesce({column('defaulted')}, '') NOT IN ({', '.join(map(literal, closed))})"
        tape.add_filter(test, "closed accounts are no loans")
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
    """Return the tape's commonest currency, or else one that its balance column shows, or None."""
    if "currency" in found and found["currency"].values:
        return max(found["currency"].values, key=found["currency"].counts.__getitem__).upper()
    balance = found.get("balance")
    for text in [balance.header, *balance.values[:1]] if balance else ():
        word, codes = currencies_in(text)
        if codes:
            return {"$": "USD", "¥": "JPY"}.get(word, min(codes))
    return None
