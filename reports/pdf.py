"""Renders the report as PDF/A, without fetching anything from a file or the network."""

import json
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import jinja2
import weasyprint
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup
from weasyprint.urls import FatalURLFetchingError

from ..schemas.config import Config
from ..schemas.errors import InputError
from ..schemas.findings import Finding
from ..schemas.forms import FORMS, heading
from ..warehouse.manifest import Manifest, StoredRun
from . import wording
from .attention import ROOM, attention, crowded
from .canvas import FULL
from .charts import Charts
from .compiled import at_render_time, compiled_templates
from .disclosures import merged, split_by_acknowledgement
from .facts import Facts
from .fonts import Fetcher, font_configuration, font_faces, missing_characters, replace_with_boxes
from .key_parameters import key_parameters
from .lights import explained_lights, listed_tests
from .logo import logo_uri

BUILT_IN = Path(__file__).parent.parent / "templates" / "report"
_VARIANT = "pdf/a-3b"


def render_html(run: StoredRun, facts: Facts) -> str:
    """Return a run's report as HTML, rendered from the templates.

    The bank's own templates take the place of the built-in ones, and can include or extend those as
    `built-in/NAME`.
    """
    manifest, (capital,) = run.manifest, facts["capital_summary"]
    money = wording.Money.for_book(manifest.config.currency, capital["balance"])
    customised = _has_own_templates(run)
    ours = jinja2.FileSystemLoader(BUILT_IN)
    loaders = [
        jinja2.FileSystemLoader(run.folder.branding),
        ours,
        jinja2.PrefixLoader({"built-in": ours}),
    ]
    environment = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=None if customised else compiled_templates(),
    )
    environment.filters |= {
        "cell": at_render_time(money.cell),
        "words": at_render_time(money.words),
    } | {
        function.__name__: function
        for function in (wording.number, wording.percent, wording.p_value, wording.term)
    }
    cards = manifest.lgd_models.values()
    environment.globals |= (
        facts
        | _about_findings(manifest, facts)
        | {
            "run": manifest,
            "config": _with_default_methods(manifest),
            "rules": manifest.config.rules,
            "approval": run.approval,
            "capital": capital,
            "irb": bool(manifest.config.irb_segments),
            "cecl": manifest.config.provision_basis == "cecl",
            "book": facts["book"][0],
            "key_parameters": key_parameters(manifest, facts),
            "listed_tests": listed_tests(facts),
            "explained_lights": explained_lights(facts),
            "unit": money.unit,
            "ratio": wording.ratio,
            "charts": Charts(money),
            "full_width": FULL,
            "catalogue": {
                name: {"doc": doc} for card in cards for name, doc in card.parameters.items()
            },
            "templates": {table.name: table for table in FORMS.values()},
            "heading": heading,
            "logo": logo_uri(run.folder.branding),
            "font_face": Markup(font_faces(every_weight=customised)),
        }
    )
    try:
        return environment.get_template("report.html").render()
    except jinja2.TemplateError as error:
        if not customised:
            raise
        place = (
            f" ({error.name}, line {error.lineno})"
            if isinstance(error, jinja2.TemplateSyntaxError)
            else ""
        )
        raise InputError(f"report.templates: {error.message}{place}") from None


def _about_findings(manifest: Manifest, facts: Facts) -> dict[str, Any]:
    """Return the template variables that present a run's warnings and notes in the report, with
    those that the bank has acknowledged listed apart.

    The built-in pages list `points` and `not_acknowledged`. A bank's own copies of those pages may
    know nothing of acknowledgements, and list the failed tests themselves. So `disclosures` has
    every finding, and `attention` has the points without the failed tests.
    """
    still_open, acknowledgements = split_by_acknowledgement(manifest, facts)
    points = attention(still_open, facts)
    causes = [found._asdict() for found in still_open if found.code == "parameters_moved"]
    return {
        "disclosures": merged(map(Finding.from_row, facts["findings"]), facts),
        "not_acknowledged": merged((one for one in still_open if one.code != "failed_test"), facts),
        "acknowledgements": acknowledgements,
        "points": points[:ROOM],
        "attention": [point for point in points if point["code"] != "failed_test"],
        "causes": causes,
        "crowded": crowded(points, causes, facts),
    }


def _has_own_templates(run: StoredRun) -> bool:
    """Return whether the run has any of the bank's own report templates or style sheets."""
    return any(run.folder.branding.glob("*.[hc]*"))


def _with_default_methods(manifest: Manifest) -> Config:
    """Return a copy of a run's configuration in which each segment that names no method for
    downturn LGD takes its LGD model's default methods.
    """
    segments = dict(manifest.config.segments)
    for name, segment in segments.items():
        if segment.downturn is None:
            default = manifest.lgd_models[segment.lgd_model].downturn
            segments[name] = segment.model_copy(update={"downturn": default})
    return manifest.config.model_copy(update={"segments": segments})


def write_pdf(
    run: StoredRun, facts: Facts, workbook: Path, target: Path, enclose: Callable[[], StoredRun]
) -> set[str]:
    """Write a run's report as a PDF, and return the characters that have no font.

    The PDF carries the workbook and the run's hashes as attachments, which are ready once `enclose`
    has returned. It is called only after the pages are laid out, unless the bank has its own
    templates, which might show a hash.
    """
    run = enclose() if _has_own_templates(run) else run
    made = run.approval.approved_at if run.approval else run.manifest.created_at

    def attachments() -> list[weasyprint.Attachment]:
        files = enclose().manifest.files
        hashes = {
            "run_id": run.manifest.run_id,
            "sources": {row["file"]: row["sha256"] for row in facts["sources"]},
            "files": {name: h for name, h in files.items() if not name.startswith("report.")},
        }
        listing = json.dumps(hashes, indent=2).encode()
        return [
            _attachment(workbook.name, workbook.read_bytes(), "The report's tables", made),
            _attachment("hashes.json", listing, "SHA-256 of inputs and results", made),
        ]

    def write(html: str) -> set[str]:
        with missing_characters() as missing, font_configuration() as fonts:
            document = weasyprint.HTML(string=html, base_url="refused:", url_fetcher=Fetcher())
            pages = document.render(fonts, pdf_variant=_VARIANT)
            pages.write_pdf(target, pdf_variant=_VARIANT, attachments=attachments())
        return missing

    try:
        if missing := _with_room_to_recurse(write, html := render_html(run, facts)):
            write(replace_with_boxes(html, missing))
    except FatalURLFetchingError as error:
        raise InputError(f"The report may fetch nothing, but tries to: {error}") from None
    return missing


def _with_room_to_recurse(write: Callable[[str], set[str]], html: str) -> set[str]:
    """Run the function that lays out HTML as a PDF with a megabyte of Python's stack reserved in
    advance, which makes its deep recursion faster.

    A very large frame makes Python reserve that memory at once. Otherwise it takes memory from the
    system 16 kB at a time, and gives it back on each return. WeasyPrint's layout recurses across
    those edges, which costs a tenth of its time.
    """

    def call() -> set[str]:
        return write(html)

    call.__code__ = call.__code__.replace(co_stacksize=2**16)
    return call()


def _attachment(
    name: str, content: bytes, description: str, made: datetime
) -> weasyprint.Attachment:
    """Return a file to embed in the PDF, with its name, description and date."""
    dates = {"created": made, "modified": made}
    return weasyprint.Attachment(
        string=content, name=name, description=description, relationship="Data", **dates
    )
