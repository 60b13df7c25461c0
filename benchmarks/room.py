"""The control room in real Chromium: how a large plan draws and scrolls, and how soon the demo has a proposal."""

import datetime as dt
import re
import statistics
import subprocess
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer
from playwright.sync_api import Browser, Page

from benchmarks.feeds import row
from benchmarks.stack.browser import chromium
from benchmarks.stack.installation import Stack
from benchmarks.stack.process import EXTRABOARD

app = typer.Typer(no_args_is_help=True, help=__doc__)

_PATIENCE_MS = 600_000
_DRAWN = """(selector) => new Promise((resolve) => {
  const look = () => document.querySelector(selector) ? setTimeout(() => resolve(performance.now())) : again();
  const again = () => requestAnimationFrame(look);
  again();
})"""
"""The milliseconds from the start of the navigation to the end of the first frame that has the element."""
_SCROLLED = """async (pixels) => {
  const frames = [];
  for (const view of document.querySelectorAll(".gantt-view")) {
    for (let last = performance.now(); view.scrollTop + view.clientHeight < view.scrollHeight - 1; ) {
      view.scrollTop += pixels;
      await new Promise(requestAnimationFrame);
      frames.push(-last + (last = performance.now()));
    }
  }
  return frames;
}"""
"""The milliseconds of each frame, as both charts are scrolled to their ends."""
_PIXELS_PER_FRAME = 80


@app.command()
def plan(
    feed: Path,
    date: Annotated[dt.datetime, typer.Option(formats=["%Y-%m-%d"], help="The service date.")],
    folder: Annotated[Path, typer.Option(help="Keeps the server's store, so the feed is planned once.")] = Path(
        "build/room"
    ),
    time_limit: float = 40,
    runs: int = 5,
) -> None:
    """Open the charts of a feed's plan in new browsers, and scroll through every block and duty."""
    folder.mkdir(parents=True, exist_ok=True)
    with closing(Stack(folder, date.date())) as stack:
        stack.start("all")
        agency = stack.agency(feed.stem)
        if agency.call("GET", f"days/{agency.date}").is_error:
            agency.first_plan(feed.read_bytes(), b"", time_limit)
            stack["all"].kill()
            stack.start("all")
        row("Run", "Drawn, s", "Median frame, ms", "95%, ms", "Page, MiB", "Browser, MiB", "Blank, MiB")
        for run in range(1, runs + 1):
            with chromium() as browser:
                page = _new_page(browser, 1920, 1080)
                _, blank = _memory(browser)
                page.goto(f"{agency.gateway}/#/plan?date={agency.date}&key={agency.key}", wait_until="commit")
                drawn = page.evaluate(_DRAWN, ".gantt + .gantt .gantt-bar")
                before = _memory(browser)
                frames = page.evaluate(_SCROLLED, _PIXELS_PER_FRAME)
                slow = statistics.quantiles(frames, n=20)[-1]
                most = map(max, before, _memory(browser), strict=True)
                row(run, f"{drawn / 1000:.2f}", f"{statistics.median(frames):.1f}", f"{slow:.1f}", *most, blank)


@app.command()
def demo(screenshot: Annotated[Path | None, typer.Option(help="Where a picture of Now goes.")] = None) -> None:
    """Start the demo, and time how long it takes until the control room shows a proposal."""
    started = time.monotonic()
    with (
        TemporaryDirectory() as folder,
        subprocess.Popen([EXTRABOARD, "demo", "--serve", "--out", folder], stdout=subprocess.PIPE, text=True) as city,
    ):
        try:
            links = (found[0] for line in city.stdout or () if (found := re.search(r"http://\S+#key=\S+", line)))
            if not (link := next(links, None)):
                raise RuntimeError("The demo ended before it served the control room.")
            with chromium() as browser:
                page = _new_page(browser, 1600, 1000)
                page.goto(link)
                page.locator(".badge", has_text="To decide").first.wait_for()
                print(f"A proposal was on the screen {time.monotonic() - started:.0f} s after the start.")
                if screenshot:
                    page.locator(".badge", has_text=re.compile("Queued|Working")).first.wait_for(state="detached")
                    page.screenshot(path=screenshot)
        finally:
            city.terminate()


def _new_page(browser: Browser, width: int, height: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height})
    page.set_default_timeout(_PATIENCE_MS)
    return page


def _memory(browser: Browser) -> tuple[int, int]:
    """The MiB of the largest renderer and of all processes, as PSS, which divides a shared page among its users."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    sizes = [(one["type"], _pss_kib(one["id"]) // 1024) for one in processes]
    return max(size for kind, size in sizes if kind == "renderer"), sum(size for _, size in sizes)


def _pss_kib(pid: int) -> int:
    return int(Path(f"/proc/{pid}/smaps_rollup").read_text().partition("\nPss:")[2].split()[0])
