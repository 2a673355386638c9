"""CSV, TSV and their kin, among them the exports of Keysight BenchLink."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...config.errors import InputError
from ...config.importing import Importing
from .cells import is_value, marks_in, settle_decimal
from .headers import HEAD, Layout, check_same_header, find_layout
from .sheet import LONGEST_LINE, Column, Mask, NoTableError, Notice, Rows, Sheet, Words, check_size, left_out

_SEPARATORS = ("\t", ";", "|", ",", " ")
_CELLS_AT_ONCE = 500_000
_SAMPLED_CELLS = 20_000
_QUOTED_CELL = re.compile(r'(?:^|(?<=[,;\t| ]))"(?:[^"]|"")*+"')
_OPEN_QUOTE = re.compile(r'(?:^|(?<=[,;\t|])) *"')
_NO_READING = ["", "NaN", "nan", "NAN", "#N/A", "N/A", "n/a", "NA"]
# Before 3.1, pandas rounds the last digit of a number unless told not to.
_EXACT = {"float_precision": "round_trip"} if [*map(int, pd.__version__.split(".")[:2])] < [3, 1] else {}


def split_lines(text: str, source: str) -> list[str]:
    """The lines of a text. The last one is empty if the text ends as a line should."""
    text = text.rstrip("\0\x1a")
    if sum(letter < " " and letter not in "\t\n" for letter in text[:4096].replace("\0", "")) > 40:
        raise InputError(f"{source}: is not text, an Excel workbook or a TDMS file. Export it as CSV.")
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        number = next(number for number, line in enumerate(lines, start=1) if len(line) > LONGEST_LINE)
        raise InputError(f"{source}: line {number} is longer than {LONGEST_LINE} characters, so it is no row of a log.")
    if "\0" in text:  # what a power cut left unwritten; it must not join the digits on either side
        lines = [re.sub("\0+", "\ufffd?", line.strip("\0")) for line in lines]
    return lines


def read_delimited(text: str, source: str, settings: Importing) -> Sheet:
    lines = split_lines(text, source)
    if '"' in text:
        _close_quotes(lines)
    separator = settings.separator
    if told := re.fullmatch(r'"?sep=([,;\t|])"?[,;\t|]*', lines[0].strip(" "), re.IGNORECASE):
        separator, lines[0] = separator or told[1], ""
    separator = separator or _find_separator(lines)
    if separator == " ":
        lines, separator = [_tabbed(line) for line in lines], "\t"
    header_row = settings.header_line and settings.header_line - 1
    head = _head(lines, separator, header_row or 0)
    layout = find_layout(head, source, header_row)
    numbers = np.arange(layout.first_row, len(lines)) + 1
    return read_rows(lines[layout.first_row :], numbers, layout, separator, settings.decimal, source)


def split_cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def _head(lines: list[str], separator: str, start: int) -> list[list[str]]:
    """The first rows: those that could hold the header, but no more once they run to very many cells."""
    rows: list[list[str]] = []
    cells = 0
    for line in lines[: start + HEAD]:
        rows.append(split_cells(line, separator))
        cells += len(rows[-1]) * (len(rows) > start)
        if cells > 5 * _SAMPLED_CELLS:
            break
    return rows


def _close_quotes(lines: list[str]) -> None:
    """Joins the lines of a quoted cell, and drops a quote that nothing closes. Every line keeps its number."""

    def is_open(line: str) -> bool:
        return line.count('"') % 2 == 1 and _OPEN_QUOTE.search(_QUOTED_CELL.sub("x", line)) is not None

    for number, line in enumerate(lines):
        if is_open(line):
            for end in range(number + 1, min(number + 20, len(lines))):
                if lines[end].count('"') % 2 and not is_open(lines[end]):
                    lines[number : end + 1] = [" ".join(lines[number : end + 1]), *[""] * (end - number)]
                    break
            else:
                lines[number] = "\ufffd".join(line.rsplit('"', 1))


def _tabbed(line: str) -> str:
    """A line whose cells are parted by spaces, with tabs between them. A date keeps its time, and a name its unit."""
    cells = re.findall(r'"[^"]*"|\S*\d[-/.]\d+ +\d\d?:\S+(?: [AP]M\b)?|\S+(?: [(\[][^\s)\]]*[)\]])?', line)
    return "\t".join(cells[1:] if cells[:1] in (["#"], ["%"]) else cells)


def _find_separator(lines: list[str]) -> str:
    """The separator that cuts the most lines into values."""
    filled = [line[:2000] for line in lines[:: max(len(lines) // 100, 1)] if line.strip()]

    def score(separator: str) -> float:
        rows = [_tabbed(line).split("\t") if separator == " " else split_cells(line, separator) for line in filled]
        cells = [[cell for cell in row if cell.strip()] for row in rows if len(row) > 1]
        shares = [sum(map(is_value, row)) / len(row) for row in cells if row]
        # The header must come apart too, which tells `1,5;2,5` from a list with commas.
        return round(sum(shares) + 0.5 * any(share == 0 for share in shares), 6)

    return max(_SEPARATORS, key=score)


def read_rows(
    lines: list[str], numbers: Rows, layout: Layout, separator: str, decimal: str | None, source: str
) -> Sheet:
    """The sheet of the lines below a header. `numbers` says where each line is in the file."""
    check_size(source, len(layout.headings), len(lines))
    keep, notices = _even_out(lines, numbers, layout, separator, source)
    rows = [line for line, kept in zip(lines, keep.tolist(), strict=True) if kept]
    if not rows:
        raise NoTableError(f"{source}: holds no whole rows of numbers, so there is nothing to import.")
    if decimal is None:
        sample = rows[:: max(len(rows) * len(layout.headings) // _SAMPLED_CELLS, 1)]
        marks = marks_in(cell for line in sample for cell in split_cells(line, separator))
        if marks == {",?"} and len(sample) < len(rows):
            marks |= _first_sure_mark(rows, separator)
        decimal = settle_decimal(marks, separator)
        if marks == {",?"} and decimal:
            cure = 'If they part thousands, set decimal = "." under [import].'
            notices.append(Notice(f"{source}: commas are read as decimal marks, as semicolons part the cells. {cure}"))
    columns = _parse(rows, layout, separator, decimal)
    return without_text_rows(Sheet(source, columns, numbers[keep], decimal, notices=tuple(notices)))


def _first_sure_mark(rows: list[str], separator: str) -> set[str]:
    hint = re.compile(r"\.\d|(?<!\d)0,|\d{4},|,(?!\d{3}(?!\d))")
    for line in filter(hint.search, rows):
        if sure := marks_in(split_cells(line, separator)) - {",?"}:
            return sure
    return set()


def _even_out(
    lines: list[str], numbers: Rows, layout: Layout, separator: str, source: str
) -> tuple[Mask, list[Notice]]:
    """Gives whole rows the header's width, in place, and says which lines those are."""
    width = len(layout.headings)
    widths = np.array([len(split_cells(line, separator)) if '"' in line else line.count(separator) + 1
                       for line in lines], int)  # fmt: skip
    keep = widths == width
    faults: dict[str, list[int]] = {}
    usual = Counter[int](widths[widths > 1].tolist()).most_common(1)
    least = min(layout.least_width, width) if not usual else min(max(layout.least_width, usual[0][0]), width)
    too_many = "they have more cells than the header"
    for at in np.flatnonzero(~keep).tolist():
        cells = split_cells(lines[at], separator)
        if not any(map(str.strip, cells)) or lines[at].startswith("```"):
            continue
        if not any(map(is_value, cells[: layout.least_width])):
            check_same_header(cells, layout.headings, source, numbers[at])
            reason = "they hold only text"
        elif len(cells) < least and not (len(cells) >= layout.least_width and at < len(lines) - 1):
            reason = "they are cut short"
        elif any(map(is_value, cells[width:])):
            reason = too_many
        else:
            cells = [*cells, *[""] * width][:width]
            quoted = ['"' + cell.replace('"', '""') + '"' for cell in cells] if '"' in lines[at] else cells
            lines[at], keep[at] = separator.join(quoted), True
            continue
        faults.setdefault(reason, []).append(numbers[at])
    if len(long := faults.get(too_many, [])) > max(keep.sum() / 10, 2 if keep.any() else 0):
        raise InputError(
            f"{source}: line {long[0]} and {len(long) - 1} more have more cells than the header has names ({width}). "
            "Name every column; if commas part the cells and also stand within numbers, save the file with semicolons."
        )
    if lines and keep[-1] and _is_cut(lines[-21:], separator):
        keep[-1] = False
        faults.setdefault("they are cut short", []).append(numbers[-1])
    return keep, [notice for reason, found in faults.items() for notice in left_out(source, found, reason)]


