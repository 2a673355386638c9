"""A run's points or scans as CSV or as a workbook. Every number keeps all its digits, and text stays text."""

import csv
import dataclasses
import io
import json
import math
import os
import re
import sys
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import numpy as np

from ...config.errors import BoilrigError, InputError
from . import disk
from .run import Run

TIME = "time (s)"
DERIVED = "derived_"
"""Starts the name of what a scan came to, as against what was read."""
SIMULATED = "simulated"
MARKS = "boilrig"
"""The last column of scans: JSON that says, on the last row of each point, which rows made it and how."""

Row = Sequence[object]

_MOST_ROWS = 1_048_575
_LONGEST_CELL = 32_767
_ROWS_AT_ONCE = 10_000
_DERIVED = ("power_W", "heat_flux_W_m2", "wall_C", "pool_C", "saturation_C", "superheat_K")
_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export_run(run: Run, out: Path, *, scans: bool = False, force: bool = False) -> None:
    """Writes a .csv or .xlsx file. A workbook also holds the uncertainty budget, the events and the rig file."""
    _check_scans(run, scans)
    kind = out.suffix.lower()
    if kind not in (".csv", ".xlsx"):
        raise InputError(f"{out}: is neither .csv nor .xlsx. Give it one of those endings, or give - to print CSV.")
    if kind == ".xlsx" and scans and run.scan_count > _MOST_ROWS:
        raise InputError(f"{out}: a worksheet cannot hold {run.scan_count} scans. Export them as .csv.")
    with new_file(out, force=force) as file:
        if kind == ".xlsx":
            _write_workbook(run, file, scans)
            return
        # Excel reads UTF-8 as such only after a mark, which plain ASCII is better without.
        words = run.header.channels.items() if scans else _point_rows(run)
        plain = all(str(cell).isascii() for row in words for cell in row)
        text = io.TextIOWrapper(file, encoding="utf-8" if plain else "utf-8-sig", errors="replace", newline="")
        _write_csv(run, text, scans)
        text.detach()


def print_csv(run: Run, *, scans: bool = False) -> None:
    """Writes CSV, and nothing else, to standard output, in UTF-8 whatever the locale."""
    _check_scans(run, scans)
    stream: Any = sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(encoding="utf-8", errors="replace")
    _write_csv(run, stream, scans)
    stream.flush()


def _check_scans(run: Run, asked: bool) -> None:
    if asked and not run.scan_count:
        raise InputError(f"{run.path}: holds no scans. Leave out --scans to export its points.")


@contextmanager
def new_file(path: Path, *, force: bool = False) -> Generator[BinaryIO]:
    """A file that gets its name only once it is whole. It replaces another only by `force`, and never a run file."""
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder. Give the name of a file.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path}: exists already. Choose another name, or add --force to replace it.")
    if os.path.lexists(path) and _is_run_file(path):
        raise InputError(f"{path}: is a run file, which is never replaced. Choose another name.")
    try:
        file = (draft := disk.draft_path(path)).open("wb")
    except (OSError, ValueError) as error:
        cure = (
            "Choose another name or folder." if os.path.isdir(path.parent) else f"Make the folder {path.parent} first."
        )
        raise InputError(f"{path}: cannot be written: {disk.cause(error)}. {cure}") from None
    try:
        with file:
            yield file
        disk.put_in_place(draft, path, replace=force)
    except OSError as error:
        cure = "Close it if a program has it open, or choose another place."
        raise BoilrigError(f"{path}: could not be written: {disk.cause(error)}. {cure}") from None
    finally:
        with suppress(OSError):
            disk.remove(draft)


def _is_run_file(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) == b"\x89HDF" or path.suffix == ".journal"
    return False


def _point_rows(run: Run) -> Iterator[Row]:
    points = run.points
    names: list[str] = [str(name) for name in points.columns]
    yield [*names, SIMULATED]
    columns: list[list[object]] = [points[name].tolist() for name in names]
    for row in zip(*columns, strict=True):
        yield [*row, run.simulated]


