"""From a dropped file to a decision, in a browser."""

import pytest
from playwright.sync_api import expect

import optimizer
from tests.optimizer.service.test_page import browser, page, server  # noqa: F401

pytestmark = pytest.mark.browser


def drop(page, *files):  # noqa: F811
    page.locator("#upload").set_input_files(files)


def click(page, name):  # noqa: F811
    page.get_by_role("button", name=name, exact=True).click()


def answer(page, server):  # noqa: F811
    with page.expect_response(
        lambda response: response.url.endswith("/v1/jobs") and response.status == 202
    ) as accepted:
        page.keyboard.press("Control+Enter")
    return server.ended(accepted.value.json()["id"])["result"]


def test_a_refused_export_is_corrected_and_gives_the_answer_of_the_same_study_in_a_file(page, server, tmp_path):  # noqa: F811
    optimizer.copy_example("work-orders", tmp_path)
    orders, pumps = tmp_path / "sap-orders.csv", tmp_path / "sap-pumps.csv"
    drop(page, pumps)
    expect(page.get_by_text("This goes with work orders")).to_be_visible()
    drop(page, orders)
    click(page, "PM01 as failure and PM02 as preventive")
    expect(page.get_by_label("Order Type PM02 counts as")).to_have_value("preventive")
    page.get_by_label("Order Type PM03 counts as").select_option("ignore")
    expect(page.get_by_text("135 rows read, 100 used")).to_be_visible()
    page.locator("summary", has_text="Object part").click()
    page.get_by_label("Keep only Object part Bearing").click()
    page.get_by_label("Remove the filter Keep Object part: Bearing").click()
    expect(page.get_by_text("135 rows read, 100 used")).to_be_visible()
    page.get_by_label("Use Object part Coupling").uncheck()
    expect(page.get_by_text("Object part is Coupling: 28")).to_be_visible()
    page.get_by_label("End of observation").fill("2025-12-31")
    click(page, "Fit the lives")
    click(page, "Open the study")
    expect(page.get_by_text("Give both costs")).to_be_visible()
    page.get_by_label("Cost of a preventive renewal", exact=True).fill("900")
    page.get_by_label("Cost of a failure", exact=True).fill("7.000")
    click(page, "Open the study")
    expect(page.get_by_text("Write 7000 or 7.")).to_be_visible()
    page.get_by_label("Cost of a failure", exact=True).fill("7000")
    page.get_by_label("Cost of a failure, Bearing").fill("9000")
    click(page, "Open the study")
    expect(page.get_by_text("From sap-pumps.csv, sap-orders.csv")).to_be_visible()
    result = answer(page, server)

    study = optimizer.Study(
        kind="pm-interval",
        objective="cost",
        records=orders,
        records_assets=pumps,
        records_code=["failure=PM01", "preventive=PM02", "ignore=PM03"],
        records_exclude="Object part=Coupling",
        records_end="2025-12-31",
        pm_cost=900,
        failure_cost=7000,
        components=[{"name": "Mechanical seal"}, {"name": "Bearing", "failure_cost": 9000}],
    )
    expected = optimizer.solve(study)
    assert (result["solution"], result["objective"]) == (expected.solution, expected.objective)
    assert result["study"]["posteriors"]


def test_a_broken_study_is_mended_asks_for_its_table_and_opens_with_its_faulty_cell_marked(page, tmp_path):  # noqa: F811
    (tmp_path / "study.toml").write_text('kind = "layer-order"\nname = Tank\nlayers = "data/layers.csv"\n')
    (tmp_path / "layers.csv").write_text("Guard,pfd,response_time\n<b>Alarm</b>,0.1,2\nTrip,rarely,1\n")
    drop(page, tmp_path / "study.toml")
    page.get_by_label("Line 2 of study.toml").fill('name = "Tank"')
    click(page, "Read it with this line mended")
    expect(page.get_by_role("cell", name="data/layers.csv")).to_be_visible()
    drop(page, tmp_path / "layers.csv")
    expect(page.get_by_role("cell", name="<b>Alarm</b>")).to_be_visible()
    page.get_by_label("Read Guard of layers.csv as").select_option("name")
    click(page, "Open in the editor")
    expect(page.locator("#study input[aria-invalid=true]")).to_have_value("rarely")


def test_corrections_outlast_a_further_file(page, tmp_path):  # noqa: F811
    (tmp_path / "lopa.csv").write_text("Scenario,IEF,TMEL,Gizmo\nOverfill,0.1,1e-4,0.1\n")
    (tmp_path / "options.csv").write_text("layer,name,pfd,cost\nGizmo,new,0.01,5\n")
    drop(page, tmp_path / "lopa.csv")
    page.get_by_label("Read Gizmo of lopa.csv as").select_option("Gizmo PFD")
    expect(page.get_by_text("Columns read: 4 of 4")).to_be_visible()
    page.once("dialog", lambda dialog: dialog.accept())
    drop(page, tmp_path / "options.csv")
    page.get_by_label("What options.csv is").select_option("layer-selection/options")
    click(page, "Continue")
    expect(page.get_by_label("Read layer of options.csv as")).to_be_visible()
    expect(page.get_by_label("Read Gizmo of lopa.csv as")).to_have_value("Gizmo PFD")