def _is_cut(lines: Sequence[str], separator: str) -> bool:
    """Whether the last of these lines, which has no line end, stops part of the way through its last number."""
    *above, last = [line.rpartition(separator)[2].strip().replace(",", ".") for line in lines if line.strip()] or [""]
    lengths = {len(cell) for cell in above}
    if len(above) < 3 or len(last) >= min(lengths):
        return False
    if len(lengths) > 1 and len(last) > min(lengths) - 3 and ("." in last or not all("." in cell for cell in above)):
        return False
    try:
        return any(abs(float(last + cell[len(last) :]) - float(cell)) <= 0.12 * abs(float(cell)) for cell in above)
    except ValueError:
        return False


def _parse(rows: list[str], layout: Layout, separator: str, decimal: str | None) -> tuple[Column, ...]:
    plain = np.full((len(layout.headings), len(rows)), np.nan)
    words: dict[int, Words] = {}
    for start, frame in _frames(rows, len(layout.headings), separator, decimal):
        part = slice(start, start + len(frame))
        for at, cells in frame.items():
            if cells.dtype.kind in "fiub":
                plain[at, part] = cells.to_numpy(float)
                continue
            if at not in words:
                words[at] = np.full(len(rows), None, object)
            texts: list[object] = cells.to_numpy(object, na_value="").tolist()
            words[at][part] = [str(text).strip() or None for text in texts]
    return tuple(Column(heading, plain[at], words.get(at)) for at, heading in enumerate(layout.headings))


