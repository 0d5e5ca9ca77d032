"""One solver's results as perprof-py has them: settings, then `problem flag cost` on each line."""

import contextlib
import json
import re
from dataclasses import replace

import numpy as np

from rscg._errors import brief
from rscg._files.column import Column
from rscg._files.sheet import Page, Sheet, View

_SETTINGS = re.compile(r"\s*---[ \t]*\n(.*?\n)??---[ \t]*(\n|\Z)|\s*#Name[ \t]+(.*?)\n", re.DOTALL)
_PLAIN_ROW = re.compile(r"(\s*#.*\n)*\s*[^\s,;|]+[ \t]+[cd]([ \t]+([-+.\d]|(?i:inf|nan))|[ \t]*\n)")
#: A line of the YAML that the format needs: `key: value` or an item of a list, and any comment.
_SETTING = re.compile(
    r"""\s*(?:(-)|['"]?(\w+)['"]?\s*:|(?=#)|$)\s*("(?:[^"\\]|\\.)*"|'(?:[^']|'')*'|[^\s#|>&*'"].*?|)"""
    r"\s*(?:(?<!\S)#.*)?"
)
_PLACES = {"function": ("col_name", 1), "status": ("col_exit", 2), "seconds": ("col_time", 3)}


def read_perprof(page: Page) -> Sheet | None:
    """The page's runs, if it is in that format."""
    top = re.sub(r"\r\n?", "\n", page.text[:100_000].removeprefix("\ufeff"))
    header = _SETTINGS.match(top)
    if header is None and not _PLAIN_ROW.match(top):
        return None
    settings = _settings(page, header[1] or "") if header else {}
    start = header[0].count("\n") if header else 0
    if "subset" in settings:
        page.reading.doubt(f"{page.source}: its subset is not applied; select rows of the runs")
    places = {name: _place(page, settings, *default) for name, default in _PLACES.items()}
    if "col_fval" in settings:
        places["fun"] = _place(page, settings, "col_fval", 4)

    # Rows may have more cells than are used, and a failed run fewer.
    rows = (line.split() if line.lstrip()[:1] != "#" else [] for line in page.lines()[start:])
    text = "\n".join("\t".join("".join(row[p : p + 1]) for p in places.values()) for row in rows)
    body = View(replace(page, text=text, first_line=start + 1), "\t").body(0, len(places))
    columns = {name: body.at(place) for place, name in enumerate(places)}
    label = settings.get("algname") or (header and (header[3] or "").strip()) or page.label
    columns["method"] = Column.repeating(label, len(body.sheet))
    meanings = ", ".join(f"{place + 1} is {name}" for name, place in places.items())
    page.reading.note(
        f"It is in perprof-py's format, with the settings {settings}", range(start + 1)
    )
    page.reading.note(f"Of the columns, {meanings}")

    flags, times = columns["status"], columns["seconds"]
    successes = re.findall(r"[^\s,\[\]'\"]+", settings.get("success", "c"))
    seconds = times.numbers[times.codes]
    solved = flags.among(successes) & ~(seconds >= _number(page, settings, "maxtime", np.inf))
    if "success" in settings or settings.get("free_format", "").lower() in ("true", "yes", "on"):
        columns["success"] = Column.of(map(str, solved.tolist()))
    else:
        failed = flags.among(["c"]) & ~solved
        columns["status"] = Column.of(np.where(failed, "d", flags.spread(flags.cells)).tolist())
    least = _number(page, settings, "mintime", -np.inf)
    columns["seconds"] = Column.of(
        np.where(seconds < least, f"{least:.17e}", times.spread(times.cells)).tolist()
    )
    return replace(body.sheet, columns=columns)


def _settings(page: Page, yaml: str) -> dict[str, str]:
    """Each value as text, with spaces between the items of a list."""
    settings: dict[str, str] = {}
    key = ""
    for line in yaml.splitlines():
        if (found := _SETTING.fullmatch(" ".join(line.split())[:1000])) is None:
            raise ValueError(f"{page.source}: write the setting {brief(line)} as key: value")
        key, value = (found[2] or key).lower(), found[3]
        if value[:1] == "'":
            value = value[1:-1].replace("''", "'")
        elif value[:1] == '"':
            value = value[1:-1]
            with contextlib.suppress(ValueError):
                value = json.loads(found[3])
        if found[3].lower() not in ("", "~", "null"):
            settings[key] = f"{settings[key]} {value}" if found[1] and key in settings else value
    return settings


def _number(page: Page, settings: dict[str, str], key: str, default: float) -> float:
    try:
        return float(settings[key].lower().replace(".inf", "inf")) if key in settings else default
    except ValueError:
        raise ValueError(f"{page.source}: {key} must be a number, got {settings[key]!r}") from None


def _place(page: Page, settings: dict[str, str], key: str, default: int) -> int:
    place = float(_number(page, settings, key, default))
    if not (place >= 1 and place.is_integer()):
        raise ValueError(f"{page.source}: {key} counts columns from 1, got {settings[key]!r}")
    return int(place) - 1
