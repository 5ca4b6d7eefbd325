"""Tables that say what was read, what was refused and what a reader should know."""

from .inputs import PLACE
from .table import Column, Kind, Table

SOURCES = Table(
    "sources",
    "Each file that a run read.",
    (
        Column("role", Kind.TEXT, "Its key in the configuration, such as tape.", required=True),
        Column("file", Kind.TEXT, "Its path, as the configuration gives it.", required=True),
        Column("sha256", Kind.TEXT, "Hash of its bytes.", required=True),
        Column("form", Kind.TEXT, "How it was read: format, encoding, separator and so on."),
        Column("rows_read", Kind.COUNT, "Data rows, after any filter.", required=True),
        Column("rows_filtered", Kind.COUNT, "Rows that the configured filter left out."),
        Column("rows_rejected", Kind.COUNT, "Rows refused.", required=True),
    ),
)

REJECTS = Table(
    "rejects",
    "One row per fault in a tape row that was left out under tape.tolerate_rejects.",
    (
        *PLACE,
        Column("loan_id", Kind.TEXT, "The row's loan, where it could be read."),
        Column("field", Kind.TEXT, "The field at fault."),
        Column("value", Kind.TEXT, "Its text in the file."),
        Column("reason", Kind.TEXT, "Why it was refused.", required=True),
    ),
)

FINDINGS = Table(
    "findings",
    "Every warning and fallback that the report discloses. None names a borrower.",
    (
        Column("step", Kind.TEXT, "The step that found it.", required=True),
        Column("code", Kind.TEXT, "A stable name for this kind of finding.", required=True),
        Column("severity", Kind.TEXT, "note or warning.", True, choices=("note", "warning")),
        Column("segment", Kind.TEXT, "The segment concerned, if it is one."),
        Column("loans", Kind.COUNT, "How many loans it touches, where that applies."),
        Column("balance", Kind.TOTAL, "Their balance."),
        Column("message", Kind.TEXT, "What was found, and what was done.", required=True),
        Column("subject", Kind.TEXT, "The overlay, field, series or parameter that it concerns."),
        Column("remedy", Kind.TEXT, "What to do about it."),
    ),
)

FIELDS_READ = Table(
    "fields_read",
    "Where each field of each input came from, and what its accepted rows hold.",
    (
        Column("role", Kind.TEXT, "The input's key in the configuration.", required=True),
        Column("field", Kind.TEXT, "Our name.", required=True),
        Column("source", Kind.TEXT, "The file's column, or the expression."),
        Column("type", Kind.TEXT, "What it was read as."),
        Column("format", Kind.TEXT, "How it was written, and any default."),
        Column("least", Kind.TEXT, "Its lowest value."),
        Column("greatest", Kind.TEXT, "Its highest."),
        Column("blanks", Kind.COUNT, "Rows with no value."),
        Column("total", Kind.TEXT, "An amount's sum, or how many rows have a flag."),
    ),
)

RECONCILIATION = Table(
    "reconciliation",
    "Totals that must tie. A run in which one does not is never published.",
    (
        Column("position", Kind.COUNT, "Order in the report.", required=True),
        Column("check_name", Kind.TEXT, "What is compared with what.", required=True),
        Column("expected", Kind.TOTAL, "The total at its source.", required=True),
        Column("found", Kind.TOTAL, "The total where it is used.", required=True),
    ),
)

FORM_CHECKS = Table(
    "form_checks",
    "The EBA's validation rules on the cells that the EU's templates fill. Only under crr3.",
    (
        Column("form", Kind.TEXT, "The template."),
        Column("rules", Kind.TEXT, "The EBA's numbers for the rule."),
        Column("statement", Kind.TEXT, "What must hold, between rows (r) or columns (c)."),
        Column("cells", Kind.COUNT, "Cells tested."),
        Column("broken", Kind.COUNT, "Those in which it does not hold."),
        Column("first_broken", Kind.TEXT, "The sheet and codes of the first."),
    ),
)
