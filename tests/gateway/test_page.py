import re
import shutil
import subprocess

import pytest

from extraboard.core.model.disruptions import Absence
from tests.builders import DATE
from tests.control.rig import standby_takes_over


def test_the_page_needs_no_key_and_allows_no_other_host(door):
    page = door.get(f"{door.url}/", headers={"Authorization": ""})
    policy = page.headers["Content-Security-Policy"]
    assert page.status_code == 200
    assert "default-src 'none'" in policy
    assert not any(word in policy for word in ("unsafe", "http", "*"))


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_shows_the_days_jobs_with_their_options_and_users_text_as_text(door, tmp_path):
    door.rig.report("7:00", Absence("D1"))
    door.rig.finish(door.rig.next_round(), standby_takes_over())
    door.rig.drain("what_if")
    key = door.headers["Authorization"].removeprefix("Bearer ")
    options = ["--headless", "--no-sandbox", "--no-proxy-server", "--disable-background-networking"]
    options += [f"--user-data-dir={tmp_path}", "--virtual-time-budget=5000", "--dump-dom"]
    link = f"{door.url}/#agency=metro&date={DATE}&key={key}"
    page = subprocess.run(["chromium", *options, link], capture_output=True, text=True, timeout=300).stdout
    assert re.findall(r'<article class="(\w+)"', page) == ["proposed", "failed", "proposed", "applied"]
    options = re.findall(r'<h3 class="name">(.*?)</h3>', page)
    assert (options[0], options[-1]) == ("Proposal", "Do nothing")
    assert "<h3>Duty X1</h3>" in page
    assert ">Approve</button>" in page
    assert "&lt;img src=x&gt;" in page
