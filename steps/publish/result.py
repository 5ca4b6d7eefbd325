"""What a published run tells its caller: its files, its totals and its warnings."""

from ...schemas.evidence import VALIDATION_TESTS
from ...schemas.findings import Finding
from ...schemas.findings.telling import line_for
from ...schemas.outcome import RunResult
from ...schemas.quality import FINDINGS
from ...schemas.summaries import CAPITAL_SUMMARY
from ...schemas.table import Row
from ...warehouse.folder import RunFolder
from ...warehouse.manifest import Manifest
from ...warehouse.output import Output


def run_result(output: Output, manifest: Manifest) -> RunResult:
    folder = RunFolder(output.place("runs", manifest))
    failed = [row for row in folder.results(VALIDATION_TESTS) if row["light"] == "red"]
    chain = output.chain()
    broken = [why for month, why in chain.stale_months().items() if month >= manifest.as_of]
    return RunResult(
        run_id=manifest.run_id,
        as_of=manifest.as_of,
        currency=manifest.config.currency,
        folder=folder.root,
        report=folder.root / "report.pdf",
        workbook=folder.root / "report.xlsx",
        warehouse=output.warehouse,
        summary=folder.results(CAPITAL_SUMMARY)[0],
        warnings=(
            *map(str, chain.gaps),
            *broken,
            *warnings_of(folder),
            *(f"{row['segment']}: failed the test “{row['test']}”." for row in failed),
        ),
    )


def warnings_of(folder: RunFolder) -> list[str]:
    return [describe(row) for row in folder.results(FINDINGS) if row["severity"] == "warning"]


def describe(finding: Row) -> str:
    return line_for(Finding(**{name: finding[name] for name in Finding._fields}))
