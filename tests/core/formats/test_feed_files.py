"""A feed reads the same however it was saved and packed, and what is no feed is refused by name."""

import csv
import io
import random
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model.errors import InputError
from tests.core.formats.feeds import TABLES, WEDNESDAY, edited, read, without, zipped


def test_a_folder_reads_like_a_zip(tmp_path):
    (tmp_path / "gtfs").mkdir()
    for name, content in TABLES.items():
        (tmp_path / "gtfs" / name).write_text(content, encoding="utf-8")
    (tmp_path / "feed.zip").write_bytes(zipped())
    for source in (tmp_path / "gtfs", tmp_path, tmp_path / "feed.zip"):
        assert read_feed(source, WEDNESDAY) == read()


@pytest.mark.parametrize("folder", ["export/2026/", "export\\", "../"])
def test_a_subfolder_stray_files_and_capitals_do_not_matter(folder):
    tables = {folder + name.upper(): content for name, content in TABLES.items()}
    strays = {f"__MACOSX/{name}": b"\0\5" for name in TABLES} | {"desktop.ini": "", "stops.txt": "old"}
    assert read(strays | tables) == read()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    separator=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "sep=;", "Timetable, March 2026"]),
    padding=st.sampled_from(["", " "]),
    seed=st.integers(0, 99),
)
def test_a_feed_saved_another_way_gives_the_same_day(encoding, ending, separator, quoting, title, padding, seed):
    rng = random.Random(seed)

    def rewritten(name, content):
        header, *rows = csv.reader(io.StringIO(content))
        if name == "stops.txt" and separator == ";":
            rows = [[cell.replace(".", ",") for cell in row] for row in rows]
        order = rng.sample(range(len(header)), len(header))
        rows = [[padding + row[at] + padding for at in order] + [""] * rng.randrange(3) for row in rows]
        rows.insert(rng.randrange(len(rows)), rng.choice([[], [""] * len(header)]))
        text = io.StringIO(newline="")
        text.write(title and title + ending)
        writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
        writer.writerows([[rng.choice([str.upper, str.lower])(header[at]) + padding for at in order], *rows])
        return text.getvalue().removesuffix(rng.choice(["", ending])).encode(encoding)

    feed = read({name: rewritten(name, content) for name, content in TABLES.items()})
    assert feed.day == read().day
    assert [notice.code for notice in feed.notices] == ["invalid_encoding"] * (encoding == "cp1252")


@pytest.mark.parametrize(
    "tables",
    [
        edited("stop_times.txt", "08:00:00,08:00:00,007,1", "8:00,8:00:00 AM,007,1.0"),
        edited("stop_times.txt", "23:50:00,23:50:00", "11:50 pm,11:50:00 PM"),
        edited("stop_times.txt", "24:10:00", "024:10:00"),
        edited("stop_times.txt", "out,,,NA,2\nout,08:20:00,08:20:00,C,10", "out,08:20:00,08:20:00,C,10\nout,,,NA,2"),
        edited("calendar.txt", "1,0,0,20260302,20260327", "1.0,0,,2026-03-02,2026/3/27"),
        edited("calendar.txt", "1,1,0,0", "1E+00,TRUE,0,0"),
        edited("stop_times.txt", "C,10", "C,1E+01"),
        edited("stop_times.txt", "C,10", "C,\uff11\uff10"),
        edited("stops.txt", "48.04", "\uff14\uff18.04"),
        edited("trips.txt", "night,,", "night"),
        edited("stops.txt", '"Market, north"', ' "Market, north" '),
    ],
)
def test_values_written_another_way_give_the_same_feed(tables):
    assert read(tables) == read()


@pytest.mark.parametrize(
    ("written", "name"), [('5" Hill', '5" Hill'), ('"Hill\r\ntop"', "Hill\ntop"), ('"The ""Hill"""', 'The "Hill"')]
)
def test_quotes_in_a_name(written, name):
    assert read(edited("stops.txt", "Hill", written)).day.stop_by_id["C"].name == name


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is not a zip file"),
        (b"<html>Not found</html>", "is not a zip file"),
        (zipped()[:-200], "damaged or incomplete zip"),
        (zipped(method=zipfile.ZIP_STORED).replace(b"Harbour", b"Harbors"), "routes.txt is damaged in the zip"),
        (zipped(method=zipfile.ZIP_BZIP2), "Zip the feed again with Deflate"),
        (zipped({}), "is not a GTFS feed"),
        (zipped({"bus.zip": zipped()}), "It holds bus.zip"),
        (zipped({f"{mode}/{name}": text for mode in "ab" for name, text in TABLES.items()}), "holds several feeds"),
        (zipped(without("stop_times.txt")), "has no stop_times.txt"),
        (zipped(without("calendar.txt", "calendar_dates.txt")), "has no calendar.txt or calendar_dates.txt"),
        (zipped(TABLES | {"trips.txt": ""}), "no date with service"),
        (zipped(TABLES | {"stop_times.txt": ""}), "fewer than two timed stops"),
        (zipped(TABLES | {"stops.txt": ""}), "Mend stops.txt"),
        (zipped(TABLES | {"routes.txt": ""}), "Mend routes.txt"),
        (zipped(TABLES | {"trips.txt": b"PK\3\4\0\0" + b"sheet"}), "trips.txt is not a text file"),
        (zipped(TABLES | {"trips.txt": "R2,week,out\n"}), "trips.txt has no header"),
        (zipped(edited("stops.txt", "stop_lat", "stop_latt")), "stops.txt has no column stop_lat. Is it 'stop_latt'"),
        (zipped(edited("stops.txt", "stop_name", "stop_id")), "more than one column called stop_id"),
        (zipped(edited("stops.txt", "Café", '"Café')), "stops.txt, line 2: a quotation mark is not closed"),
        (zipped(edited("stops.txt", "Hub", '"Hub')), "stops.txt, line 5: a quotation mark is not closed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        read_feed(data, WEDNESDAY)


def damaged(rng, data, alphabet):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data))
        data[at : at + rng.choice((0, 1, 1, 9))] = rng.choices(alphabet, k=rng.choice((0, 1, 1)))
    return bytes(data)


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_feed_gives_a_sound_day_or_a_refusal(seed):
    rng = random.Random(seed)
    name = rng.choice(sorted(TABLES))
    mangled_table = zipped(TABLES | {name: damaged(rng, TABLES[name].encode(), b'",;\n\r:-09 \xe9')})
    for data in (mangled_table, damaged(rng, zipped(), range(256))):
        try:
            day = read_feed(data).day
        except InputError:
            continue
        for trip in day.trips:
            calls = day.patterns[trip.pattern]
            times = [time for call in zip(calls.arrivals, calls.departures, strict=True) for time in call]
            assert times == sorted(times)
            assert (times[0], times[-1]) == (0, trip.arrival - trip.departure)
            assert set(calls.stop_ids) <= day.stop_by_id.keys()
            assert trip.route_id in day.route_by_id
