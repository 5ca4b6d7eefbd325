"""Traces one loan from its tape row to its provision and capital, for an auditor to redo."""

from pathlib import Path
from typing import Any, cast

import numpy as np
import pyarrow as pa

from ..engine.collateral_values import collateral_values
from ..engine.explain import (
    Terms,
    assessment_terms,
    capital_terms,
    ecl_by_month,
    lgd_terms,
    pool_terms,
)
from ..engine.lgd import not_installed
from ..engine.movement import ENTERED
from ..engine.prepare import FACTS
from ..engine.segment_model import SegmentModel
from ..engine.valuation import Provisions
from ..schemas.config import Project
from ..schemas.errors import InputError
from ..schemas.inputs import STORED_ASSESSMENTS, STORED_COLLATERAL, STORED_REPAYMENTS, STORED_TAPE
from ..schemas.loans import LOAN_OVERLAYS, LOAN_RESULTS, STATE
from ..schemas.movement import DRIVERS, LOAN_MOVEMENT
from ..schemas.quality import REJECTS
from ..schemas.summaries import DOWNTURN_LGDS
from ..steps.job import Job
from ..steps.stored import read_histories, read_models
from ..warehouse.duck import connect
from ..warehouse.folder import scan
from ..warehouse.manifest import StoredRun
from ..warehouse.output import find_run
from . import AnyPath
from .explanation import Explanation

_STAGING = ("stage_override", "staging_pd", "staging_origination_pd", *(c.name for c in STATE))
_BESIDE_DRIVERS = (*ENTERED, "sale_gain", "modification_gain", "charge")


def explain(output: AnyPath, loan_id: str, *, run: str | None = None) -> Explanation:
    """Return each step from one loan's row on the tape to its provision and capital.

    The sections follow the order of the calculation, and give the terms that an auditor needs to
    redo it by hand. A section that does not apply is left out. For example, a loan that was repaid
    during the month has only `run` and `movement`.

    Args:
        output: The project's output folder.
        loan_id: The loan's identifier.
        run: A run's id, a run's folder, or a month such as `"2026-11"`, which means that month's
            current run. The default is the current run of the last month.

    Returns:
        An `Explanation`, which holds the sections by name.

    Raises:
        InputError: The run is unknown, has no such loan, or used an LGD model that is not
            installed.

    Example:
        >>> loan = lgdflow.explain("demo-bank/out", "000000003")
        >>> loan["tape"]["segment"], loan["stage"]["stage"], loan["stage"]["stage_reason"]
        ('Mortgages', 1, 'performing')
        >>> [row["scenario"] for row in loan["ecl_by_scenario"]]
        ['upside', 'baseline', 'downside']
    """
    stored = find_run(Path(output), run)
    folder, manifest, config = stored.folder, stored.manifest, stored.manifest.config
    for missing in not_installed(manifest.lgd_models).values():
        raise InputError(f"Run {manifest.run_id} used {missing}.")
    sections: dict[str, Any] = {
        "run": {"run_id": manifest.run_id, "as_of": manifest.as_of, "currency": config.currency}
    }
    with connect() as connection:

        def select(relation: str) -> pa.Table:
            rows = connection.sql(f"FROM {relation} WHERE loan_id = $1", params=[loan_id])
            return rows.to_arrow_table()

        movement, rejects = (select(folder.scan(t)).to_pylist() for t in (LOAN_MOVEMENT, REJECTS))
        if len(results := select(scan(*folder.parts(LOAN_RESULTS)))):
            model = read_models(folder, config)[results["segment"][0].as_py()]
            properties, overlays = (
                select(relation).drop_columns("loan_id").to_pylist()
                for relation in (folder.scan_input(STORED_COLLATERAL), folder.scan(LOAN_OVERLAYS))
            )
            tape = select(scan(folder.input(STORED_TAPE)))
            results = LOAN_RESULTS.plus(*model.lgd.fields).conform(results)
            properties = _with_indexed_shares(stored, model, properties)
            sections |= {"tape": _without_nones(tape.to_pylist()[0]), "properties": properties}
            sections |= {
                table.name: select(folder.scan_input(table)).drop_columns("loan_id").to_pylist()
                for table in (STORED_REPAYMENTS, STORED_ASSESSMENTS)
            }
            sections |= _valuation_sections(
                model, sections["tape"] | _pledged_valuation(properties), results, overlays
            )
        elif not movement and not rejects:
            raise InputError(f"Run {manifest.run_id} has no loan {loan_id!r}.")
    for moved in sorted(movement, key=lambda row: row["stage_to"] is None):
        drivers = [name for name in (*DRIVERS, *_BESIDE_DRIVERS) if moved[name]]
        title = "movement_of_the_loan_that_had_this_id" if "movement" in sections else "movement"
        sections[title] = _pick(
            moved,
            "status",
            "previous_loan_id",
            "stage_from",
            "stage_to",
            "opening",
            *drivers,
            "closing",
        )
    sections["rejects"] = rejects
    return cast(Explanation, {name: section for name, section in sections.items() if section})


