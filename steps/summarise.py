"""From the loans' results to the book's: summaries, templates and the reconciliation."""

import shutil
from dataclasses import asdict
from decimal import Decimal
from typing import Any

import pyarrow as pa

from ..engine.lgd import model_of
from ..models.capital.pd_bands import BANDS, FINEST
from ..models.capital.shortfall import capital_effect, to_cent
from ..schemas import summaries
from ..schemas.earlier import TREND
from ..schemas.errors import LgdflowError
from ..schemas.forms import FORMS
from ..schemas.inputs import SCENARIO_PATHS, STORED_CURVES, STORED_TAPE
from ..schemas.loan_view import breakdown_columns
from ..schemas.loans import DRIVERS, LOAN_MOVEMENT, LOAN_OVERLAYS, LOAN_RESULTS, WRITE_OFF_ENTRIES
from ..schemas.quality import FINDINGS, RECONCILIATION, REJECTS, SOURCES
from ..schemas.regimes import in_force
from ..schemas.summaries import CAPITAL_SUMMARY, OVERLAYS, STAGE_OVERRIDES
from ..schemas.table import Kind, Table, count, number
from ..warehouse.duck import Connection, fetch, identifier, literal
from ..warehouse.folder import write_query, write_rows
from ..warehouse.layout import loans_sql
from ..warehouse.sql import load_sql
from .disclose import book_findings
from .graph import Step, inputs, results
from .job import Job
from .stored import PREVIOUS

_BY_LOAN = LOAN_RESULTS, LOAN_MOVEMENT, LOAN_OVERLAYS, WRITE_OFF_ENTRIES
_DRAWN_FROM_CUBE = (
    summaries.SEGMENT_SUMMARY,
    summaries.LTV_SUMMARY,
    summaries.BREAKDOWNS,
    summaries.STAGE_SUMMARY,
    summaries.SCENARIOS,
    summaries.OVERLAYS,
    summaries.STAGE_OVERRIDES,
    summaries.ALLOWANCE_MOVEMENT,
    summaries.STAGE_MIGRATION,
    TREND,
    *FORMS.values(),
)


def summarise(job: Job) -> None:
    folder = job.folder
    _carry_inputs(job)
    with job.connect() as connection:

        def expose(table: Table) -> None:
            connection.execute(f"CREATE VIEW {table.name} AS FROM {folder.scan(table)}")

        def store(table: Table) -> None:
            """Columns that a query leaves out are cells that the inputs cannot fill."""
            query = connection.sql(load_sql(f"summaries/{table.name}"))
            write_query(folder.result(table), table, query, absent="NULL")
            expose(table)

        for table in (*_BY_LOAN, SOURCES, REJECTS):
            expose(table)
        _describe_run(job, connection)
        connection.execute(f"CREATE VIEW loan_groups AS {_loan_groups(job)}")
        connection.execute(load_sql("summaries/cube"))
        connection.execute(load_sql("summaries/banded"))
        write_rows(folder.result(CAPITAL_SUMMARY), CAPITAL_SUMMARY, [_capital(job, connection)])
        expose(CAPITAL_SUMMARY)
        for table in (*_DRAWN_FROM_CUBE, RECONCILIATION):
            store(table)
        write_rows(folder.result(FINDINGS, "score"), FINDINGS, book_findings(job, connection))

    if broken := [row for row in folder.results(RECONCILIATION) if row["expected"] != row["found"]]:
        lines = [f"{row['check_name']}: {row['expected']} against {row['found']}" for row in broken]
        raise LgdflowError("Totals do not tie, so nothing was published.\n" + "\n".join(lines))


def _carry_inputs(job: Job) -> None:
    """The inputs that analysts and the report need too."""
    folder = job.folder
    copies = {
        folder.input(table): folder.result(table) for table in (SCENARIO_PATHS, STORED_CURVES)
    }
    for table in (SOURCES, REJECTS, FINDINGS):
        for part in ("history", "credit", "tape", "collateral", "review", "links"):
            copies[folder.record(table, part)] = folder.result(table, f"0-{part}")
    for source, target in copies.items():
        if source.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)