def _frames(rows: list[str], width: int, separator: str, decimal: str | None) -> Iterator[tuple[int, Any]]:
    """The rows, parsed in parts, so that one word in a column makes only a part of it slow to read."""
    read_csv: Any = pd.read_csv
    step = max(_CELLS_AT_ONCE // width, 1)
    for start in range(0, len(rows), step):
        part = rows[start : start + step]
        try:
            frame = read_csv(
                io.BytesIO(("\n".join(part) + "\n").encode("utf-8", errors="replace")),
                sep=separator,
                header=None,
                names=range(width),
                index_col=False,
                decimal="," if decimal == "," and separator != "," else ".",
                # Where the point is not known to be the decimal mark, 1.234 must be seen as it was written.
                dtype=object if decimal is None or decimal == separator else None,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=_NO_READING,
                low_memory=False,
                **_EXACT,
            )
        except (ValueError, OverflowError):
            frame = None
        if frame is None or len(frame) != len(part):
            frame = pd.DataFrame(
                [[*split_cells(line, separator), *[""] * width][:width] for line in part], dtype=object
            )
        yield start, frame


def without_text_rows(sheet: Sheet) -> Sheet:
    """The sheet without its blank rows, and without those that hold only text, such as a header again."""
    bare = np.ones(len(sheet.lines), bool)
    for column in sheet.columns:
        bare &= np.isnan(column.plain)
    worded = [column.words for column in sheet.columns if column.words is not None]
    text: list[int] = []
    for row in np.flatnonzero(bare).tolist():
        cells: list[str] = [words[row] or "" for words in worded]
        if any(map(is_value, cells)):
            bare[row] = False
        elif any(cells):
            check_same_header(cells, [column.heading for column in sheet.columns], sheet.source, sheet.lines[row])
            text.append(sheet.lines[row])
    if bare.all():
        raise NoTableError(f"{sheet.source}: holds no rows of numbers, so there is nothing to import.")
    return sheet.only(~bare).noting(*left_out(sheet.source, text, "they hold only text")) if bare.any() else sheet
