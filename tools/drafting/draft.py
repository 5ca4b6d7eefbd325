"""Writes a configuration for one tape, with each guess marked."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

from ...engine.lgd import usual_model
from ...readers.config import GUESS
from ...readers.files import unpack
from ...readers.grid import Grid
from ...readers.headers import filled, is_number
from ...readers.parts import Part
from ...readers.table import Reader
from ...schemas.errors import InputError, MissingInputError
from ...schemas.parameters import missing_required_parameters
from ...schemas.regimes import USUAL_REGIME
from ...warehouse.duck import identifier, literal
from ..single_file import open_reader
from .cells import Cells, open_parts, read_cells
from .document import Section, toml_key
from .known_layouts import KnownLayout, recognise
from .names import suggested_value
from .unknown_layout import currency_of, draft_tape

_OPENING = f"""\
# An lgdflow project, drafted from {{}}. Paths are relative to this file.
#
#   1. Check each line that is marked {GUESS[2:]}, and delete the mark. Runs warn until then.
#   2. lgdflow check --as-of YYYY-MM, and hold what it shows against the file.
#   3. lgdflow run --as-of YYYY-MM"""
_PLACEHOLDER = "a placeholder, and no estimate. Give your own, or"


def draft_project(folder: Path, path: Path) -> Path:
    """Write an `lgdflow.toml` that fits a tape, with each guess marked, and return its path."""
    target = folder / "lgdflow.toml"
    if target.exists():
        raise InputError(f"{target} exists already, so nothing was written.")
    if not path.is_file():
        raise MissingInputError(f"There is no file {path}")
    with open_reader() as reader:
        known = recognise(reader, path)
        draft = (
            _draft_known_layout(reader, known, folder)
            if known
            else _draft_unknown_layout(reader, path, folder)
        )
    what = known.layout["title"] if known else "a tape"
    parts = [_OPENING.format(what), *(section.as_toml(title) for title, section in draft.items())]
    folder.mkdir(parents=True, exist_ok=True)
    target.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return target


def _with_relative_path(path: Path, folder: Path, section: Section) -> Section:
    """Give a section a first setting, `path`, that leads from the project's folder to a file."""
    section.settings = {
        "path": Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    } | section.settings
    return section


def _top_level_section(currency: str | None) -> Section:
    """Draft the configuration's top-level keys: the bank, currency, regime and provision basis."""
    top = Section()
    top.guess("bank", "Your bank")
    top.guess("currency", currency or "EUR", "as the file has it" if currency else "it shows none")
    top.guess("regime", USUAL_REGIME, "the capital rules")
    top.guess("provision_basis", "ifrs9", "or booked, pool or cecl")
    return top


def _draft_known_layout(reader: Reader, known: KnownLayout, folder: Path) -> dict[str, Section]:
    """Draft each section of the configuration for a tape in a published layout, by its title."""
    titles = {"tape": "[tape]", "lookups": "[[tape.lookups]]", "collateral": "[collateral]"}
    files = {
        title: _with_relative_path(known.files[role][0], folder, known.section(role))
        for role, title in titles.items()
        if role in known.files
    }
    tape, currency, name = files["[tape]"], known.layout.get("currency"), known.layout["segment"]
    tape.settings["defaults.segment"] = name
    if header := tape.settings.get("columns.currency"):
        headers, sample = open_parts(reader, known.files["tape"][0])[0].columns
        currency = next((row[[*map(str.strip, headers)].index(header)] for row in sample), None)
    segment = _draft_segment("residential_mortgage", secured=True, has_pd=False, has_lgd=False)
    return {"": _top_level_section(currency), **files, f"[segments.{name}]": segment}


def _draft_unknown_layout(reader: Reader, path: Path, folder: Path) -> dict[str, Section]:
    """Draft each section of the configuration by guessing from a tape's headers and cells."""
    tape = Section()
    part = _choose_table(reader, path, tape)
    columns = read_cells(reader, part, path, **tape.settings)
    if not columns or not columns[0].rows:
        raise InputError(f"{path} has no rows below a header.")
    found = draft_tape(tape, columns)
    _filter_record_type(part, tape, columns[0])
    if "sheet" in tape.settings and tape.settings.get("derived.loan_id"):
        tape.settings["derived.loan_id"] = "concat(file, ':', line)"
    draft = {
        "": _top_level_section(currency_of(found)),
        "[tape]": _with_relative_path(path, folder, tape),
    }
    return draft | _draft_segments(tape, found)