def _describe_run(job: Job, connection: Connection) -> None:
    """The settings that the queries need, as tables: none of the user's text enters the SQL."""
    config, previous = job.config, next(iter(job.folder.previous.results(CAPITAL_SUMMARY)), {})
    transfers = {f"transfer_to_{s}": f"Transfers to stage {s}" for s in (1, 2, 3)}
    lines = {"opening": "Opening allowance", **transfers, "transfer_to_poci": "Transfers to POCI"}
    lines |= {name: driver.label for name, driver in DRIVERS.items()}
    lines |= {"stage_transfer": "Remeasurement on transfer", "closing": "Closing allowance"}
    tables: dict[str, list[dict[str, Any]]] = {
        "configured_segments": [
            {
                "segment": name,
                "collateral_type": segment.collateral_type or model_of(segment).collateral_type,
            }
            | segment.model_dump(include={"asset_class", "lgd_model", "approach"})
            for name, segment in config.segments.items()
        ],
        "configured_scenarios": [
            {"scenario": n, "weight": w} for n, w in config.scenario_weights.items()
        ],
        "movement_lines": [{"driver": driver, "line": line} for driver, line in lines.items()],
        "pd_bands": [{"row_code": b.row_code, "parent": b.parent, "label": b.label} for b in BANDS],
    }
    for name, rows in tables.items():
        numbered = [row | {"position": position} for position, row in enumerate(rows, 1)]
        connection.register(name, pa.Table.from_pylist(numbered))
    for table, given in ((OVERLAYS, config.overlays), (STAGE_OVERRIDES, config.stage_overrides)):
        rows = [
            dict(rule)
            | {table.names[0]: rule.name, "expired": rule.expires < job.as_of, "position": i}
            for i, rule in enumerate(given)
        ]
        fields = table.without("amount", "loans", "balance").plus(
            number("amount", ""), count("position", "")
        )
        connection.register(f"configured_{table.name}", pa.Table.from_pylist(rows, fields.arrow))
    connection.execute(
        """CREATE TABLE settings AS SELECT ?::DATE AS as_of, ?::BOOLEAN AS eu_forms,
           ?::DECIMAL(38, 2) AS previous_provision, ?::DECIMAL(38, 2) AS previous_rwa""",
        [job.as_of, config.rules.eu_forms, previous.get("provision"), previous.get("rwa")],
    )
    # The margin keeps a PD that is exactly on an edge in the band above, whatever its last bit.
    edges = " ".join(
        f"WHEN pd < {band.high}e-2 - 1e-14 THEN {band.row_code}" for band in FINEST[:-2]
    )
    connection.execute(
        f"""CREATE MACRO pd_band(pd, defaulted) AS CASE WHEN defaulted THEN {FINEST[-1].row_code}
                {edges} ELSE {FINEST[-2].row_code} END;
            CREATE VIEW tape AS FROM {job.folder.scan_input(STORED_TAPE)};
            CREATE VIEW earlier_months AS FROM {job.folder.scan_input(TREND)}"""
    )


def _loan_groups(job: Job) -> str:
    """SQL for a row for each loan in each breakdown."""
    groups = [
        f"({place}, {literal(column.name.removeprefix('kept_'))}, "
        f"{'year' * (column.kind is Kind.DATE)}({identifier(column.name)})::VARCHAR)"
        for place, column in enumerate(breakdown_columns(job.config))
    ]
    if not groups:
        return "SELECT *, 0 AS place, '' AS breakdown, '' AS value FROM loan_results LIMIT 0"
    tape = job.folder.scan_input(job.stored_tape)
    loans = loans_sql("loan_results", tape, job.config.tape.keep)
    kind = "STRUCT(place INTEGER, breakdown VARCHAR, value VARCHAR)[]"
    results = ", ".join(LOAN_RESULTS.names)
    return (
        f"SELECT {results}, unnest([{', '.join(groups)}]::{kind}, recursive := true) FROM ({loans})"
    )


def _capital(job: Job, connection: Connection) -> dict[str, Any]:
    rules, bank = job.config.rules, job.config.capital
    (row,) = fetch(connection, load_sql("summaries/book_totals"))
    others = to_cent(bank.other_eligible_performing), to_cent(bank.other_eligible_defaulted)
    on_defaulted = row["provision_defaulted"] - row["basel_el_defaulted"]
    effect = capital_effect(
        rules,
        performing=row["provision"] - row["basel_el"] - on_defaulted + others[0],
        defaulted=on_defaulted + others[1],
        rwa=row["rwa"],
        defaulted_excess_offsets=bank.defaulted_excess_offsets,
    )
    row |= asdict(effect) | job.config.model_dump(include={"regime", "provision_basis"})
    row["other_eligible_performing"], row["other_eligible_defaulted"] = others
    if rules.backstop:
        share = {"shortfall_per_el": float(effect.shortfall / (row["basel_el"] or 1))}
        row["npe_backstop"] = connection.execute(
            load_sql("summaries/npe_backstop"), share
        ).fetchall()[0][0]
    if floor := in_force(rules.output_floor, job.as_of.year):
        row["output_floor"] = floor
        row["floored_rwa"] = max(row["rwa"], to_cent(Decimal(str(floor)) * row["standardised_rwa"]))
    if bank.cet1 is not None and bank.total_rwa is not None:
        deducted = float(
            effect.cet1_deduction + effect.tier1_deduction + row.get("npe_backstop", 0)
        )
        row["cet1_ratio_before"] = bank.cet1 / bank.total_rwa
        row["cet1_ratio_after"] = (bank.cet1 - deducted) / bank.total_rwa
        row["cet1_effect_bp"] = 0.0 - 1e4 * deducted / bank.total_rwa
    return row


SUMMARISE = Step(
    "Summarise and reconcile",
    summarise,
    needs=[
        *results(*_BY_LOAN),
        *inputs(STORED_TAPE, TREND, SCENARIO_PATHS, STORED_CURVES, SOURCES, REJECTS, FINDINGS),
        PREVIOUS,
    ],
    leaves=results(
        CAPITAL_SUMMARY,
        *_DRAWN_FROM_CUBE,
        RECONCILIATION,
        SCENARIO_PATHS,
        STORED_CURVES,
        SOURCES,
        REJECTS,
        FINDINGS,
    ),
)
