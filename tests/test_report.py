"""The PDF and the workbook."""

import io
import json
import re

import openpyxl
import pypdf
import pytest
from lgdflow.warehouse.hashing import sha256
from PIL import Image
from support import cli, pdf_pages

NASTY = '=1+1 <b>"O\'Neil"</b> {{ 7*7 }} $x$'


def test_totals_equal_the_warehouses_to_the_cent(demo):
    text = " ".join(pdf_pages(demo.result.report))
    sums = "SELECT sum(COLUMNS('^(balance|ead|rwa|provision|basel_el)$')) FROM loan_results"
    (totals,) = demo.rows(f"{sums} WHERE as_of = '2026-11-30'")
    assert [f"{total:,}" in text for total in totals.values()] == [True] * 5
    assert f"{demo.result.summary['shortfall']:,}" in text


def test_the_report_is_a_draft_pdf_a_with_bookmarks_and_attachments(demo):
    reader, pages = pypdf.PdfReader(demo.result.report), pdf_pages(demo.result.report)
    assert all("DRAFT" in page and "Made-up data" in page for page in pages)
    assert "Summary" in pages[1]
    assert "Contents" in pages[2]
    assert re.search(rb"pdfaid:part(>|=\")3", reader.xmp_metadata.stream.get_data())
    assert len([item for item in reader.outline if isinstance(item, dict)]) == 12
    assert not any(page.images for page in reader.pages)  # Every chart is a vector drawing.
    assert reader.attachments["report.xlsx"] == [demo.result.workbook.read_bytes()]
    hashes = json.loads(reader.attachments["hashes.json"][0])
    assert hashes["sources"]["tapes/2026-11.csv"] == sha256(demo.folder / "tapes/2026-11.csv")
    assert hashes["files"]["inputs/tape.parquet"] == sha256(
        demo.result.folder / "inputs/tape.parquet"
    )


def test_the_workbook_holds_numbers_and_marks_what_is_unknown(demo):
    book = openpyxl.load_workbook(demo.result.workbook)
    assert {
        "CR1",
        "CR6",
        "CR8",
        "C 08.01",
        "C 08.03",
        "C 04.00",
        "F 12.01",
        "IFRS 7 quality",
    } <= set(book.sheetnames)
    header, *_, total = list(book["C 08.01"].iter_rows(min_row=4))
    cells = {title.value.split("\n")[0]: cell for title, cell in zip(header, total, strict=True)}
    assert (cells["0260"].value, cells["0260"].number_format) == (
        float(demo.result.summary["rwa"]),
        "#,##0.00",
    )
    assert cells["0040"].value == "n/a"


@pytest.mark.slow
def test_text_stays_text_and_no_borrower_is_shown(project):
    project.change('"Made-up Bank"', json.dumps(NASTY)).change(
        "segments.loans", f"segments.{json.dumps(NASTY)}"
    )
    project.under("tape", "tolerate_rejects = 0.5")
    loan = {"segment": NASTY, "obligor_id": "SECRET-2"}
    project.tape(
        loan | {"loan_id": NASTY},
        loan | {"loan_id": "SECRET-1"},
        loan | {"loan_id": "SECRET-3", "pd": "SECRET-4"},
    )
    project.run(report=True, warehouse=True)
    assert project.loans()[NASTY]["segment"] == project.value("SELECT bank FROM runs") == NASTY
    pages = pdf_pages(project.result.report)
    assert NASTY in pages[0]
    assert NASTY in pages[3]
    cells = [
        c for sheet in openpyxl.load_workbook(project.result.workbook) for row in sheet for c in row
    ]
    assert any(cell.value == NASTY for cell in cells)
    assert not any(cell.data_type == "f" for cell in cells)
    assert "SECRET" not in " ".join(pages) + " ".join(str(cell.value) for cell in cells)
    assert NASTY in cli("explain", NASTY, "-c", project.config).out
    assert (
        cli(
            "query",
            "SELECT min(segment) FROM loan_results",
            "-c",
            project.config,
            "--to",
            project.folder / "q.xlsx",
        ).status
        == 0
    )
    exported = openpyxl.load_workbook(project.folder / "q.xlsx").active["A2"]
    assert (exported.value, exported.data_type) == (NASTY, "s")


@pytest.mark.slow
def test_forty_segments_long_names_and_other_scripts_stay_on_the_page(project):
    names = [
        "Ипотека",
        "Στεγαστικά",
        "W" * 90,
        *(f"A rather long name for made-up segment {n}" for n in range(36)),
    ]
    for name in names:
        project.add(
            f'[segments."{name}"]\nasset_class = "qrre"\nlgd_model = "average"\nparameters.lgd = '
            "0.5"
        )
    project.change("Made-up Bank", "The Very Long Made-up Bank " * 5).add(
        '[report]\npaper = "letter"'
    )
    project.tape(*({"segment": name, "pd": 0.01, "balance": 2e9} for name in names)).run(
        report=True
    )
    pages = pdf_pages(project.result.report)
    assert "Contents" in pages[2]
    assert "No loans this month" in " ".join(pages)
    assert "Ипотека" in " ".join(pages)
    for page in pypdf.PdfReader(project.result.report).pages:
        assert sorted(page.mediabox[2:]) == [612, 792]


@pytest.mark.slow
def test_logo_and_template_overrides(project):
    picture = io.BytesIO()
    Image.new("RGB", (60, 20), "navy").save(picture, "PNG")
    project.write("logo.png", picture.getvalue())
    project.write(
        "own/method.html",
        '<p>Our policy, {{ config.currency }}.</p>{% include "built-in/method.html" %}',
    )
    project.add('[report]\nlogo = "logo.png"\ntemplates = "own"').tape({}).run(report=True)
    assert len(pypdf.PdfReader(project.result.report).pages[0].images) == 1
    assert any(
        "Our policy, EUR." in page and "Limits" in page for page in pdf_pages(project.result.report)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("template", "message"),
    [
        ('<img src="{address}">', "may fetch nothing"),
        ("{{{{ nonsense }}}}", "nonsense"),
        ("{{% if %}}", "line 1"),
    ],
)
def test_a_template_that_fetches_or_fails_is_refused(project, template, message):
    project.write("own/report.html", template.format(address=project.config.as_uri()))
    assert message in project.add('[report]\ntemplates = "own"').tape({}).refused()


def test_a_logo_that_is_no_picture_is_refused(project):
    project.write("logo.png", "not a picture")
    assert "report.logo" in project.add('[report]\nlogo = "logo.png"').tape({}).refused()


def test_the_summary_is_one_page(demo):
    assert "Contents" in pdf_pages(demo.result.report)[2][:200]
