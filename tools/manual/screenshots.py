"""Renew the pictures of a report and of the page. It needs Chromium, so `make docs` leaves it out."""

import os
import shutil
import tempfile
from collections.abc import Iterator

from playwright.sync_api import Page, sync_playwright

from benchmarks.service import Server
from problems.core.files import write_atomically
from ramsopt import load_study, solve, write_report
from tools.manual import DOCS


def screenshots(page: Page, url: str, folder: str) -> Iterator[tuple[str, bytes]]:
    result = solve(load_study("work-orders").with_values({"currency": "EUR"}))
    page.goto(write_report(result, folder).as_uri())
    yield "report.png", page.screenshot()

    page.goto(url)
    page.wait_for_selector("#questions li")
    yield "page-start.png", page.screenshot()

    page.get_by_label("Open an example: Which protection layers").click()
    page.wait_for_selector(".grid input")
    yield "page-editor.png", page.screenshot()


def main() -> None:
    program = os.environ.get("RAMSOPT_CHROMIUM") or shutil.which("chromium")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(folder)
        try:
            server.ask("GET", "/v1/health")
            page = playwright.chromium.launch(executable_path=program).new_page(viewport={"width": 1280, "height": 760})
            for name, image in screenshots(page, server.url, folder):
                write_atomically(DOCS / name, image)
        finally:
            server.process.terminate()
            server.process.wait()


if __name__ == "__main__":
    main()
