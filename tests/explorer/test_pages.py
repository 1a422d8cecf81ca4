"""The explorer and the report in headless Chromium: `make test-browser`."""

import re
import shutil
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

import epicore as ec

COMMAND = [sys.executable, "-m", "epicore"]
expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    """Fails a test whose page has an error, or asks for anything that is not its own."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, faults = browser.new_page(viewport={"width": 1400, "height": 1200}), []
        foreign = re.compile(r"^https?://(?!127\.0\.0\.1:)")
        page.route(foreign, lambda route: (faults.append(route.request.url), route.abort()))
        page.on("pageerror", faults.append)
        yield page
        browser.close()
    assert faults == []


@pytest.fixture
def explorer(page):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen([*COMMAND, "explore", "--no-browser", "--port", str(port)]) as server:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            page.goto(f"http://127.0.0.1:{port}")
            yield page
        finally:
            server.kill()


def slide(page, label, share):
    """Drags a slider's handle to a share of its range."""
    control = page.locator(f".shiny-input-container:has(span:text-is('{label}'))")
    # A panel takes time to open, and its sliders place their handles only at their next poll.
    page.wait_for_function(
        """control => !document.querySelector('.collapsing')
            && $(control).find('input').data('ionRangeSlider')?.coords.w_rs_old > 0""",
        arg=control.element_handle(),
    )
    control.locator(".irs-handle").hover()
    track = control.locator(".irs-line").bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"], steps=4)
    page.mouse.up()


def download(page, button):
    with page.expect_download() as event:
        page.click(button)
    return event.value.path()


def test_sliders_change_the_curves_and_the_downloads_and_bad_values_show(explorer):
    curves = explorer.locator("#curves img")
    first = curves.get_attribute("src")
    slide(explorer, "disease.beta", 0.2)
    expect(curves).not_to_have_attribute("src", first)
    against = curves.get_attribute("src")
    shown = explorer.locator(".shiny-input-container:has(span:text-is('disease.beta')) .irs-single")
    beta = float(shown.inner_text())
    assert ec.load_scenario(download(explorer, "#toml")).disease.beta == beta < 0.016
    assert ec.read_table(download(explorer, "#series")).height == 8 * 181
    explorer.click("#pin")
    expect(curves).not_to_have_attribute("src", against)
    explorer.get_by_role("button", name="network", exact=True).click()
    expect(explorer.get_by_text("network.people", exact=True)).to_be_visible()
    slide(explorer, "network.people", 0)
    expect(explorer.locator("#message")).to_contain_text("network.people = 0: must be")


def test_every_preset_shows_and_the_ship_can_be_seen_over_time(explorer):
    table = explorer.locator("#table")
    for name in "border-phases", "migration", "campus", "ship":
        before = table.locator("table").inner_text()
        explorer.select_option("#scenario", name)
        expect(table).not_to_have_text(before, use_inner_text=True)
    scene = explorer.locator("#scene img")
    explorer.wait_for_function("$('#step').data('ionRangeSlider')?.options.max == 20")
    first = scene.get_attribute("src")
    explorer.evaluate("$('#step').data('ionRangeSlider').update({from: 20})")
    expect(scene).not_to_have_attribute("src", first)
    expect(explorer.locator(".shiny-output-error")).to_have_count(0)


def test_the_report_stands_alone_and_shows_a_users_text_as_text(page, tmp_path):
    name = "<b>$x$"
    arguments = ["compare", "ship", "--arm", f"{name}:disease.beta=0.1", "--runs", "5"]
    subprocess.run([*COMMAND, *arguments, "--out", tmp_path / "out"], check=True)
    page.goto(shutil.copy(tmp_path / "out/report.html", tmp_path / "alone.html").as_uri())
    assert page.locator("img").evaluate("image => image.naturalWidth") > 500
    expect(page.locator("table")).to_contain_text(name)
    assert page.locator("b").count() == 0