def _valuation_sections(
    model: SegmentModel, tape: Terms, results: pa.Table, overlays: list[Terms]
) -> dict[str, Any]:
    """Return the workings that explain one loan's figures, by section: the assumptions made, model
    inputs, collateral, LGD, stage, ECL, overlays, provision and capital.

    The results are those that the run stored. The terms between them are worked out again by the
    engine.
    """
    (row,), loan = results.to_pylist(), model.stored_loans(results)
    months = ecl_by_month(model, loan)
    marked = [code for code in (row["fallbacks"] or "").split(",") if code]
    provisions = (*Provisions._fields, "model_provision", "overlay", "provision", "allowance")
    return {
        "fallbacks": {code: model.fallbacks.get(code, ("", ""))[1] for code in marked},
        "model_inputs": _pick(row, *loan.columns),
        "collateral": _collateral_indexing(tape, row),
        "lgd_model": lgd_terms(model, loan),
        "lgd": _pick(row, *DOWNTURN_LGDS, "lgd_delta", "lgd_tau")
        | {"downturn_methods": model.downturn_methods},
        "stage": _pick(row, "stage", "stage_reason", *_STAGING),
        "assessed_outcomes": assessment_terms(model, loan),
        "ecl_by_month": months,
        "ecl_by_scenario": _ecl_by_scenario(model, months, row),
        "pool": pool_terms(model, loan),
        "overlays": overlays,
        "provision": _pick(row, *provisions, "commitment_provision"),
        "concession": _pick(row, "rate_before_concession", "rate_conceded", "concession_discount"),
        "capital": _pick(
            row, "exposure_class", "group_sales", "own_ccf", "ead", "capital_collateral"
        )
        | _pick(row, "regulatory_pd", "regulatory_lgd", "maturity")
        | capital_terms(model, row, tape.get("sales"))
        | _pick(row, "sme_support", "rwa", "basel_el", "standardised_rwa")
        | _pick(
            row,
            "non_performing_start",
            "non_performing_until",
            "backstop_year",
            "backstop_secured",
            "minimum_cover",
            "other_cover",
        ),
    }


def _without_nones(row: Terms) -> Terms:
    """Return a row without the keys whose value is None."""
    return {name: value for name, value in row.items() if value is not None}


def _pick(row: Terms, *names: str) -> Terms:
    """Return the named values of a row in that order, leaving out any that is absent or None."""
    return _without_nones({name: row.get(name) for name in names})


def _with_indexed_shares(run: StoredRun, model: SegmentModel, rows: list[Terms]) -> list[Terms]:
    """Return the properties that secure a loan, each with the value of the loan's share in it,
    indexed to today's prices if the LGD model uses property prices.
    """
    if not rows:
        return rows
    as_of, project = run.manifest.as_of, Project(config=run.manifest.config, home=run.folder.root)
    prices = read_histories(Job(project, as_of, run.folder))[model.name].prices
    shares = pa.Table.from_pylist(
        [_pledged_valuation([row]) | _pick(row, "region") for row in rows], FACTS.arrow
    )
    values = collateral_values(shares, as_of, model.price_terms(prices))
    worth = values.value_today if model.lgd.on_property else values.valuation
    return [row | {"indexed_share": value} for row, value in zip(rows, worth.tolist(), strict=True)]


def _pledged_valuation(properties: list[Terms]) -> Terms:
    """Return the total value of a loan's shares of its properties, and their valuation date.

    The date is None unless all the properties have the same one.
    """
    if not properties:
        return {}
    dates = {row["valuation_date"] for row in properties}
    return {
        "collateral_value": sum(row["collateral_value"] * row["share"] for row in properties),
        "valuation_date": dates.pop() if len(dates) == 1 else None,
    }


def _collateral_indexing(tape: Terms, row: Terms) -> Terms:
    """Return a loan's collateral valuation, its indexed value, their ratio and its LTV."""
    if not tape.get("collateral_value"):
        return {}
    given = _pick(tape, "collateral_value", "valuation_date")
    ratio = row["indexed_value"] / tape["collateral_value"]
    return given | {"index_ratio": ratio} | _pick(row, "indexed_value", "ltv")


def _ecl_by_scenario(model: SegmentModel, months: list[Terms], row: Terms) -> list[Terms]:
    """Return the sum of a loan's monthly ECLs in each scenario, beside the ECL that was stored."""
    weights, initial = model.config.scenario_weights.items(), 0.0
    if row["poci"] and model.config.provision_basis != "cecl":
        lifetime = sum(m["ecl"] * model.config.scenario_weights[m["scenario"]] for m in months)
        initial = lifetime - float(row["ifrs9_provision"])
    return [
        {"scenario": name, "weight": weight}
        | {"sum_of_months": float(np.sum([m["ecl"] for m in months if m["scenario"] == name]))}
        | ({"less_initial_ecl": initial} if initial else {})
        | {"stored_ecl": stored}
        for (name, weight), stored in zip(weights, row["scenario_ecl"], strict=True)
    ]
