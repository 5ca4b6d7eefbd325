"""Compares the book's provisions with its Basel expected loss, and finds the effect on capital."""

from dataclasses import asdict
from decimal import Decimal
from typing import Any

from ...models.capital.shortfall import capital_effect, to_cent
from ...schemas.regimes import in_force
from ...warehouse.duck import Connection
from ...warehouse.sql import load_sql
from ..job import Job


def book_capital(job: Job, connection: Connection) -> dict[str, Any]:
    """Return the book's totals, its IRB shortfall or excess, and the effect on capital.

    The figures come from the view `loan_results`, and fill most of `capital_summary`. If the regime
    has a backstop for non-performing loans, the table `backstop` is also created on the connection.
    """
    rules, bank = job.config.rules, job.config.capital
    totals = connection.sql(
        load_sql("summaries/book_totals"), params={"irb": job.config.irb_segments}
    )
    row: dict[str, Any] = totals.to_arrow_table().to_pylist()[0]
    # Provisions are compared with expected loss in two pools: performing and defaulted loans.
    others = to_cent(bank.other_eligible_performing), to_cent(bank.other_eligible_defaulted)
    on_defaulted = row["irb_provision_defaulted"] - row["basel_el_defaulted"]
    effect = capital_effect(
        rules,
        performing=row["irb_provision"] - row["basel_el"] - on_defaulted + others[0],
        defaulted=on_defaulted + others[1],
        rwa=row["irb_rwa"],
        defaulted_excess_offsets=bank.defaulted_excess_offsets,
    )
    row |= asdict(effect) | job.config.model_dump(include={"regime", "provision_basis"})
    row["other_eligible_performing"], row["other_eligible_defaulted"] = others
    if rules.backstop:
        # The shortfall counts as cover. Each pool's part is spread in proportion to expected loss.
        of_defaults = min(effect.shortfall, max(-on_defaulted - others[1], Decimal(0)))
        performing_el = row["basel_el"] - row["basel_el_defaulted"]
        share = {
            "defaulted_share": float(of_defaults / (row["basel_el_defaulted"] or 1)),
            "performing_share": float((effect.shortfall - of_defaults) / (performing_el or 1)),
        }
        connection.execute(f"CREATE TABLE backstop AS {load_sql('summaries/npe_backstop')}", share)
        row["npe_backstop"] = connection.execute(
            "SELECT amount(deduction) FROM backstop"
        ).fetchall()[0][0]
    if job.config.irb_segments and (floor := in_force(rules.output_floor, job.as_of.year)):
        # RWA may not fall below this share of the standardised RWA.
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
