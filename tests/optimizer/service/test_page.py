import json
import os
import re
import shutil

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

import optimizer
from optimizer.catalogue import example_paths
from optimizer.templates import example_workbook, template_workbook
from problems.core.registry import KINDS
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


def box(page, label):
    return page.locator("#study").get_by_label(label, exact=True)


def open_example(page, name):
    page.click("#show-start")
    page.select_option("#example", name)
    page.click("#pick button")
    expect(page.locator("#study h1")).to_have_text(optimizer.load_study(name).name)
    expect(page.locator("#study h1")).to_be_focused()


def open_as_dropped(page, study, faults=()):
    """Open a study in the editor as the steps after a drop do, whatever those steps are."""
    opened = json.dumps({"study": study, "faults": faults})
    module = f"export const takeFiles = (files, {{ openStudy }}) => openStudy({opened});"
    page.route("**/page/intake.js", lambda route: route.fulfill(body=module, content_type="text/javascript"))
    page.reload()
    page.set_input_files("#upload", {"name": "study.csv", "mimeType": "text/csv", "buffer": b""})
    expect(page.locator("#study h1")).to_be_visible()


def cell(page, row, heading):
    """A cell of the table on show, in a row that is in view."""
    grid = page.locator(f".grid:has(.grid-head span:text-is('{heading}'))")
    expect(grid).to_be_visible()
    column = grid.locator(".grid-head span").all_text_contents().index(heading)
    return grid.locator(f"[aria-rowindex='{row + 1}'] [role=gridcell]").nth(column)


def enter(page, row, heading, text):
    cell(page, row, heading).click()
    control = cell(page, row, heading).locator("input, select")
    if control.evaluate("control => control.matches('select')"):
        page.keyboard.press("Escape")
        control.select_option(text)
    else:
        control.fill(text)


