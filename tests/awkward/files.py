"""Writes the made-up book to a folder, as the files that a bank would hand over."""

import csv

from .book import BOOK, PROPERTIES
from .economy import CURVES, FIXINGS, PRICES, SCENARIOS
from .settings import MONTHS


def write_files(folder):
    """Write the tapes of all months, and the files that every month shares."""
    for name, rows in _tables().items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
            writer.writeheader()
            writer.writerows(rows)


def _tables():
    tables = {f"{month:%Y-%m}": _tape(month) for month in MONTHS}
    for name, variables in SCENARIOS.items():
        tables[name] = [
            {"date": f"{year}-12-31", **dict(zip(variables, values, strict=True))}
            for year, values in enumerate(zip(*variables.values(), strict=True), 2027)
        ]
    return tables | {
        "rates": [{"date": day, **rates} for day, rates in FIXINGS.items()],
        "prices": [
            {"date": day, "region": region, "value": value}
            for region, index in PRICES.items()
            for day, value in index.items()
        ],
        "curves": [
            {"grade": grade, "year": year, "cumulative_pd": pd}
            for grade, curve in CURVES.items()
            for year, pd in curve.items()
        ],
        "collateral": [
            {"loan_id": story.first_id, "collateral_id": name, **PROPERTIES[name]}
            for story in BOOK
            for name in story.secured_on
        ],
        "write_offs": _entries("write_offs", "date", "amount", "kind", "currency", "amount_sold"),
        "repayments": _entries("repayments", "date", "principal"),
        "assessments": _entries("assessment", "outcome", "weight", "date", "amount"),
    }


def _tape(month):
    """Return a month's rows, mixed so that segments and obligors are split over partitions."""
    rows = [story.rows[month] for story in BOOK if month in story.rows]
    return rows[::3] + rows[1::3] + rows[2::3]


def _entries(attribute, *columns):
    return [
        {"loan_id": story.first_id, **dict(zip(columns, entry, strict=False))}
        for story in BOOK
        for entry in getattr(story, attribute)
    ]
