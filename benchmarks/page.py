"""The page with a table of 5,000 rows: opening it, typing, scrolling and pasting."""

import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import CDPSession, Page, sync_playwright

from benchmarks.record import Figure, timed, write_page
from benchmarks.service import Server
from optimizer import Study, generate

ROWS, REPEATS = 5000, 40

METHOD = f"""
Headless Chromium at 1366 by 768 without a graphics card, with the server on the same machine. The study is a generated
pm-interval one, dropped as JSON. Opening runs from the drop until the table is drawn, and includes the server's reading
and check. The other figures are timed in the page, from the event until the frame after it has been drawn, so none
can be much below one frame (17 ms). Keys and jumps are {REPEATS} each; a jump goes to rows that were not drawn.
CPU is the mean time for which the page's own thread ran script, style and layout.
"""

# Each action is given the number of its turn.
_TIMED = """async ([action, repeats]) => {
    const drawn = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    const scroller = document.querySelector('.grid-scroller');
    const down = {key: 'ArrowDown', bubbles: true};
    const actions = {
        type: (turn) => document.execCommand('insertText', false, String(turn % 10)),
        move: () => document.activeElement.dispatchEvent(new KeyboardEvent('keydown', down)),
        scroll: () => (scroller.scrollTop += 120),
        jump: (turn) => (scroller.scrollTop = (scroller.scrollHeight * ((turn * 17) % repeats)) / repeats),
        paste() {
            const clipboardData = new DataTransfer();
            const rows = document.querySelector('.grid').ariaRowCount - 1;
            const lines = Array.from({length: rows}, (_, row) => `P${row}\\tweibull\\t2\\t${100 + row}`);
            clipboardData.setData('text/plain', lines.join('\\n'));
            document.activeElement.dispatchEvent(new ClipboardEvent('paste', {clipboardData, bubbles: true}));
        },
    };
    const times = [];
    for (let turn = 0; turn < repeats; turn++) {
        await drawn();
        const start = performance.now();
        actions[action](turn);
        await drawn();
        times.push(performance.now() - start);
    }
    return times;
}"""


def _busy_seconds(meter: CDPSession) -> float:
    metrics = meter.send("Performance.getMetrics")["metrics"]
    return float(next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration"))


def _figure(page: Page, what: str, action: str, repeats: int, target: float) -> Figure:
    meter = page.context.new_cdp_session(page)
    meter.send("Performance.enable", {"timeDomain": "threadTicks"})
    before = _busy_seconds(meter)
    times: list[float] = page.evaluate(_TIMED, [action, repeats])
    busy = 1000 * (_busy_seconds(meter) - before) / repeats
    meter.detach()
    median = statistics.median(times)
    measured = f"median {median:.0f} ms, slowest {max(times):.0f} ms" if repeats > 1 else f"{median:.0f} ms"
    return Figure(what, f"{measured}; {busy:.0f} ms of CPU", f"under {target:,.0f} ms", median < target)


def measure(rows: int) -> list[Figure]:
    program = os.environ.get("RAMSOPT_CHROMIUM") or shutil.which("chromium")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder, "study.json")
        Study(generate("pm-interval", rows)).save(file)
        server = Server(folder)
        try:
            server.ask("GET", "/v1/health")
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(server.url)
            page.wait_for_selector("#questions li")

            def opening() -> Any:
                page.set_input_files("#upload", file)
                return page.wait_for_selector("[aria-rowindex='10']")

            # The first drop starts the server's worker, which a user waits for only once.
            opening()
            page.goto(server.url)
            page.wait_for_selector("#questions li")
            seconds = timed(opening)[0]
            figures = [Figure(f"Open a study of {rows:,} rows", f"{seconds:.2f} s", "under 3 s", seconds < 3)]
            page.click(".grid input")
            return [
                *figures,
                _figure(page, "Paste over every row, four columns", "paste", 1, 1000),
                _figure(page, "Type a character", "type", REPEATS, 50),
                _figure(page, "Move down a row", "move", REPEATS, 50),
                _figure(page, "Scroll by four rows", "scroll", REPEATS, 50),
                _figure(page, "Jump to another part of the table", "jump", REPEATS, 100),
            ]
        finally:
            server.process.terminate()
            server.process.wait()


if __name__ == "__main__":
    if len(sys.argv) > 1:  # a trial with that many rows, which writes nothing
        print(*measure(int(sys.argv[1])), sep="\n")
    else:
        write_page("page", "The page with a long table", METHOD, measure(ROWS), ["playwright"])
