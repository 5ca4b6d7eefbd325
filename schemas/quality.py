"""The declarations of the results on data quality: what was read, rejected, found and checked."""

from .inputs import PLACE
from .table import Column, Kind, Table

SOURCES = Table(
    "sources",
    "Each file that a run read.",
    (
        Column(
            "role",
            Kind.TEXT,
            "The input's key in the configuration, such as `tape`.",
            required=True,
        ),
        Column("file", Kind.TEXT, "The file's path, as the configuration gives it.", required=True),
        Column("sha256", Kind.TEXT, "The SHA-256 hash of the file's bytes.", required=True),
        Column(
            "form", Kind.TEXT, "How the file was read: its format, encoding, separator and so on."
        ),
        Column(
            "rows_read", Kind.COUNT, "The number of rows of data, after any filter.", required=True
        ),
        Column(
            "rows_filtered", Kind.COUNT, "The number of rows that the configured filter left out."
        ),
        Column(
            "rows_rejected",
            Kind.COUNT,
            "The number of rows that were rejected for a fault.",
            required=True,
        ),
    ),
)

REJECTS = Table(
    "rejects",
    "One row for each fault in a row of the tape that was left out under `tape.tolerate_rejects`.",
    (
        *PLACE,
        Column(
            "loan_id",
            Kind.TEXT,
            "The identifier of the rejected row's loan, where it could be read.",
        ),
        Column("field", Kind.TEXT, "The field at fault."),
        Column("value", Kind.TEXT, "The faulty value, as it is written in the file."),
        Column("reason", Kind.TEXT, "Why the value or the row was rejected.", required=True),
    ),
)

FINDINGS = Table(
    "findings",
    "Every warning and fallback that the report discloses. None names a borrower.",
    (
        Column("step", Kind.TEXT, "The step of the run that made the finding.", required=True),
        Column("code", Kind.TEXT, "A stable name for this kind of finding.", required=True),
        Column(
            "severity",
            Kind.TEXT,
            "How serious the finding is: `note` or `warning`.",
            True,
            choices=("note", "warning"),
        ),
        Column(
            "segment", Kind.TEXT, "The segment that the finding concerns, if it concerns only one."
        ),
        Column(
            "loans", Kind.COUNT, "The number of loans that the finding touches, where that applies."
        ),
        Column("balance", Kind.TOTAL, "The balance of the loans that the finding touches."),
        Column(
            "message", Kind.TEXT, "What was found, and what the run did about it.", required=True
        ),
        Column(
            "subject",
            Kind.TEXT,
            "The overlay, field, series or parameter that the finding concerns.",
        ),
        Column("remedy", Kind.TEXT, "What you can do about the finding."),
    ),
)

FIELDS_READ = Table(
    "fields_read",
    "Where each field of each input came from, and what its accepted rows hold.",
    (
        Column("role", Kind.TEXT, "The input's key in the configuration.", required=True),
        Column("field", Kind.TEXT, "The field's name in lgdflow.", required=True),
        Column(
            "source",
            Kind.TEXT,
            "The file's column that the field was read from, or the expression that derived it.",
        ),
        Column("type", Kind.TEXT, "The type that the field was read as."),
        Column("format", Kind.TEXT, "How the field's values were written, and any default for it."),
        Column("least", Kind.TEXT, "The field's lowest value."),
        Column("greatest", Kind.TEXT, "The field's highest value."),
        Column("blanks", Kind.COUNT, "The number of rows in which the field has no value."),
        Column(
            "total",
            Kind.TEXT,
            "The sum of an amount, or the number of rows in which a flag is set.",
        ),
    ),
)

RECONCILIATION = Table(
    "reconciliation",
    "Totals that must tie. A run in which one does not is never published.",
    (
        Column("position", Kind.COUNT, "The check's place in the report.", required=True),
        Column(
            "check_name",
            Kind.TEXT,
            "The two totals that the check compares, in words.",
            required=True,
        ),
        Column("expected", Kind.TOTAL, "The total at its source.", required=True),
        Column("found", Kind.TOTAL, "The total where it is used.", required=True),
    ),
)

FORM_CHECKS = Table(
    "form_checks",
    "The EBA's validation rules on the cells that the EU's templates fill. Only under crr3.",
    (
        Column("form", Kind.TEXT, "The template that the rule applies to."),
        Column("rules", Kind.TEXT, "The EBA's numbers for the rule."),
        Column(
            "statement",
            Kind.TEXT,
            "The equation or inequality that must hold between the template's rows (r) or columns "
            "(c).",
        ),
        Column("cells", Kind.COUNT, "The number of cells that were tested."),
        Column("broken", Kind.COUNT, "The number of cells in which the rule does not hold."),
        Column(
            "first_broken",
            Kind.TEXT,
            "The sheet and the codes of the first cell in which the rule does not hold.",
        ),
    ),
)
