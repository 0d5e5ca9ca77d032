"""A file's text, in whatever encoding it was saved, and without the markup of a typeset table."""

import codecs
import csv
import datetime
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rscg._errors import warn

SIZE_LIMIT = 100_000_000
_PIECE = 1 << 16
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BRACED = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_LATEX_STRUCTURE = re.compile(
    r"(?<!\\)%.*|\\(begin|end|c?midrule|cline|toprule|bottomrule|hline|endhead|label|centering)\b"
    rf"(\(\w*\)|\[[^\]]*\]|{_BRACED})*|\\\\(\[\w*\])?"
)


def read_bytes(path: Path, *, unlimited_after: bytes) -> bytes:
    """The file's content. Only one that starts with `unlimited_after` may pass the size limit."""
    content = bytearray()
    with path.open("rb") as file:
        # In pieces, since a pipe has no size, and one read reserves all that it asks for.
        while piece := file.read(_PIECE):
            content += piece
            if len(content) > SIZE_LIMIT and not content.startswith(unlimited_after):
                raise ValueError(
                    f"{path} is over the limit of {SIZE_LIMIT // 10**6} MB for a table; "
                    "split it, or drop the columns that are not needed"
                )
    return bytes(content)


def decode(path: Path, content: bytes, encoding: str | None) -> str:
    marked = encoding or _marked_encoding(content)
    try:
        return content.decode(marked or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try 'cp1252' or 'utf-8'") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"{path}, line {line}: the text is not {marked or 'UTF-8'}"
    remedy = "save the file as UTF-8, or name its encoding"
    if marked:
        raise ValueError(f"{cause}; {remedy}")
    # Code pages agree on digits and punctuation, so a wrong guess can only misspell a label.
    warn(f"{cause}, so it was read as cp1252; if labels look wrong, {remedy}", UserWarning)
    # Only the bytes that are not UTF-8, since a file may have been pasted together from both.
    return content.decode(errors="surrogateescape").translate(_cp1252())


def _cp1252() -> dict[int, str]:
    """The character for each escaped byte. The five gaps of cp1252 stay apart, as labels must."""
    return {
        0xDC00 + code: bytes([code]).decode("cp1252", "ignore") or chr(code)
        for code in range(128, 256)
    }


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of a Latin header.
    start = content[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) // 4:
            return encoding
    return None


def as_text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return "" if value is None else str(value)


def tabbed(rows: Iterable[Sequence[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="\t", lineterminator="\r\n").writerows(rows)
    return buffer.getvalue().encode(errors="backslashreplace").decode()


def without_markup(text: str) -> str:
    """The rows of a LaTeX, Markdown or boxed table with plain cells, and other text as comments."""
    top = text[:10_000]
    if "```" in top:
        text = re.sub(r"(?m)^\ufeff?```.*?(?=\r?$)", "", text)
    if "\\\\" in top and re.search(r"^(?=.* & ).*\\\\\s*(\\\w+\s*)?$|\\begin\{tabular", top, re.M):
        return "\n".join(map(_latex_row, text.splitlines()))
    if re.search(r"^[ |:]*-[ :-]*\|[ |:-]*\r?$|^[+├][-─]+[+┼]", top, re.M):
        return "\n".join(map(_markdown_row, text.replace("│", "|").splitlines()))
    return text


def _latex_row(line: str) -> str:
    if line.lstrip().startswith("%") or not re.search(r"&|\\\\", line):
        return _comment(_LATEX_STRUCTURE.sub("", line.lstrip(" \t%")))
    line = _LATEX_STRUCTURE.sub("", line)
    line = re.sub(
        r"\\multirow\{\d+\}\{[^{}]*\}|\\(text|math)(bf|it|rm)\b|\\(bf|underline)\b", "", line
    )
    spanning = rf"\\multicolumn\{{(\d\d?)\}}{_BRACED}{_BRACED}"
    line = re.sub(spanning, lambda span: span[3] + " &" * (int(span[1]) - 1), line)
    line = re.sub(r"(?<!\\)[${}]|\\[,;!]", "", line).replace(r"\times", "×")
    cells = re.split(r"(?<!\\)&", line.replace("\t", " "))
    return "\t".join(re.sub(r"\\([&_%#$])", r"\1", cell) for cell in cells)


def _comment(line: str) -> str:
    """It is kept, since it may name the parts of the cells."""
    return "#" + " ".join(line.split()) if line.strip() else ""


def _markdown_row(line: str) -> str:
    if re.fullmatch(r"[ |:+=─-╿-]*", line):
        return ""
    if "|" not in line:
        return _comment(line)
    line = re.sub(r"\*\*([^*|]+)\*\*", r"\1", line.strip().removeprefix("|").removesuffix("|"))
    cells = re.split(r"(?<!\\)\|", line.replace("\t", " "))
    return "\t".join(re.sub(r"\\([^\w\s]|_)", r"\1", cell) for cell in cells)
