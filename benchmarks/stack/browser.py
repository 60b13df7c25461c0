"""The machine's Chromium, driven by Playwright."""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager

from playwright.sync_api import Browser, sync_playwright


@contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := shutil.which("chromium")):
        raise RuntimeError("Chromium is not on the PATH. Run: python -m infra install")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, chromium_sandbox=os.geteuid() != 0, args=["--no-proxy-server"]
        )
        with closing(browser):
            yield browser