def _marks(run: Run) -> dict[int, str]:
    marks: dict[int, dict[str, Any]] = {0: {"started": run.header.started}}
    for take in run.takes:
        fields = {name: value for name, value in dataclasses.asdict(take).items() if not name.endswith("_scan")}
        fields["scans"] = take.last_scan - take.first_scan + 1
        marks.setdefault(take.last_scan, {}).setdefault("points", []).append(fields)
    return {row: json.dumps(mark) for row, mark in marks.items()}


def _scan_names(run: Run) -> list[str]:
    channels = [f"{name} ({unit})" if unit else name for name, unit in run.header.channels.items()]
    return [TIME, *channels, *(DERIVED + name for name in _DERIVED), SIMULATED, MARKS]


def _scan_numbers(run: Run) -> Iterator[list[float]]:
    derived = run.derived[list(_DERIVED)].to_numpy()
    for start in range(0, run.scan_count, _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, run.scan_count)
        yield from np.column_stack([run.times[start:stop], run.raw_rows(start, stop), derived[start:stop]]).tolist()


def _write_csv(run: Run, text: TextIO, scans: bool) -> None:
    writer = csv.writer(text, lineterminator="\n")
    if not scans:
        writer.writerows(map(_csv_cell, row) for row in _point_rows(run))
        return
    writer.writerow(map(_csv_cell, _scan_names(run)))
    marks = _marks(run)
    for row, numbers in enumerate(_scan_numbers(run)):
        text.write(f"{','.join(map(repr, numbers)).replace('nan', '')},{run.simulated},")
        if row in marks:
            writer.writerow([marks[row]])
        else:
            text.write("\n")


def _csv_cell(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(cell, str):
        # Where semicolons or tabs part the cells, what follows one starts a cell too.
        return re.sub(r"(?<=[;\t\r\n])(?= *[-=+@])", "'", f"'{cell}" if _FORMULA.match(cell) else cell)
    return "" if isinstance(cell, float) and math.isnan(cell) else cell


def _write_workbook(run: Run, file: BinaryIO, scans: bool) -> None:
    import openpyxl

    book: Any = openpyxl.Workbook(write_only=True)
    if scans:
        marks = _marks(run)
        rows = ([*numbers, run.simulated, marks.get(row)] for row, numbers in enumerate(_scan_numbers(run)))
        _add_sheet(book, "Scans", _scan_names(run), rows)
    else:
        names, *points = _point_rows(run)
        _add_sheet(book, "Points", names, points)
        _add_sheet(book, "Budget", ["step", "column", "source", "standard_uncertainty"], _budget_rows(run))
    events = ([event.time, event.kind, event.text] for event in run.log[:_MOST_ROWS])
    _add_sheet(book, "Events", ["time_s", "kind", "text"], events)
    facts = [
        ["name", run.rig_file.rig.name],
        ["run file", run.path.name],
        ["started", run.header.started],
        ["status", run.status],
        ["data", "SIMULATED" if run.simulated else "measured"],
        ["software version", run.software_version],
        *(["rig file", line] for line in run.header.rig_text.splitlines()),
    ]
    _add_sheet(book, "Run", ["fact", "value"], facts)
    book.save(file)


def _budget_rows(run: Run) -> Iterator[Row]:
    steps: list[int] = run.points["step"].tolist() if run.point_count else []
    for row, step in enumerate(steps):
        for column, sources in run.budget(row).items():
            yield from ([step, column, source, share] for source, share in sources.items())


def _add_sheet(book: Any, title: str, names: Row, rows: Iterable[Row]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for place, name in enumerate(names, start=1):
        sheet.column_dimensions[get_column_letter(place)].width = max(len(str(name)) + 3, 12)

    def cell(value: object) -> object:
        if isinstance(value, float) and not math.isfinite(value):
            return None
        if value == "" or not isinstance(value, str | float):
            return None if value == "" else value
        # Left to itself, openpyxl takes text that starts with = for a formula, and rounds a number to 16 digits.
        made = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", str(value))[:_LONGEST_CELL])
        made.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str) and _FORMULA.match(value):
            made.quotePrefix = True  # or editing the cell would make it one
        return made

    sheet.append([cell(name) for name in names])
    for row in rows:
        sheet.append([cell(value) for value in row])
