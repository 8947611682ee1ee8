"""The console in Chromium."""

import io
import re
import shutil
import time
from urllib.parse import quote

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from processes import PATIENCE
from stpush_client import BusinessLine, message

PASSWORD = "correct horse"
HTML = '<img src=x onerror="document.title=1"><b>粗体</b> &amp; </textarea>'
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True}


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "tests/setup installs Chromium"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        # No name resolves, so Chromium's own background calls go nowhere.
        args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=chromium, args=args)


@pytest.fixture
def server(serve):
    return serve("--admin-password", PASSWORD)


@pytest.fixture
def log_in(browser, server):
    """`log_in(**context)` gives a page. The test fails if it reports an error, as a breach of the CSP is."""
    pages, faults = [], []

    def start(**context):
        page = browser.new_page(**context)
        pages.append(page)
        page.set_default_timeout(PATIENCE * 1000)
        page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
        page.on("request", lambda request: request.url.startswith(server.url) or faults.append(request.url))
        page.goto(f"{server.url}/console")
        page.get_by_label(re.compile("Password|密码")).fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{server.url}/console")
        return page

    yield start
    for page in pages:
        page.close()
    assert faults == []


def press(page, name):
    page.get_by_role("link", name=name, exact=True).or_(page.get_by_role("button", name=name, exact=True)).click()


def refresh_until(page, stage, count):
    deadline = time.monotonic() + PATIENCE
    while page.locator(f"#{stage}").inner_text() != str(count):
        assert time.monotonic() < deadline, f"{stage} never became {count}"
        page.reload()


def test_a_campaign_whose_text_is_html_arrives_is_counted_and_is_shown_as_text(server, log_in, listen):
    page = log_in()
    press(page, "Apps")
    press(page, "New app")
    page.get_by_label("Name").fill("News")
    page.get_by_label("Android package").fill("com.example.news")
    press(page, "Create app")
    app = {key: page.locator(f"#{key}").inner_text() for key in ("app_id", "apikey", "secret_key")}
    press(page, "I have saved them")
    press(page, "New campaign")
    page.get_by_label("Content").fill(HTML)
    press(page, "Send campaign")
    expect(page.locator("#received")).to_have_text("0")

    device = listen(server.url, "--upa", app["app_id"], "--package", "com.example.news")
    option = device.next("notification")["option"]
    assert option["msg_content"] == HTML
    refresh_until(page, "received", 1)
    assert page.locator("#content").inner_text() == HTML
    assert page.locator("main img, main b").count() == 0
    assert BusinessLine(server.url, app).receivers(option["msg_id"]) == 1

    press(page, "Edit")
    expect(page.get_by_label("Content")).to_have_value(HTML)
    press(page, "Cancel")
    press(page, "Withdraw")
    press(page, "Withdraw campaign")
    expect(page.get_by_text("Withdrawn")).to_be_visible()
    press(page, "News")
    expect(page.get_by_role("link", name=HTML)).to_be_visible()


def test_editing_one_field_leaves_the_others_as_the_api_set_them(server, log_in):
    line = BusinessLine(server.url, server.add_app("news"))
    audience = {"user_id": [" ann "], "tag_and": ["a,b", "武汉"]}
    msg_id = line.push(message("\nfirst\r\nsecond ", audience=audience, extras={"a=b": "c"}))
    before = line.stat(msg_id)
    page = log_in()
    page.goto(f"{server.url}/console/apps/{line.app['app_id']}/messages/{msg_id}/edit")
    page.get_by_label("Time zone").select_option(label="UTC+08:00")
    press(page, "Apply")
    shown = time.strftime("%Y-%m-%dT%H:%M", time.gmtime(before["valid_time"] + 8 * 3600))
    expect(page.get_by_label("Starts")).to_have_value(re.compile(f"^{shown}"))
    page.get_by_label("Device limit").fill("7")
    press(page, "Save changes")
    expect(page.get_by_text("0 / 7")).to_be_visible()
    assert line.stat(msg_id) == {**before, "receiver_num": 7}


def test_language_and_theme_follow_the_browser_until_they_are_chosen(log_in):
    page = log_in(locale="zh-CN", color_scheme="dark")
    expect(page.get_by_role("heading", level=1)).to_have_text("概览")
    expect(page.locator("body")).to_have_css("background-color", "rgb(13, 21, 21)")
    page.get_by_label("语言").select_option("en")
    page.get_by_label("主题").select_option("light")
    press(page, "确定")
    expect(page.get_by_role("heading", level=1)).to_have_text("Overview")
    expect(page.locator("body")).to_have_css("background-color", "rgb(243, 247, 246)")


def test_a_scanner_reads_the_qr_code_in_the_dark_theme(server, log_in):
    picture = log_in(color_scheme="dark").get_by_role("img", name="QR code").screenshot()
    codes = zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)))
    assert [code.text for code in codes] == [f"wakeline://server?url={quote(server.url, safe='')}"]


@pytest.mark.parametrize("locale", ["en-GB", "zh-CN"])
def test_every_page_fits_a_phone_and_labels_its_controls(server, log_in, locale):
    line = BusinessLine(server.url, server.add_app("w" * 100))
    line.push(message("w" * 4000, audience={"user_id": ["w" * 128]}))
    server.command("key", "add", "w" * 100)
    page = log_in(locale=locale, **PHONE)
    waiting, seen = [page.url], {page.url}
    while waiting:
        assert page.goto(waiting.pop()).ok
        assert page.evaluate("document.documentElement.scrollWidth") == 360, page.url
        controls = page.locator("input:not([type=hidden]), textarea, select")
        assert controls.evaluate_all("all => all.filter(it => !it.labels.length).map(it => it.name)") == []
        assert page.locator("svg:not([aria-hidden], [aria-label], [aria-label] > svg)").count() == 0
        links = set(page.locator("a[href^='/']").evaluate_all("all => all.map(it => it.href)"))
        waiting += links - seen
        seen |= links
    assert len(seen) == 22