def paste(page, text):
    page.context.grant_permissions(["clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")


def outcome(page, server):
    expect(page.locator("#job-state")).to_be_visible()
    expect(page.locator("#job-state")).to_contain_text(re.compile("Done|Stopped|Failed"))
    return server.job(page.url.partition("#")[2])["result"]


def run(page, server):
    page.click("#run")
    return outcome(page, server)


def sent(page):
    """The request that Run sends, on a page whose jobs are turned away."""
    with page.expect_request("**/v1/jobs") as asked:
        page.locator("#run").dispatch_event("click")
    page.wait_for_function("() => document.activeElement.matches('#faults')")
    return json.loads(asked.value.post_data.splitlines()[3])


def downloaded(page, control, path):
    with page.expect_download() as download:
        control.click()
    download.value.save_as(path)
    return path


@pytest.fixture
def without_reports(page):
    """Drawing a report is most of what a run costs."""
    page.route("**/report", lambda route: route.fulfill(body="<h1>Report</h1>", content_type="text/html"))


def test_from_a_workbook_to_two_results_side_by_side(page, server, tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(example_workbook("fyffe"))
    with page.expect_file_chooser() as chooser:
        page.click("#drop")
    chooser.value.set_files(tmp_path / "plant.xlsx")
    box(page, "weight").fill("170")
    enter(page, 1, "Reliability", "99%")
    expect(box(page, "Solver")).to_be_hidden()
    page.get_by_text("Solver settings").click()
    box(page, "Solver").select_option("milp")
    result = run(page, server)
    edits = {"limits.weight": 170, "components.1.reliability": 0.99}
    expected = optimizer.solve(optimizer.load_study("fyffe", edits))
    assert (result["solver"]["name"], result["objective"]) == ("milp", pytest.approx(expected.objective, rel=1e-12))
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("OPTIMAL")
    answer = downloaded(page, page.locator("#workbook"), tmp_path / "answer.xlsx")
    assert len(list(openpyxl.load_workbook(answer)["subsystems"].values)) == 15
    expect(page.locator("#stale")).to_be_hidden()

    press(page, "Change and run again")
    edited = downloaded(page, page.get_by_text("Download as a workbook"), tmp_path / "edited.xlsx")
    assert optimizer.load_study(edited) == optimizer.load_study("fyffe", edits | {"solver.name": "milp"})
    box(page, "weight").fill("160")
    expect(page.locator("#stale-badge")).to_be_visible()
    page.click("#show-result")
    expect(page.locator("#stale")).to_be_visible()
    page.route("**/report", lambda route: route.abort())
    press(page, "Run again")
    page.click("#with-previous")
    expect(page.locator(".opening .verdict")).to_have_count(2)
    inputs = page.locator("#beside table").first.locator("tbody tr")
    expect(inputs).to_have_count(1)
    expect(inputs.locator("th, td")).to_have_text([re.compile("^Limits . weight$"), "170", "160"])
    expect(page.locator("#stale-badge")).to_be_hidden()


def test_retyping_every_box_and_cell_of_every_example_changes_nothing(page):
    retype = """() => {
        const changed = (box) => box.dispatchEvent(new Event(box.options ? 'change' : 'input'));
        document.querySelectorAll('#study [data-path]:is(input, select, textarea)').forEach(changed);
        for (const { dataset } of document.querySelectorAll('[data-tab]:not([data-tab=baseline])')) {
            document.querySelector(`[data-tab=${dataset.tab}]`).click();
            for (const cell of document.querySelectorAll('[aria-rowindex="2"] [role=gridcell]')) {
                cell.dispatchEvent(new MouseEvent('mousedown', { bubbles: true }));
                changed(cell.firstChild);
            }
        }
    }"""
    page.route("**/v1/jobs", lambda route: route.abort())
    page.on("dialog", lambda dialog: dialog.accept())
    expect(page.locator("#questions li")).to_have_count(len(KINDS.built_in) + 1)
    for name in example_paths():
        study = optimizer.load_study(name)
        page.locator("#example").select_option(name, force=True)
        page.locator("#pick").dispatch_event("submit")
        page.wait_for_function("() => document.activeElement.matches('#study h1')")
        page.evaluate(retype)
        assert optimizer.Study(sent(page)["study"]).problem().study == study.problem().study, name


def test_the_form_of_every_kind_gives_back_the_design_that_it_was_filled_with(page, solved_example):
    fill_and_save = """async ([study, solution]) => {
        const [{ Draft }, { Design }] = await Promise.all([import('/page/draft.js'), import('/page/design.js')]);
        const design = new Design(new Draft({ study, evaluate: solution }), ['evaluate'], console.error);
        await design.show();
        // Each cell is typed again, so that only what the form can say survives.
        for (const table of design.tables) {
            for (const row of table.rows) {
                for (const column of table.entered) table.set(row, column, table.text(row, column, true));
            }
        }
        return design.draft.request.evaluate;
    }"""
    names = ["boiler-furnace", "stiff-chain", "bridge-network"]
    names += [KINDS.get(kind).question.example for kind in KINDS.built_in]
    for name in names:
        result = solved_example(name)
        typed = page.evaluate(fill_and_save, [result.study, result.solution])
        problem = optimizer.load_study(name).problem()
        assert problem.assess(typed).objective == pytest.approx(result.objective, rel=1e-12), name


@pytest.mark.usefixtures("without_reports")
def test_a_design_and_todays_are_entered_without_json(page, server):
    open_example(page, "boiler-lopa")
    best = run(page, server)["solution"]
    page.click("#show-study")
    page.select_option("#task", "evaluate")
    enter(page, 1, "Proof test every", "soon")
    page.click("#run")
    expect(page.locator("#faults")).to_contain_text("'soon' is not a number")
    expect(cell(page, 1, "Proof test every")).to_have_attribute("aria-invalid", "true")
    page.keyboard.type("3 months")
    press(page, "Today's design")
    enter(page, 7, "Option", "fitted")
    assessed = run(page, server)
    layer, elements = next(iter(best["functions"].items()))
    next(iter(elements.values()))["test_interval"] = 2190
    assert (assessed["solution"]["layers"], assessed["solution"]["functions"][layer]) == (best["layers"], elements)
    today = optimizer.load_study("boiler-lopa").problem().baseline()
    assert assessed["study"]["baseline"]["layers"] == today["layers"] | {"Explosion doors": "fitted"}


@pytest.mark.usefixtures("without_reports")
def test_an_error_points_at_its_cell(page, server):
    open_example(page, "boiler-layers")
    enter(page, 3, "Response time", "soon")
    box(page, "Cost of delay").fill("-1")
    page.click("#run")
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"Layers, row 3 \(.+\), Response time: 'soon'"))
    expect(page.locator("input[aria-invalid=true]")).to_have_count(2)
    expect(box(page, "Layers, row 3, Response time")).to_be_focused()
    page.keyboard.type("15 minutes")
    press(page, "Cost of delay")
    page.keyboard.press("Control+a")
    page.keyboard.type("5000")
    expect(page.locator("[aria-invalid=true]")).to_have_count(0)
    assert run(page, server)["study"]["layers"][2]["response_time"] == 0.25


