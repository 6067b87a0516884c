"""The rows below a header, as arrays. Every row is checked, so that no value can slip a column."""

import csv
import io
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from .cells import MISSING, CellError, Notation, angle, decimal_mark
from .header import BLANKS, COMMENT_MARKS, NUMBER, Header, split, split_names
from .messages import counted, option, quoted, warn

Kind = Literal["number", "angle", "label"]

_JOINT = "\x1f"  # between the cells of a checked row; a TextFile never holds it
_HAS_NUMBER = re.compile(f"(?:^|{_JOINT}) *{NUMBER} *(?:{_JOINT}|$)").search
_LINE_MARKER = re.compile(r"\s*(?:line|tie)[\s,;]+([^\s,;]+)[\s,;]*", re.IGNORECASE).fullmatch
_MOST_LINES_IN_A_CELL = 20


@dataclass
class Table:
    """The columns that were asked for, by their index. Labels are given as codes."""

    columns: dict[int, NDArray[np.float64]]
    labels: list[str] = field(default_factory=list)  # the text behind each code
    marked_lines: NDArray[np.float64] | None = None  # codes, from lines such as "Line 120"
    set_aside: Counter[str] = field(default_factory=Counter)


def read_table(header: Header, kinds: Mapping[int, Kind], decimal: str | None = None) -> Table:
    """Read the columns whose indices are the keys of `kinds`."""
    _check_duplicates(header, kinds)
    rows = _Rows(header, needed=max(kinds) + 1)
    notation = _notation(rows, kinds, decimal)
    codes: dict[str, int] = {}

    def code(label: str) -> float:
        return np.nan if label in MISSING else codes.setdefault(label, len(codes))

    converters = {"number": notation.number, "angle": angle, "label": code}
    pieces: dict[int, list[NDArray[np.float64]]] = {column: [] for column in kinds}
    line_numbers = []
    for numbers, texts in rows.blocks():
        frame = _parse(texts, kinds, rows.needed, notation.decimal)
        line_numbers.append(np.array(numbers))
        for column, kind in kinds.items():
            pieces[column].append(_convert(frame[column], converters[kind], header, numbers))
    if not line_numbers:
        raise InputError(f"{header.place}: there is no complete row of data below the header")
    columns = {column: np.concatenate(pieces.pop(column)) for column in kinds}
    table = Table(columns, set_aside=rows.set_aside)
    if rows.markers:
        marker = np.searchsorted(list(rows.markers), np.concatenate(line_numbers))
        table.marked_lines = np.array([np.nan, *map(code, rows.markers.values())])[marker]
    table.labels = list(codes)
    return table


class _Rows:
    """Tells rows of data from the other lines, and checks the number of their cells."""

    def __init__(self, header: Header, needed: int) -> None:
        self.header, self.needed = header, needed
        self.file = header.file
        self.set_aside: Counter[str] = Counter()
        self.markers = {  # line number: label
            number: marker[1]
            for number, line in enumerate(header.preamble, start=1)
            if (marker := _LINE_MARKER(line)) and number < header.line_number
        }
        lines = [
            line
            for line in self.file.head[header.line_number :]
            if re.search(r"\d", line) and not (_is_comment(line) or _LINE_MARKER(line))
        ]
        self.delimiter = self._choose_delimiter(lines)
        self.sample = [split(line, self.delimiter) for line in lines]
        self.usual = min(statistics.mode(map(len, self.sample or [[]])), len(header.names))
        # Between blanks, a missing cell moves all that follow it.
        self.fewest = max(needed, self.usual) if self.delimiter == BLANKS else needed

    def _choose_delimiter(self, lines: list[str]) -> str:
        """Some programs separate the names in one way and the values in another."""
        own = self.header.delimiter
        for delimiter in ("\t", ";", own, BLANKS, ","):
            widths = [len(split(line.rstrip(delimiter), delimiter)) for line in lines]
            width = statistics.median_high(widths or [0])
            if self.needed <= width and (delimiter == own or 1 < width <= len(self.header.names)):
                return delimiter
        return own

    def blocks(self) -> Iterator[tuple[list[int], list[str]]]:
        """Yield the line numbers and the joined cells of the rows, a block at a time."""
        short: tuple[int, int] | None = None  # a fault, unless it turns out to be the last row
        first_text = number = 0
        for lines in self.file.blocks():
            numbers, rows = [], []
            for number, line in enumerate(self._joined(lines), start=number + 1):  # noqa: B020
                if number <= self.header.line_number:
                    continue
                if not (line[:1].isdigit() and _HAS_NUMBER(line)):
                    kind = self._classify(line, number)
                    if kind == "text":
                        first_text = first_text or number
                        self.set_aside["text"] += 1
                    if kind != "row":
                        continue
                if short:
                    raise self._width_error(*short)
                width = line.count(_JOINT) + 1
                if width > len(self.header.names):
                    line = self._trimmed(line, number)
                if width < self.fewest or (len(lines) == 1 and self._is_cut(line, number)):
                    short = number, width
                    continue
                numbers.append(number)
                rows.append(line)
            if rows:
                yield numbers, rows
        if first_text:
            lines_of_text = counted(self.set_aside["text"], "line")
            warn(f"{self.file.at(first_text)}: holds no numbers; left out {lines_of_text} of text")
        if short:
            self.set_aside["cut_off"] += 1
            warn(f"{self.file.at(short[0])}: the last row is cut off, and was left out")

    def _joined(self, lines: list[str]) -> list[str]:
        if any('"' in line for line in lines):
            lines = self._with_whole_cells(lines)
        elif self.delimiter != BLANKS:
            return [line.replace(self.delimiter, _JOINT) for line in lines]
        return [_JOINT.join(split(line, self.delimiter)) for line in lines]

    def _with_whole_cells(self, lines: list[str]) -> list[str]:
        """Rejoin rows that have line breaks inside quotes, leaving empty lines in their place."""
        lines = list(lines)
        for start, line in enumerate(lines):
            if line.count('"') % 2 == 0:
                continue
            following = lines[start + 1 : start + _MOST_LINES_IN_A_CELL]
            count = next((i + 1 for i, rest in enumerate(following) if rest.count('"') % 2), 0)
            broken = [line, *following[:count]]
            # Two stray quotes must not swallow the rows between them.
            if sum(part.count(self.delimiter) + 1 >= self.usual for part in broken) <= 1:
                lines[start : start + count + 1] = [" ".join(broken)] + [""] * count
        return lines

    def _classify(self, line: str, number: int) -> Literal["row", "text", "layout"]:
        if _is_comment(line):
            written = line.replace(_JOINT, self.delimiter)
            self._is_header_again(written, number)
            return "layout"
        if marker := _LINE_MARKER(line):
            self.markers[number] = marker[1]
            return "layout"
        if _HAS_NUMBER(line):
            return "row"
        cells = {cell.strip() for cell in line.split(_JOINT)} - {""}
        if not cells or self._is_header_again(line.replace(_JOINT, self.delimiter), number):
            return "layout"
        return "row" if cells <= MISSING and line.count(_JOINT) + 1 >= self.fewest else "text"

    def _is_header_again(self, line: str, number: int) -> bool:
        """Files that were joined repeat their header, which must then be the same."""
        names = [name[1:] for name in split_names(line, self.header.delimiter)]
        first = [name[1:] for name in self.header.names]
        if names != first and len(set(names) & set(first)) > max(len(first) / 2, 1):
            raise InputError(
                f"{self.file.at(number)}: a second header differs from the first; split the "
                "file here, and give both parts"
            )
        return names == first

    def _trimmed(self, line: str, number: int) -> str:
        """Drop empty cells and remarks beyond the last name. A number there has slipped."""
        *cells, beyond = line.split(_JOINT, len(self.header.names))
        if _HAS_NUMBER(beyond):
            raise self._width_error(number, line.count(_JOINT) + 1)
        return _JOINT.join(cells)

    def _is_cut(self, line: str, number: int) -> bool:
        """Judge a last row that has no line end."""
        cells = line.split(_JOINT)
        if len(cells) == self.needed:
            above = [row[self.needed - 1] for row in self.sample[:-1] if len(row) >= self.needed]
            if len(above) > 1 and _decimals(cells[-1]) < min(map(_decimals, above)):
                warn(f"{self.file.at(number)}: the last value, {quoted(cells[-1])}, may be cut off")
        return len(cells) == self.needed < self.usual or (
            len(cells) == self.needed and cells[-1].strip() in ("-", "+")
        )

    def _width_error(self, number: int, width: int) -> InputError:
        return InputError(
            f"{self.file.at(number)}: has {counted(width, 'value')} for "
            f"{len(self.header.names)} columns; correct or remove the line"
        )


