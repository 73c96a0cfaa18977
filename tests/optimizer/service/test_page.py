import os
import re
import shutil

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

import optimizer
from optimizer.catalogue import example_paths
from optimizer.templates import example_workbook
from tests.serving import ENDLESS, Server

pytestmark = pytest.mark.browser
expect.set_options(timeout=40_000)
# Chromium would otherwise emulate a graphics card, and load the pages of its own address bar for every window.
LEAN_BROWSER = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,SpareRendererForSitePerProcess",
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("jobs")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("RAMSOPT_CHROMIUM") or shutil.which("chromium")
    assert program, "Install Chromium, or set RAMSOPT_CHROMIUM to it."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=LEAN_BROWSER)


@pytest.fixture
def page(browser, server):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page, faults, addresses = context.new_page(), [], []
        page.on("pageerror", faults.append)
        page.on("console", lambda note: "Content Security Policy" in note.text and faults.append(note.text))
        page.on("request", lambda request: addresses.append(request.url))
        page.goto(server.url)
        yield page
    assert not faults
    assert all(address.startswith(("http://127.0.0.1:", "data:")) for address in addresses)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_example(page, name):
    page.get_by_label("Example").select_option(name)
    press(page, "Open")
    expect(page.locator("#study h2")).to_have_text(optimizer.load_study(name).name)
    expect(page.locator("#study h2")).to_be_focused()


def upload(page, *files):
    with page.expect_file_chooser() as chooser:
        press(page, "Open your study…")
    chooser.value.set_files(files)


def cell(page, table, row, column):
    return page.get_by_label(f"{table}, row {row}, {column}", exact=True)


def outcome(page, server):
    expect(page.get_by_role("status")).to_contain_text(re.compile("Done|Stopped|Failed"))
    return server.job(page.url.partition("#")[2])["result"]


def run(page, server):
    press(page, "Run")
    return outcome(page, server)


