"""Writes a feed again in the forms that exporters and spreadsheets give it, chosen by a seed."""

import csv
import datetime as dt
import io

from extraboard.core.model.times import HOUR, parse_time

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
WHOLE_NUMBERS = ("stop_sequence", "route_type", "exception_type", "headway_secs", "monday", "sunday", "direction_id")
SHUFFLED = ("stop_times.txt", "calendar.txt", "calendar_dates.txt", "frequencies.txt")


def a_time(rng, text, wraps):
    time = parse_time(text)
    hours, minutes, seconds = time // HOUR, time // 60 % 60, time % 60
    rest = f"{minutes:02}:{seconds:02}"
    forms = [text, f"{hours}:{rest}", f"{hours:03}:{rest}", f"{hours // 24} days {hours % 24:02}:{rest}"]
    forms += [f"{hours}.{minutes:02}.{seconds:02}", f"{text}.000"]
    if not seconds:
        forms.append(f"{hours}:{minutes:02}")
    if hours < 48:
        clock = f"{(hours - 1) % 12 + 1}:{rest}{rng.choice(' \u202f')}{'AP'[hours % 24 >= 12]}M"
        forms += [clock, clock.lower()] if hours < 24 else [f"1/1/1900 {clock}"]
    return f"{hours - 24:02}:{rest}" if hours >= 24 and wraps else rng.choice(forms)


def a_cell(rng, column, text, decimal_comma, wraps):
    mark = "," if decimal_comma else "."
    if not text:
        return text
    if column.endswith("_time"):
        return a_time(rng, text, wraps)
    if column.endswith("date"):
        return f"{dt.date.fromisoformat(text):{rng.choice(['%Y%m%d', '%F', '%Y/%m/%d', '%F 00:00:00', '%Y%m%d.0'])}}"
    if column in WHOLE_NUMBERS:
        return rng.choice([text, f"{text}{mark}0"])
    if column.endswith("_id"):
        return rng.choice([text, text, f'="{text}"'])
    return text.replace(".", mark) if column in ("stop_lat", "stop_lon") else text


def a_table(rng, name, content):
    separator, ending = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r", "\r\r\n"])
    padding, wraps = rng.choice(["", "", " ", "\xa0"]), name == "stop_times.txt" and rng.random() < 0.3
    header, *rows = csv.reader(io.StringIO(content))
    order = rng.sample(range(len(header)), len(header))
    case = rng.choice([str.lower, str.upper, lambda column: column.replace("_", " ").title()])
    top = [case(header[at]) + padding for at in order]
    rows = [[padding + a_cell(rng, header[at], row[at], separator == ";", wraps) for at in order] for row in rows]
    for row in rows:
        while row and not row[-1].strip() and rng.random() < 0.5:
            row.pop()
        row += [""] * rng.choice([0, 0, 2])
    if name in SHUFFLED:
        rows += rng.sample(rows, rng.randrange(2))
        rng.shuffle(rows)
    rows.insert(rng.randrange(len(rows) + 1), rng.choice([[], [""] * len(header), top]))
    text = io.StringIO(newline="")
    text.write(rng.choice(["", f"sep={separator}{ending}", f"Timetable, March 2026{ending * 25}"]))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows([top, *rows])
    return text.getvalue().removesuffix(rng.choice(["", ending]))


def rewritten(rng, tables):
    """The entries of a zip. Each table has forms of its own."""
    folder = rng.choice(["", "gtfs/", "Export 2026\\feed\\"])
    entries = {f"{folder}.DS_Store": b"\0\0", f"__MACOSX/{folder}._trips.txt": b"\0\5", "desktop.ini": b"[.Shell]"}
    for name, content in tables.items():
        saved_as = rng.choice([name, name.upper(), f" {name}", f"{name}.csv", name.replace(".txt", ".csv")])
        text, encoding = a_table(rng, name, content), rng.choice(ENCODINGS)
        entries[folder + saved_as] = (text.replace("\u202f", " ") if encoding == "cp1252" else text).encode(encoding)
    return entries