def test_an_error_in_a_dropped_file_opens_at_its_cell(page):
    files = {"s.toml": 'kind = "layer-order"\nlayers = "l.csv"', "l.csv": "name,pfd,response_time\nA,0.1,1\nB,7,1"}
    build = """files => {
        const transfer = new DataTransfer();
        for (const [name, text] of Object.entries(files)) transfer.items.add(new File([text], name));
        return transfer;
    }"""
    page.dispatch_event("#start", "drop", {"dataTransfer": page.evaluate_handle(build, files)})
    expect(page.locator("#faults")).to_contain_text("Layers, row 2 (B), PFD")
    expect(box(page, "Layers, row 2, PFD")).to_have_value("7")
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "See or correct how it was read")
    expect(page.locator("#study")).to_be_hidden()
    press(page, "Close these files")
    expect(page.locator("#faults")).to_be_visible()


def test_the_faults_of_a_long_table_are_marked_and_follow_their_rows(page):
    study = optimizer.generate("pm-interval", 5000)
    study["components"][9]["shape"], study["components"][4499]["scale"], study["policy"] = "steep", "n/a", "agee"
    places = [["components", 9, "shape"], ["components", 4499, "scale"], ["policy"]]
    faults = [{"loc": ["study", *place], "msg": "", "cause": "this is wrong", "fix": "Mend it."} for place in places]
    open_as_dropped(page, study, faults)
    expect(box(page, "Components, row 10, Shape")).to_have_value("steep")
    expect(box(page, "Policy")).to_have_value("agee")
    cell(page, 9, "Name").click()
    press(page, "Remove row 9")
    press(page, "Go to the next")
    expect(box(page, "Components, row 4499, Scale")).to_have_value("n/a")
    expect(cell(page, 4499, "Scale")).to_have_attribute("aria-invalid", "true")
    assert page.locator(".grid [role=row]").count() < 50
    for width in (1366, 400):
        page.set_viewport_size({"width": width, "height": 768})
        page.keyboard.press("Tab")
        expect(cell(page, 4499, "Name")).to_be_in_viewport(ratio=0.9)
        expect(page.locator(".grid-head .pinned").last).to_be_in_viewport(ratio=0.9)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.locator(".find").fill("C2777")
    page.keyboard.press("Enter")
    expect(box(page, "Components, row 2776, Name")).to_be_in_viewport()


def test_rows_columns_and_ranges_are_added_pasted_and_removed(page):
    page.route("**/v1/jobs", lambda route: route.abort())
    open_example(page, "boiler-layers")
    press(page, "Remove row 1")
    press(page, "Remove row 1")
    press(page, "Undo the removal")
    press(page, "Columns")
    page.locator(".menu-list span").get_by_text("Failure rate, error factor").click()
    page.keyboard.type("3")
    press(page, "Add a row")
    paste(page, "a\tb\tc\td\te\tf")
    expect(page.locator(".grid-hint")).to_contain_text("Nothing was pasted")
    paste(page, 'name\tResponse time\tPFD\r\n001\t2\t0.5\r\n"<img src=x>\t""b"""\t4\t10%\r\n')
    press(page, "Add a range")
    page.locator(".menu-list span").get_by_text("Cost of delay, error factor").click()
    page.keyboard.type("2")
    study = optimizer.Study(sent(page)["study"] | {"baseline": None}).to_dict()
    layers = study["layers"]
    assert (len(layers), layers[0]["name"]) == (13, "Fuel pressure")
    assert (layers[0]["failure_rate_error_factor"], study["delay_cost_error_factor"]) == (3, 2)
    assert layers[-2:] == [
        {"name": "001", "response_time": 2, "pfd": 0.5},
        {"name": '<img src=x>\t"b"', "response_time": 4, "pfd": 0.1},
    ]
    assert not page.locator("img").count()


