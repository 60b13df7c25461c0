"""Past each limit comes a refusal that names it, and docs/feeds.md states every limit and notice."""

import io
import re
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from extraboard.core.formats import limits, table
from extraboard.core.formats.config import read_rules
from extraboard.core.formats.events import read_report
from extraboard.core.formats.gtfs import faults, read_feed, trips
from extraboard.core.formats.gtfs.writing import write_feed
from extraboard.core.formats.notices import Fault
from extraboard.core.model.errors import InputError
from tests.core.formats.feeds import TABLES, WEDNESDAY, edited, read, zipped

PAGE = (Path(__file__).parents[3] / "docs" / "feeds.md").read_text(encoding="utf-8")
MIB = limits.MIB


def test_the_page_lists_just_the_notices_that_there_are():
    due = [one for one in (*vars(faults).values(), *vars(table).values()) if isinstance(one, Fault)]
    listed = re.findall(r"^\| `(\w+)` \| (error|warning|info) \|", PAGE, re.MULTILINE)
    assert sorted(listed) == sorted((fault.code, fault.severity) for fault in due)


def test_the_page_states_every_limit():
    for name, limit in (vars(limits) | {"MAX_TRIPS": trips.MAX_TRIPS}).items():
        if name.startswith("MAX_"):
            assert (f"| {limit // MIB:,} MiB |" if name.endswith("BYTES") else f"| {limit:,} |") in PAGE


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_FEED_BYTES", MIB, "unpacked, is larger than the limit of 1 MiB"),
        ("MAX_TABLE_BYTES", MIB, r"trips\.txt is larger than the limit of 1 MiB"),
        ("LARGE_BYTES", MIB, r"trips\.txt unpacks to 2 MiB, which is more than the limit of 100 times"),
        ("MAX_ENTRIES", 6, "more than the limit of 6 files"),
        ("MAX_ROWS", 10, r"trips\.txt has more than the limit of 10 rows"),
    ],
)
def test_an_archive_past_a_limit_is_refused(monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(TABLES | {"trips.txt": TABLES["trips.txt"] + "\n" * 2 * MIB})


@pytest.mark.parametrize(
    ("filler", "message"),
    [
        (b"\n", "limit of 1,000 rows"),
        (b"\r", "limit of 1,000 rows"),
        (b"x", "row 6: the line is longer than the limit"),
    ],
)
def test_a_large_table_is_refused_before_it_is_held(monkeypatch, tmp_path, filler, message):
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    (tmp_path / "feed.zip").write_bytes(
        zipped(TABLES | {"trips.txt": TABLES["trips.txt"].encode() + filler * 33 * MIB}, zipfile.ZIP_STORED)
    )
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_feed(tmp_path / "feed.zip")
        assert tracemalloc.get_traced_memory()[1] < 10 * MIB
    finally:
        tracemalloc.stop()


def test_a_large_table_within_the_limits_is_read(monkeypatch):
    clean = read()
    monkeypatch.setattr(limits, "LARGE_BYTES", 10)
    assert read() == clean


@pytest.mark.parametrize("name", ["x" * 100_001, '5" ' * 50_000], ids=["plain", "with bare quotes"])
def test_a_value_past_the_limit_is_refused(name):
    with pytest.raises(InputError, match=r"stops\.txt, \w+ 4: a value is longer than the limit of 100,000 characters"):
        read(edited("stops.txt", "Hill", name))


def test_a_header_past_the_limit_is_refused():
    with pytest.raises(InputError, match="more than the limit of 1,000 columns"):
        read(edited("stops.txt", "parent_station", ",".join(map(str, range(1000)))))


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (read_report, '{"at": ' + "[" * 20 + "]" * 20 + "}"),
        (read_report, '{"a":' * 100_000),
        (read_rules, "a." * 1_000_000 + "b = 1"),
        (read_rules, "[" + "a . " * 1_000_000 + "b]"),
        (read_rules, "x = {" + "'a'." * 1_000_000 + "b = 1}"),
        (read_rules, "a." * 21 + "b = 1"),
    ],
    ids=range(6),
)
def test_a_document_nested_past_the_limit_is_refused(reader, text):
    with pytest.raises(InputError, match="nested too deeply: the limit is 20 levels"):
        reader(text.encode())


@pytest.mark.parametrize("folder", ["", "../", "/", "C:\\", "a/../../"])
def test_no_entry_of_an_export_leads_out_of_its_folder(folder):
    strays = ["../up.txt", "..\\up.txt", "/etc/root.txt", "C:drive.txt", "sub/..", ".. ", "notes.txt"]
    source = zipped({folder + name: text for name, text in (TABLES | dict.fromkeys(strays, "x")).items()})
    written = write_feed(source, read_feed(source, WEDNESDAY).day, {"out": 28_860}, {})
    names = zipfile.ZipFile(io.BytesIO(written.data)).namelist()
    assert {*TABLES, "notes.txt"} <= set(names)
    assert all(re.fullmatch(r"\w+\.txt", name) for name in names)
