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
from ...schemas.parameters import still_required
from ...schemas.regimes import USUAL_REGIME
from ...warehouse.duck import identifier, literal
from ..single_file import open_reader
from .cells import Cells, open_parts, read_cells
from .document import Section, toml_key
from .known_layouts import Known, recognise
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
    target = folder / "lgdflow.toml"
    if target.exists():
        raise InputError(f"{target} exists already, so nothing was written.")
    if not path.is_file():
        raise MissingInputError(f"There is no file {path}")
    with open_reader() as reader:
        known = recognise(reader, path)
        draft = _from_layout(reader, known, folder) if known else _from_cells(reader, path, folder)
    what = known.layout["title"] if known else "a tape"
    parts = [_OPENING.format(what), *(section.text(title) for title, section in draft.items())]
    folder.mkdir(parents=True, exist_ok=True)
    target.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return target


def _located(path: Path, folder: Path, section: Section) -> Section:
    section.settings = {
        "path": Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    } | section.settings
    return section


def _top(currency: str | None) -> Section:
    top = Section()
    top.guess("bank", "Your bank")
    top.guess("currency", currency or "EUR", "as the file has it" if currency else "it shows none")
    top.guess("regime", USUAL_REGIME, "the capital rules")
    top.guess("provision_basis", "ifrs9", "or booked, pool or cecl")
    return top


def _from_layout(reader: Reader, known: Known, folder: Path) -> dict[str, Section]:
    titles = {"tape": "[tape]", "lookups": "[[tape.lookups]]", "collateral": "[collateral]"}
    files = {
        title: _located(known.files[role][0], folder, known.section(role))
        for role, title in titles.items()
        if role in known.files
    }
    tape, currency, name = files["[tape]"], known.layout.get("currency"), known.layout["segment"]
    tape.settings["defaults.segment"] = name
    if header := tape.settings.get("columns.currency"):
        headers, sample = open_parts(reader, known.files["tape"][0])[0].columns
        currency = next((row[[*map(str.strip, headers)].index(header)] for row in sample), None)
    segment = _segment("residential_mortgage", secured=True, has_pd=False, has_lgd=False)
    return {"": _top(currency), **files, f"[segments.{name}]": segment}


def _from_cells(reader: Reader, path: Path, folder: Path) -> dict[str, Section]:
    tape = Section()
    part = _choose_table(reader, path, tape)
    columns = read_cells(reader, part, path, **tape.settings)
    if not columns or not columns[0].rows:
        raise InputError(f"{path} has no rows below a header.")
    found = draft_tape(tape, columns)
    _record_types(part, tape, columns[0])
    if "sheet" in tape.settings and tape.settings.get("derived.loan_id"):
        tape.settings["derived.loan_id"] = "concat(file, ':', line)"
    draft = {"": _top(currency_of(found)), "[tape]": _located(path, folder, tape)}
    return draft | _segments(tape, found)


def _choose_table(reader: Reader, path: Path, tape: Section) -> Part:
    """The part that looks most like a tape. Sheets with the same header belong to it."""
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


def _record_types(part: Part, tape: Section, first: Cells) -> None:
    """A file with a header record marks its loans in the first column."""
    titles = part.content.titles if isinstance(part.content, Grid) else []
    if len(first.values) == 1 and any(len(row) > 1 and 0 < len(row[0]) < 7 for _, row in titles):
        test = f"{identifier(first.header)} = {literal(first.values[0])}"
        tape.also_filter(test, "other records are no loans")


def _segments(tape: Section, found: dict[str, Cells]) -> dict[str, Section]:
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
        named, large = suggested_value("asset_class", name), _on_property(name, cells, found)
        asset_class = named or ("residential_mortgage" if large else "other_retail")
        title = f"[segments.{toml_key(name)}]" + f"    # {count:,} loans" * (count > 0)
        secured = security is not None and asset_class == "residential_mortgage"
        why = "" if named else "by its collateral, not its name"
        sections[title] = _segment(asset_class, why, secured=secured, **has)
    return sections


def _on_property(segment: str, segments: Cells | None, found: dict[str, Cells]) -> bool:
    """Whether most of its first loans have a ratio, or collateral of a home's size."""
    if "collateral_value" not in found:
        return "ltv" in found and found["ltv"].is_full
    values = found["collateral_value"]
    names = segments.first if segments else [segment] * len(values.first)
    own = [
        v.strip() for name, v in zip(names, values.first, strict=True) if name.strip() == segment
    ]
    cells = replace(values, counts=Counter(own), rows=len(own))
    return sum(number > 60_000 for number in cells.numbers) > len({*own}) / 2


def _segment(
    asset_class: str, why: str = "", *, secured: bool, has_pd: bool, has_lgd: bool
) -> Section:
    section = Section()
    section.guess("asset_class", asset_class, why)
    name, model = usual_model(secured=secured)
    section.guess("lgd_model", name)
    section.settings |= model.options
    if not has_lgd:
        for parameter in still_required(model.declared, given=()):
            section.guess(f"parameters.{parameter}", 0.45, f"{_PLACEHOLDER} workouts")
    if not has_pd:
        section.guess("parameters.long_run_pd", 0.02, f"{_PLACEHOLDER} a default_rate series")
    section.hints.append('workouts = "workouts.csv"    # Past defaults, to calibrate from')
    return section