def test_thousands_and_a_new_unit_of_time_do_not_pass_unseen(page):
    rows = [{"name": "Seal", "distribution": "weibull", "shape": 2, "scale": 9, "pm_cost": 1, "failure_cost": 9}]
    open_as_dropped(page, {"kind": "pm-interval", "objective": "cost", "currency": "EUR", "components": rows})
    expect(page.locator(".grid-head small")).to_have_text(["hours", "EUR", "EUR"])
    cell(page, 1, "Shape").click()
    paste(page, "2,5\t1.234")
    enter(page, 1, "Failure cost", "12.000")
    box(page, "Time unit").select_option("day")
    expect(page.get_by_text("what was 10 hours is now 10 days")).to_be_visible()
    page.click("#run")
    expect(page.locator("#faults li")).to_contain_text(["Write 1234 or 1.2340.", "Write 12000 or 12."])


@pytest.mark.usefixtures("without_reports")
def test_a_search_is_watched_and_stopped_with_its_best(page, server):
    page.goto(f"{server.url}/#{server.submit(ENDLESS | {'study': 'boiler-layers'})}")
    expect(page.get_by_role("img", name="Convergence")).to_be_visible()
    expect(page.locator("#job-progress")).to_contain_text("best so far 15")
    press(page, "Change and run again")
    box(page, "Cost of delay").fill("7")
    page.click("#show-result")
    press(page, "Stop, and keep the best so far")
    assert outcome(page, server)["stop_reason"] == "interrupted"
    expect(page.locator("#job-state")).to_have_text("Stopped.")
    expect(page.locator("#stale")).to_be_visible()


@pytest.mark.usefixtures("without_reports")
def test_a_late_answer_does_not_reach_another_study(page, server):
    held = []
    page.on("dialog", lambda dialog: dialog.accept())

    def release():
        with page.expect_response(held[0].request.url):
            held.pop().continue_()
        expect(page.locator("body")).not_to_have_class("working")

    open_example(page, "capacity")
    for most_units in ("none", "3"):
        box(page, "Most units").fill(most_units)
        page.route("**/v1/jobs", lambda route: held.append(route), times=1)
        page.click("#run")
        open_example(page, "feed-water")
        release()
        expect(page.locator("#study h1")).to_have_text(optimizer.load_study("feed-water").name)
        expect(page.locator("#study h1")).to_be_visible()
        expect(page.locator("#faults:visible, #notice:visible, #show-result:visible")).to_have_count(0)
        open_example(page, "capacity")

    page.click("#show-start")
    page.route("**/v1/check", lambda route: held.append(route), times=1)
    press(page, "Open an example: How many spares should I hold?")
    open_example(page, "feed-water")
    release()
    expect(page.locator("#study h1")).to_have_text(optimizer.load_study("feed-water").name)


@pytest.mark.usefixtures("without_reports")
def test_a_past_job_is_changed_run_again_and_deleted(page, server):
    name = "<img src=x onerror=alert(1)>"
    study = optimizer.load_study("capacity", {"name": name, "solver.name": "ga", "solver.options.population": 20})
    first = server.submit({"study": study.to_dict(), "solver": {"seed": 7, "evaluations": 500}})
    page.click("#show-runs")
    page.get_by_role("link", name=name).click()
    press(page, "Change and run again")
    box(page, "Target availability").fill("0.9")
    again = run(page, server)
    assert (again["solver"]["seed"], again["solver"]["options"]["population"]) == (7, 20)
    assert [own["study"]["target_availability"] for own in (server.ended(first)["result"], again)] == [0.98, 0.9]
    page.click("#show-runs")
    for at in (0, 1):
        page.get_by_label(f"Compare {name}").nth(at).check()
    press(page, "Compare the two")
    expect(page.locator("#beside table").first.locator("td")).to_have_text(["0.98", "0.9"])
    assert not page.locator("img").count()
    page.on("dialog", lambda dialog: dialog.accept())
    page.click("#show-result")
    press(page, "Delete")
    expect(page.locator("#runs")).to_be_visible()
    expect(page.get_by_role("link", name=name)).to_have_count(1)