def _choose_table(reader: Reader, path: Path, tape: Section) -> Part:
    """Return the sheet or archive member that looks most like a tape, and note it in the draft.

    Other sheets with the same header belong to the same tape. If the header is largely numbers, the
    file is taken to have none, and its columns are given names.
    """
    workbook = any(file.format == "workbook" for file in unpack(path.name, path, reader.scratch))
    parts = open_parts(reader, path, **{"sheet": "*"} if workbook else {})
    best = max(parts, key=lambda p: p.content.layout.score if isinstance(p.content, Grid) else 1)
    headers = best.content.headers
    alike = [part for part in parts if part.content.headers == headers]
    if len(parts) > 1 and workbook:
        names = [part.content.name.removeprefix(f"{part.file.name}/") for part in alike]
        tape.guess("sheet", names if names[1:] else names[0], "the sheets that make the tape")
    elif len(alike) < len(parts):
        tape.guess("member", best.file.name.removeprefix(f"{path}/"), "the tape among its files")
    if sum(map(is_number, headers)) > len(filled(headers)) / 4:
        names = [f"column {at}" for at in range(1, len(headers) + 1)]
        tape.guess("header", names, "the file seems to have no header")
        return open_parts(reader, path, **tape.settings)[0]
    return best


def _filter_record_type(part: Part, tape: Section, first: Cells) -> None:
    """Add a filter on the first column, if the file uses it to tell loans from header records."""
    titles = part.content.titles if isinstance(part.content, Grid) else []
    if len(first.values) == 1 and any(len(row) > 1 and 0 < len(row[0]) < 7 for _, row in titles):
        test = f"{identifier(first.header)} = {literal(first.values[0])}"
        tape.add_filter(test, "other records are no loans")


def _draft_segments(tape: Section, found: dict[str, Cells]) -> dict[str, Section]:
    """Draft a section for each segment on the tape, with the largest segment first.

    The asset class is guessed from the segment's name, or else from its collateral. Loans that have
    no segment go into one called `loans`.
    """
    cells, counts = found.get("segment"), Counter[str]()
    if cells is not None:
        counts.update({value: cells.counts[value] for value in cells.values})
    if cells is None or not cells.is_full:
        tape.guess("defaults.segment", "loans", "for loans that have none")
        counts["loans"] += cells.rows - counts.total() if cells else 0
    security = found.get("collateral_value") or found.get("ltv")
    has = {
        f"has_{n}": f in found and found[f].is_full
        for n, f in (("pd", "pd"), ("lgd", "expected_lgd"))
    }
    sections = {}
    for name, count in counts.most_common():
        named = suggested_value("asset_class", name)
        on_homes = _looks_like_mortgages(name, cells, found)
        asset_class = named or ("residential_mortgage" if on_homes else "other_retail")
        title = f"[segments.{toml_key(name)}]"
        if count > 0:
            title += f"    # {count:,} loans"
        secured = security is not None and asset_class == "residential_mortgage"
        why = "" if named else "by its collateral, not its name"
        sections[title] = _draft_segment(asset_class, why, secured=secured, **has)
    return sections


def _looks_like_mortgages(segment: str, segments: Cells | None, found: dict[str, Cells]) -> bool:
    """Return whether a segment's loans seem to be secured on homes.

    They do if most of the distinct collateral values of its first loans are above 60,000. On a tape
    with no collateral values, they do if every loan has an LTV.
    """
    if "collateral_value" not in found:
        return "ltv" in found and found["ltv"].is_full
    values = found["collateral_value"]
    names = segments.first if segments else [segment] * len(values.first)
    own = [
        v.strip() for name, v in zip(names, values.first, strict=True) if name.strip() == segment
    ]
    cells = replace(values, counts=Counter(own), rows=len(own))
    return sum(number > 60_000 for number in cells.numbers) > len({*own}) / 2


def _draft_segment(
    asset_class: str, why: str = "", *, secured: bool, has_pd: bool, has_lgd: bool
) -> Section:
    """Draft one segment's section, with placeholders for a PD or an LGD that the tape lacks."""
    section = Section()
    section.guess("asset_class", asset_class, why)
    name, model = usual_model(secured=secured)
    section.guess("lgd_model", name)
    section.settings |= {name: value for name, value in model.options.items() if value}
    section.settings["margin"] = "downturn"
    if not has_lgd:
        for parameter in missing_required_parameters(model.declared, given=()):
            section.guess(f"parameters.{parameter}", 0.45, f"{_PLACEHOLDER} workouts")
    if not has_pd:
        section.guess("parameters.long_run_pd", 0.02, f"{_PLACEHOLDER} a default_rate series")
    section.hints.append('workouts = "workouts.csv"    # Past defaults, to calibrate from')
    return section