def test_from_an_uploaded_workbook_to_a_downloaded_one(page, server, tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(example_workbook("fyffe"))
    upload(page, tmp_path / "plant.xlsx")
    page.get_by_label("weight", exact=True).fill("170")
    cell(page, "components", 1, "reliability").fill("99%")
    page.get_by_label("Solver").select_option("milp")
    result = run(page, server)
    expected = optimizer.solve(optimizer.load_study("fyffe", {"limits.weight": 170, "components.1.reliability": 0.99}))
    assert (result["solver"]["name"], result["objective"]) == ("milp", pytest.approx(expected.objective, rel=1e-12))
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("OPTIMAL")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook").click()
    download.value.save_as(tmp_path / "answer.xlsx")
    assert len(list(openpyxl.load_workbook(tmp_path / "answer.xlsx")["subsystems"].values)) == 15


def test_retyping_every_box_of_every_example_changes_nothing(page, server):
    retype = "boxes => boxes.forEach(box => box.dispatchEvent(new Event(box.options ? 'change' : 'input')))"
    page.route("**/v1/jobs", lambda route: route.abort())
    page.on("dialog", lambda dialog: dialog.accept())
    # One page serves for all. Finding by role or label would read every box of a large study, so ids are used.
    for name in example_paths():
        study = optimizer.load_study(name)
        page.locator("#example").select_option(name)
        page.locator("#pick button").dispatch_event("click")
        page.wait_for_function("() => document.activeElement.matches('#study h2')")
        assert page.locator("#study h2").text_content() == study.name
        page.locator("#study [data-path]:is(input, select, textarea)").evaluate_all(retype)
        with page.expect_request("**/v1/jobs") as asked:
            page.locator("#run button.primary").dispatch_event("click")
        page.wait_for_function("() => document.activeElement.matches('#faults')")
        form = {"content-type": asked.value.headers["content-type"]}
        answer = server.http.post("/v1/check", content=asked.value.post_data_buffer, headers=form)
        sent = optimizer.Study(answer.json()["request"]["study"])
        assert sent.problem().study == study.problem().study, name


def test_an_error_points_at_its_cell(page, server):
    open_example(page, "boiler-layers")
    cell(page, "layers", 3, "response_time").fill("soon")
    page.get_by_label("delay_cost").fill("-1")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("layers, row 3, column response_time: 'soon'")
    expect(page.locator("[aria-invalid=true]")).to_have_count(2)
    expect(cell(page, "layers", 3, "response_time")).to_be_focused()
    page.keyboard.type("15 minutes")
    press(page, "delay_cost")
    page.keyboard.press("Control+a")
    page.keyboard.type("5000")
    expect(page.locator("[aria-invalid=true]")).to_have_count(0)
    assert run(page, server)["study"]["layers"][2]["response_time"] == 0.25


def test_an_error_far_down_a_long_table_is_brought_into_view(page, tmp_path):
    optimizer.Study(optimizer.generate("pm-interval", 250)).save(tmp_path / "long.json")
    upload(page, tmp_path / "long.json")
    press(page, "Later rows")
    cell(page, "components", 150, "name").fill("")
    press(page, "Earlier rows")
    press(page, "Run")
    expect(cell(page, "components", 150, "name")).to_be_in_viewport()
    expect(cell(page, "components", 150, "name")).to_have_attribute("aria-invalid", "true")


def test_an_error_in_a_dropped_file_names_its_row_and_column(page):
    files = {"s.toml": 'kind = "layer-order"\nlayers = "l.csv"', "l.csv": "name,pfd,response_time\nA,0.1,1\nB,7,1"}
    build = """files => {
        const transfer = new DataTransfer();
        for (const [name, text] of Object.entries(files)) transfer.items.add(new File([text], name));
        return transfer;
    }"""
    page.dispatch_event("#study", "drop", {"dataTransfer": page.evaluate_handle(build, files)})
    expect(page.get_by_role("alert")).to_contain_text("layers, row 2, column pfd")
    expect(cell(page, "layers", 2, "pfd")).to_have_value("7")


def test_rows_and_columns_are_added_pasted_and_removed(page, server):
    open_example(page, "boiler-layers")
    page.get_by_text("More settings").click()
    page.get_by_label("baseline").fill("{")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("not valid JSON")
    page.get_by_label("baseline").fill("")
    press(page, "Remove row 1 of layers")
    page.get_by_label("A further column of layers").fill("pfd")
    press(page, "Add the column")
    press(page, "Add a row")
    page.context.grant_permissions(["clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", "001\t\t2\t3\t0.5\r\n<img src=x>\t\t4\t5\t10%\r\n")
    page.keyboard.press("Control+v")
    layers = run(page, server)["study"]["layers"]
    assert (len(layers), layers[0]["name"]) == (13, "Fuel pressure")
    assert layers[-2:] == [
        {"name": "001", "response_time": 2, "man_hours": 3, "pfd": 0.5},
        {"name": "<img src=x>", "response_time": 4, "man_hours": 5, "pfd": 0.1},
    ]


def test_a_search_is_watched_and_stopped_with_its_best(page, server):
    page.goto(f"{server.url}/#{server.submit(ENDLESS | {'study': 'boiler-layers'})}")
    expect(page.get_by_role("img", name="Convergence")).to_be_visible()
    expect(page.locator("#job-progress")).to_contain_text("best so far 15")
    press(page, "Stop, and keep the best so far")
    assert outcome(page, server)["stop_reason"] == "interrupted"
    expect(page.get_by_role("status")).to_have_text("Stopped. Feasible, not proven optimal.")


def test_a_past_job_is_changed_run_again_and_deleted(page, server):
    name = "<img src=x onerror=alert(1)>"
    study = optimizer.load_study("capacity", {"name": name, "solver.name": "ga", "solver.options.population": 20})
    first = server.submit({"study": study.to_dict(), "solver": {"seed": 7, "evaluations": 500}})
    page.reload()
    page.get_by_role("link", name=name).click()
    press(page, "Change and run again")
    page.get_by_label("target_availability").fill("0.9")
    again = run(page, server)
    assert (again["solver"]["seed"], again["solver"]["options"]["population"]) == (7, 20)
    assert [own["study"]["target_availability"] for own in (server.job(first)["result"], again)] == [0.98, 0.9]
    expect(page.get_by_role("link", name=name)).to_have_count(2)
    assert not page.locator("img").count()
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_role("link", name=name)).to_have_count(1)


def test_edits_are_not_lost_without_a_question(page):
    open_example(page, "capacity")
    page.get_by_label("max_units").fill("3")
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    press(page, "Open")
    assert len(asked) == 1
    expect(page.get_by_label("max_units")).to_have_value("3")


def test_a_sweep_an_assessment_a_fit_and_a_comparison(page, server):
    open_example(page, "boiler-layers")
    page.get_by_label("Task").select_option("sweep")
    page.get_by_label("key", exact=True).fill("delay_cost")
    page.get_by_label("values", exact=True).fill("1:3")
    assert len(run(page, server)["points"]) == 3
    press(page, "Study")
    page.get_by_label("Task").select_option("evaluate")
    assert run(page, server)["objective"] == pytest.approx(1828.63, abs=0.01)
    press(page, "Fit failure records")
    page.get_by_label("records").set_input_files(example_paths()["work-orders"].with_name("work-orders.csv"))
    page.get_by_label("time_unit").fill("day")
    assert run(page, server)["time_unit"] == "day"
    compared = server.submit({"compare": {"studies": ["capacity"], "solvers": ["ga"], "seeds": 1, "evaluations": 100}})
    page.goto(f"{server.url}/#{compared}")
    expect(page.locator("#job-name")).to_have_text("capacity")
    press(page, "Change and run again")
    page.get_by_label("seeds").fill("2")
    assert len(run(page, server)["runs"]) == 2


def test_the_keyboard_alone_is_enough(page, server):
    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("own => own === document.activeElement"):
                return
        pytest.fail("Tab does not get there")

    expect(page.locator("#template")).to_have_attribute("href", re.compile("workbook"))
    tab_to(page.get_by_label("Example"))
    page.keyboard.type("Fyffe")
    tab_to(page.get_by_role("button", name="Open", exact=True))
    page.keyboard.press("Enter")
    tab_to(cell(page, "components", 1, "cost"))
    page.keyboard.press("ArrowDown")
    page.keyboard.type("9")
    tab_to(page.get_by_role("button", name="Run", exact=True))
    page.keyboard.press("Enter")
    assert outcome(page, server)["study"]["components"][1]["cost"] == 9
    tab_to(page.get_by_role("link", name="Download the workbook"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename.endswith(".xlsx")


@pytest.mark.parametrize("width", [1366, 1024, 768])
def test_nothing_overflows_a_laptop_or_a_tablet(page, width):
    page.set_viewport_size({"width": width, "height": 768})
    open_example(page, "boiler-lopa")
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_signing_in(page, tmp_path):
    with Server(tmp_path, "--token", "sesame", "--workers", "1") as guarded:
        page.goto(guarded.url)
        for token in ("wrong", "sesame"):
            expect(page.get_by_label("Example")).to_have_count(0)
            page.get_by_label("token").fill(token)
            press(page, "Sign in")
        open_example(page, "capacity")


def test_ranges_are_added_kept_and_used(page):
    open_example(page, "boiler-layers")
    page.get_by_label("Add a range in study").select_option("delay_cost_error_factor")
    page.get_by_label("delay_cost_error_factor", exact=True).fill("2")
    page.get_by_label("A further column of layers").fill("failure_rate_error_factor")
    page.get_by_label("A further column of layers").press("Enter")
    page.get_by_label("layers, row 1, failure_rate_error_factor").fill("3")
    page.get_by_text("More settings").click()
    page.get_by_label("draws", exact=True).select_option("256")
    page.get_by_label("Task").select_option("evaluate")
    press(page, "Run")
    press(page, "Change and run again")
    expect(page.get_by_label("delay_cost_error_factor", exact=True)).to_have_value("2")
    expect(page.get_by_label("layers, row 1, failure_rate_error_factor")).to_have_value("3")
    expect(page.get_by_label("draws", exact=True)).to_have_value("256")


def test_a_front_and_one_of_its_points(page, server):
    open_example(page, "fyffe")
    page.get_by_label("weight", exact=True).fill("75")
    page.get_by_label("Task").select_option("front")
    page.get_by_label("objectives").fill("reliability, mass")
    press(page, "Run")
    expect(page.locator("#faults")).to_contain_text("This study has: reliability")
    page.get_by_label("objectives").fill("reliability, cost")
    front = run(page, server)
    assert (front["complete"], front["solver"]["name"]) == (True, "auto")
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("whole front")
    page.get_by_label("Point", exact=True).fill("2")
    press(page, "Assess this point")
    expect(page.locator("#pick-point")).to_be_hidden()
    assert outcome(page, server)["solution"] == front["points"][1]["solution"]