def _is_comment(line: str) -> bool:
    return line.lstrip(" ").startswith(COMMENT_MARKS) and not line.startswith("#N/A")


def _decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*", "", cell.strip()))


def _check_duplicates(header: Header, kinds: Mapping[int, Kind]) -> None:
    seen: dict[tuple[str, str], int] = {}
    for column, name in enumerate(header.names):
        first = seen.setdefault((name.stem, name.unit), column)
        if name.text and first != column:
            fault = f"{header.place}: columns {first + 1} and {column + 1} are both named"
            if first in kinds or column in kinds:
                raise InputError(f"{fault} {quoted(name.text)}; remove one")
            warn(f"{fault} {quoted(name.text)}; neither is needed")


def _notation(rows: _Rows, kinds: Mapping[int, Kind], decimal: str | None) -> Notation:
    if decimal:
        return Notation(decimal, is_stated=True)
    numeric = [column for column, kind in kinds.items() if kind == "number"]
    cells = [row[column] for row in rows.sample for column in numeric if column < len(row)]
    if mark := decimal_mark(cells, rows.delimiter):
        return Notation(mark)
    example = next(cell for cell in cells if re.search("[.,]", cell))
    raise InputError(
        f"{rows.header.place}: numbers below, such as {quoted(example)}, may be in thousands or "
        f"have decimals; give {option('decimal')}"
    )


def _parse(rows: list[str], kinds: Mapping[int, Kind], needed: int, decimal: str) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO("\n".join(rows).encode()),
        sep=_JOINT,
        names=range(max(row.count(_JOINT) for row in rows) + 1),
        usecols=list(kinds),
        dtype={column: str for column, kind in kinds.items() if kind == "label"},
        decimal=decimal,
        na_values=MISSING,
        keep_default_na=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        quoting=csv.QUOTE_NONE,
        low_memory=False,
    )


def _convert(
    cells: pd.Series, convert: Callable[[str], float], header: Header, line_numbers: list[int]
) -> NDArray[np.float64]:
    """Return a column as floats. Only what pandas left as text is read a cell at a time."""
    if cells.dtype.kind in "iuf":
        return np.array(cells, dtype=float)
    index, texts = pd.factorize(cells)
    values = np.full(len(texts) + 1, np.nan)  # the index of a missing cell is -1
    for which, text in enumerate(map(str, texts)):
        try:
            values[which] = convert(text.strip())
        except CellError as fault:
            place = header.file.at(line_numbers[np.argmax(index == which)])
            name = header.names[cells.name].text
            raise InputError(f"{place}, column {quoted(name)}: {quoted(text)} {fault}") from None
    return values[index]
