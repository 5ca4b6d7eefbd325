"""Gives the summaries' queries what they need to know about the run, apart from its loans."""

from typing import Any

import pyarrow as pa

from ...engine.lgd import model_of
from ...models.capital.pd_bands import BANDS
from ...schemas.classes import F_12_01_ROWS, SECTOR, SHEETS
from ...schemas.earlier import TREND
from ...schemas.inputs import STORED_TAPE
from ...schemas.summaries import CAPITAL_SUMMARY, OVERLAYS, STAGE_OVERRIDES
from ...schemas.table import count, number
from ...warehouse.duck import Connection, create_views
from ...warehouse.manifest import read_manifest
from ..job import Job


def register_settings(job: Job, connection: Connection) -> None:
    """Register the run's settings and the templates' labels as tables for the summaries' SQL.

    The settings are passed as tables so that none of the user's text enters the SQL. The views
    `tape` and `earlier_months` are created too.
    """
    config, previous = job.config, next(iter(job.folder.previous.results(CAPITAL_SUMMARY)), {})
    tables: dict[str, list[dict[str, Any]]] = {
        "configured_segments": [
            {
                "segment": name,
                "collateral_type": segment.collateral_type or model_of(segment).collateral_type,
            }
            | segment.model_dump(
                include={"asset_class", "lgd_model", "approach", "income_producing"}
            )
            | {"usual_class": f"loan {SECTOR[segment.asset_class]} collective performing"}
            for name, segment in config.segments.items()
        ],
        "configured_scenarios": [
            {"scenario": n, "weight": w} for n, w in config.scenario_weights.items()
        ],
        "pd_bands": [{"row_code": b.row_code, "parent": b.parent, "label": b.label} for b in BANDS],
        "eu_sheets": [{"sheet": name, "title": title} for name, title in SHEETS.items()],
        "finrep_rows": [row._asdict() for row in F_12_01_ROWS],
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
    opening_rwa = previous.get("rwa" if previous.get("irb_rwa") is None else "irb_rwa")
    connection.execute(
        """CREATE TABLE settings AS
           SELECT
               $as_of::DATE AS as_of,
               $currency::VARCHAR AS currency,
               $year_starts::INTEGER AS year_starts,
               $eu_forms::BOOLEAN AS eu_forms,
               $any_irb::BOOLEAN AS any_irb,
               $posts::BOOLEAN AS posts_discount,
               $posted::BOOLEAN AS posted_discount_before,
               $provision::DECIMAL(38, 2) AS previous_provision,
               $rwa::DECIMAL(38, 2) AS previous_rwa""",
        {
            "as_of": job.as_of,
            "currency": config.currency,
            "year_starts": config.year_starts,
            "eu_forms": config.rules.eu_forms,
            "any_irb": bool(config.irb_segments),
            "posts": config.journal.post_modifications,
            "posted": bool(previous)
            and read_manifest(job.folder.previous).config.journal.post_modifications,
            "provision": previous.get("provision"),
            "rwa": opening_rwa,
        },
    )
    create_views(
        connection,
        tape=job.folder.scan_input(STORED_TAPE),
        earlier_months=job.folder.scan_input(TREND),
    )