def test_edits_are_not_lost_without_a_question(page):
    open_example(page, "capacity")
    box(page, "Most units").fill("3")
    page.click("#show-start")
    page.on("dialog", lambda dialog: dialog.dismiss())
    with page.expect_event("dialog"):
        press(page, "Open")
    page.click("#show-study")
    expect(box(page, "Most units")).to_have_value("3")


@pytest.mark.usefixtures("without_reports")
def test_a_sweep_a_front_and_one_of_its_points(page, server):
    open_example(page, "feed-water")
    page.select_option("#task", "sweep")
    box(page, "Input to vary").select_option(label="Cost of a trip")
    box(page, "Values").fill("1:3")
    box(page, "A second input, for a grid").select_option(label="Cost")
    box(page, "In the second input's row").select_option(label="four-pump")
    box(page, "Its values").fill("5, 7")
    swept = run(page, server)
    assert (swept["keys"], len(swept["points"])) == (["trip_cost", "designs.four-pump.cost"], 6)

    open_example(page, "capacity")
    box(page, "Most units").fill("3")
    box(page, "Target availability").fill("0.5")
    page.select_option("#task", "front")
    expect(page.locator(".ticks :checked")).to_have_count(2)
    front = run(page, server)
    assert [objective["name"] for objective in front["objectives"]] == ["availability", "cost"]
    page.get_by_label("Point", exact=True).fill("2")
    press(page, "Assess this point")
    expect(page.locator("#pick-point")).to_be_hidden()
    assert outcome(page, server)["solution"] == front["points"][1]["solution"]


@pytest.mark.usefixtures("without_reports")
def test_a_fit_and_a_comparison_are_run_again(page, server):
    lives = [{"time": time} for time in (10, 14, 19, 25)]
    page.goto(f"{server.url}/#{server.submit({'fit': {'records': lives}})}")
    press(page, "Change and run again")
    box(page, "Records").set_input_files(example_paths()["work-orders"].with_name("work-orders.csv"))
    box(page, "Time unit").fill("day")
    assert run(page, server)["time_unit"] == "day"
    compared = server.submit({"compare": {"studies": ["capacity"], "solvers": ["ga"], "seeds": 1, "evaluations": 100}})
    page.goto(f"{server.url}/#{compared}")
    expect(page.locator("#job-name")).to_have_text("capacity")
    press(page, "Change and run again")
    box(page, "Seeds").fill("2")
    assert len(run(page, server)["runs"]) == 2


@pytest.mark.usefixtures("without_reports")
def test_the_keyboard_alone_is_enough(page, server, tmp_path):
    def tab_to(target, key="Tab"):
        expect(target).to_be_visible()
        element = target.element_handle()
        for _ in range(40):
            page.keyboard.press(key)
            if element.evaluate("element => element === document.activeElement"):
                return
        pytest.fail("Tab does not get there")

    question = "How many spares should I hold?"
    tab_to(page.get_by_label(f"Download a template: {question}"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    download.value.save_as(tmp_path / "mine.xlsx")
    (tmp_path / "template.xlsx").write_bytes(template_workbook("spare-parts"))
    assert optimizer.load_study(tmp_path / "mine.xlsx") == optimizer.load_study(tmp_path / "template.xlsx")
    tab_to(page.get_by_label(f"Open an example: {question}"), "Shift+Tab")
    page.keyboard.press("Enter")
    tab_to(box(page, "Parts, row 1, Name"))
    for key in ("ArrowDown", "ArrowRight", "Tab", "9", "Enter", "7", "Escape", "Control+Enter"):
        page.keyboard.press(key)
    prices = [part["price"] for part in optimizer.load_study("pump-spares").to_dict()["parts"]]
    assert [part["price"] for part in outcome(page, server)["study"]["parts"]] == [prices[0], 9, *prices[2:]]
    tab_to(page.locator("#workbook"))


def test_signing_in(page, tmp_path):
    with Server(tmp_path, "--token", "sesame", "--workers", "1") as guarded:
        page.goto(guarded.url)
        for token in ("wrong", "sesame"):
            expect(page.locator("#drop")).to_have_count(0)
            page.get_by_label("token").fill(token)
            press(page, "Sign in")
        open_example(page, "capacity")
