"""The page, used as a reader would, in a real browser."""

import base64
import csv
import json
import re
from collections import Counter
from pathlib import Path

import pytest
from invented import named_rule, results, usual
from programs import firefox, pdf_pages, start_chromium

from helpers import wait_for
from odisc_reports import Page

webdriver = pytest.importorskip("selenium.webdriver")
Keys = webdriver.Keys
MINE = "<b>mine"
RANKING = "#one-case .view:not([hidden]) .table:first-child"
PROFILE = "#summary .view:not([hidden]) [data-name^=profile]"
ON_VIEW = ".view:not([hidden])"


@pytest.fixture(scope="module")
def browser():
    with start_chromium() as started:
        yield started


def alone(outcome, tmp_path_factory):
    """The page's address, away from its folder."""
    Page().write(outcome, folder := tmp_path_factory.mktemp("report"))
    return (folder / "report.html").replace(tmp_path_factory.mktemp("alone") / "report.html").as_uri()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    special = {MINE: 4, "greedy": 0.9, "random": 30}
    outcome = results(
        lambda row: special.get(row["strategy"]) or usual(row),
        strategies=["greedy", "random", "bridge", "majority", "cosh[c=[1,2,3,4,5,6,7,8]]", MINE],
        datasets="gaussian",
        n=[8, 16],
        seeds=6,
        metrics=["terminal", "guess-rate"],
        plugins=[named_rule(MINE)],
    )
    return alone(outcome, tmp_path_factory)


class Reader:
    def __init__(self, browser, address):
        self.browser, self.address, self.run = browser, address, browser.execute_script
        self.command = browser.execute_cdp_cmd

    def open(self, width=1280, height=800, scheme="light", script=True):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.command("Emulation.setDeviceMetricsOverride", size)
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.command("Emulation.setEmulatedMedia", {"features": features})
        self.command("Emulation.setScriptExecutionDisabled", {"value": not script})
        self.command("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(Path.cwd())})
        self.browser.get(self.address)

    def find(self, selector):
        wait_for(lambda: self.browser.find_elements("css selector", selector), 30)
        element = self.browser.find_element("css selector", selector)
        self.run("arguments[0].scrollIntoView({block: 'center'})", element)
        return element

    def texts(self, selector):
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def focus(self):
        return self.browser.switch_to.active_element

    def ticked(self):
        return set(self.run("return ticks.filter(tick => tick.checked).map(tick => tick.value)"))

    def drawn(self):
        """The specs that Plotly holds as visible, for each figure on view."""
        self.run("document.querySelectorAll('.fold').forEach(fold => fold.open = true)")
        count = len(self.texts(f"{ON_VIEW} .drawing"))
        wait_for(lambda: len(self.texts(f"{ON_VIEW} .js-plotly-plot")) == count, 60)
        code = """return [...document.querySelectorAll(arguments[0])].map(
            plot => plot._fullData.flatMap(trace =>
            trace.type === 'heatmap' ? trace.y.map(label => label.replace(/  \\d+$/, ''))
            : trace.visible !== true || !trace.legendgroup ? []
            : Array.isArray(trace.text) ? trace.text.filter((_, index) => trace.y[index] !== null)
            : [trace.name]))"""
        return [
            {name.replace("&lt;b&gt;", "<b>") for name in names}
            for names in self.run(code, f"{ON_VIEW} .plot")
        ]

    def choose(self, *specs):
        self.find("#picker summary").click()
        self.find("#picker button[value=none]").click()
        for spec in specs:
            self.find(f"#picker input[value='{spec}']").click()
        self.press(Keys.ESCAPE)

    def download(self, selector, pattern):
        self.find(selector).click()
        wait_for(lambda: [path for path in Path().glob(pattern) if path.stat().st_size], 30)
        return next(Path().glob(pattern)).read_bytes()

    def printed(self):
        """The words on A4 pages, none of which may pass the margin."""
        pdf = self.command("Page.printToPDF", {"paperWidth": 8.27, "paperHeight": 11.69})["data"]
        Path("page.pdf").write_bytes(base64.b64decode(pdf))
        pages = list(pdf_pages("page.pdf"))
        assert all(right < width - 25 for width, _, words in pages for _, _, _, right, _ in words)
        return [word[0] for *_, words in pages for word in words]


@pytest.fixture
def reader(browser, address):
    browser.get_log("performance")
    (reader := Reader(browser, address)).open()
    yield reader
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    urls = {one["request"]["url"] for one in requests if one["documentURL"].startswith("file:")}
    assert urls
    assert all(re.match(r"data:|blob:|file:.*/report\.html", url) for url in urls)


def test_the_first_screen_has_the_verdict_and_only_its_figures_are_drawn(reader):
    wait_for(lambda: reader.texts("#summary .main-svg"), 30)
    for selector in (".headline", "#summary tbody tr:nth-child(8)", "#summary .main-svg"):
        assert 0 < reader.browser.find_element("css selector", selector).rect["y"] < 600
    assert "greedy has the lowest terminal" in reader.find(".headline").text
    assert len(reader.texts(".js-plotly-plot")) == 2 < len(reader.texts(".plot"))


def test_a_picked_case_comes_into_view_and_outlasts_a_reload(reader):
    assert reader.texts(f"{RANKING} summary") == ["gaussian, n = 16, T = 64, 6 seeds"]
    reader.find("option[value='guess-rate']").click()
    reader.find("option[value='gaussian, n = 8, T = 32']").click()
    assert (
        0
        < reader.run("return document.querySelector(arguments[0]).getBoundingClientRect().top", RANKING)
        < 300
    )
    reader.find("nav a").click()
    reader.browser.refresh()
    assert reader.texts(f"{RANKING} summary") == ["gaussian, n = 8, T = 32, 6 seeds"]
    assert reader.texts(f"{RANKING} td.name")[0] == "random"
    assert "random has the lowest guess-rate" in reader.find(f"#summary {ON_VIEW} .answer").text


@pytest.mark.parametrize("table", [RANKING, f"#summary {ON_VIEW} .half"])
def test_sorting_goes_by_number_and_excess_puts_the_best_first(reader, table):
    for _ in range(2):
        reader.find(f"{table} th:nth-child(3) button").click()
    means = [float(text.split()[0]) for text in reader.texts(f"{table} td:nth-child(3)")]
    assert means == sorted(means, reverse=True)
    assert means[0] > 10 > means[1]
    reader.find(f"{table} th:nth-child(4) button").click()
    assert reader.texts(f"{table} td.name")[0] == "greedy †"


def test_a_tick_means_drawn(reader):
    reader.open(height=9000)
    figures = reader.drawn()
    assert set.union(*figures) == reader.ticked()
    assert {"greedy", MINE} < figures[1]
    assert f"Showing {len(figures[1])} of 13 strategies." in reader.find(PROFILE).text
    reader.choose(*(three := {"random", "bridge", "cosh[c=3]"}))
    figures = reader.drawn()
    assert reader.ticked() == three
    assert [drawn for drawn in figures if drawn != three] == [{"cosh[c=3]"}]  # which is the sweep of c
    assert "Showing 3 of 13 strategies." in reader.find(PROFILE).text


def test_the_legend_hides_and_isolates_for_the_whole_page(reader):
    reader.choose("greedy", "bridge", "random")

    def legend(name):
        reader.find(PROFILE)
        entry = reader.find(f"{PROFILE} .legend .traces:has([data-unformatted={name}]) .legendtoggle")
        return webdriver.ActionChains(reader.browser, duration=0).move_to_element(entry)

    legend("random").click().perform()
    wait_for(lambda: reader.ticked() == {"greedy", "bridge"}, 30)
    legend("bridge").double_click().perform()
    wait_for(lambda: reader.ticked() == {"bridge"}, 30)
    legend("random").pause(1).click().perform()
    wait_for(lambda: reader.ticked() == {"bridge", "random"}, 30)


def test_hovering_tells_a_value_and_dragging_zooms(reader):
    mean = float(reader.texts("#summary tbody td:nth-child(3)")[0].split()[0])
    marker = reader.find("#summary .scatterlayer .trace:last-child .point")
    webdriver.ActionChains(reader.browser).move_to_element(marker).perform()
    name, value = re.match(
        r"(\w+?)terminal.*?: ([\d.]+?)95%", reader.find(".hovertext").get_attribute("textContent")
    ).groups()
    assert (name, float(value)) == ("greedy", pytest.approx(mean, abs=1e-3))

    def span():
        return reader.run("const [a, b] = document.querySelector('.plot').layout.xaxis.range; return b - a")

    before, area = span(), reader.find("#summary .nsewdrag")
    webdriver.ActionChains(reader.browser).drag_and_drop_by_offset(area, -60, 0).perform()
    wait_for(lambda: span() < before / 2, 30)


def test_downloads_work_from_the_one_file_and_hold_what_is_on_screen(reader):
    assert (
        reader.run('return document.querySelectorAll(\'a[href]:not([href^="#"], [href^="data:"])\').length')
        == 0
    )
    assert len(reader.texts(".drawing")) == len(reader.texts(".drawing button[value=csv]")) > 20
    reader.choose(*(three := {"greedy", "bridge", MINE}))
    picture = reader.download(f"{PROFILE} button[value=svg]", "profile*.svg").decode()
    assert len(re.findall('class="legendtext"', picture)) == 3
    assert "Showing 3 of 13 strategies." in picture
    assert reader.download(f"{PROFILE} button[value=png]", "profile*.png").startswith(b"\x89PNG")
    text = reader.download("#summary button[value=csv]", "summary*.csv").decode()
    _, *rows = csv.reader(text.splitlines())
    assert {row[0]: float(row[1]) for row in rows}[MINE] == pytest.approx(4, rel=0.05)
    assert {row[0] for row in rows} == three
    assert b"\\toprule" in reader.download(f"{RANKING} a[download$=tex]", "ranking*.tex")
    assert b"@misc{odisc-bench" in reader.download("#rules a[download]", "*.bib")


def test_every_figure_has_a_table_of_its_values(reader):
    reader.choose("cosh[c=1]", "cosh[c=2]")
    reader.run(
        f"document.querySelectorAll('{ON_VIEW} :is(.fold, .values)').forEach(fold => fold.open = true)"
    )
    wait_for(lambda: len(reader.texts(".values table")) == len(reader.texts(f"{ON_VIEW} .drawing")), 30)
    code = "return all('.values tbody').map(body => [...body.rows].map(row => row.cells[0].textContent))"
    assert {frozenset(names) for names in reader.run(code)} == {frozenset(["cosh[c=1]", "cosh[c=2]"])}


def test_the_keyboard_alone(reader):
    reader.press(Keys.TAB * 3, Keys.ENTER, Keys.TAB * 4, Keys.SPACE)
    assert "greedy" not in reader.ticked()
    assert reader.focus().get_attribute("value") == "greedy"
    reader.press(Keys.ESCAPE)
    assert (reader.focus().text, reader.find("#picker").get_attribute("open")) == ("Rules", None)
    reader.find(f"{RANKING} tr:nth-last-child(2) a").send_keys(Keys.ENTER)
    assert reader.find("#about").text.startswith(f"{MINE}\nRule\nLeans on the first coordinate.")
    reader.press(Keys.ESCAPE)
    assert reader.focus().text == f"{MINE} †"
    reader.find("#summary .values summary").send_keys(Keys.ENTER)
    assert "95% CI low" in reader.find("#summary .values table").text


def test_a_rule_is_highlighted_from_its_dialog(reader):
    reader.find("#summary td.name a").click()
    reader.find("#about button[value=highlight]").click()
    reader.find("#summary .main-svg")
    code = "return all('.plot')[0]._fullData.filter(t => t.visible && t.opacity === 1).map(t => t.name)"
    wait_for(lambda: reader.run(code) == ["greedy"], 30)


def test_on_a_phone_in_the_dark_the_names_cover_no_digit(reader):
    reader.open(360, scheme="dark")
    assert reader.find("body").value_of_css_property("background-color") == "rgba(21, 23, 26, 1)"
    reader.find(PROFILE)
    assert reader.find(f"{PROFILE} .legendtext").value_of_css_property("fill") == "rgb(230, 231, 233)"
    reader.run("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert reader.run("return document.documentElement.scrollWidth") <= 360
    frame = reader.find(f"{RANKING} .scroll")
    hint = reader.run(
        "return getComputedStyle(arguments[0].previousElementSibling, '::after').content", frame
    )
    assert "Scroll sideways" in hint
    code = """const [frame, left] = arguments; frame.scrollTo(left, 0);
        const row = frame.querySelector('tbody tr:nth-child(2)');
        const edge = row.querySelector('.name').getBoundingClientRect().right;
        const boxes = [...row.cells].map(cell => cell.getBoundingClientRect()).slice(2);
        const end = frame.getBoundingClientRect().right;
        return [boxes.some(box => box.left < edge - 2 && box.right > edge + 2),
                boxes.flatMap((box, index) => box.left > edge - 2 && box.right < end + 2 ? [index] : [])]"""
    stops = [reader.run(code, frame, left) for left in range(0, 900, 30)]
    assert not any(cut for cut, _ in stops)
    assert {column for _, whole in stops for column in whole} == set(range(7))


@pytest.mark.parametrize("script", [True, False], ids=["with scripts", "without"])
def test_on_a4_every_table_is_whole(reader, script, tmp_path_factory):
    specs = ["greedy", "narrowing-cosh[widest=1.28,last=0.0411,slope=2.98]", "random"]
    outcome = results(
        strategies=specs, datasets="gaussian", n=list(range(100, 120)), seeds=6, metrics=["l2", "loss"]
    )
    reader.address = alone(outcome, tmp_path_factory)
    reader.open(scheme="dark")
    cells = reader.texts(f"{ON_VIEW} .scroll td[data-order]")
    wanted = Counter(word for cell in cells for word in cell.split())
    assert wanted.total() > 150
    reader.open(scheme="dark", script=script)
    words = reader.printed()
    assert not wanted - Counter(words)
    assert ("quantile" in words) and ("Gaussian quantile" in " ".join(words)) == script


def test_the_verdict_and_the_tables_need_no_script(reader):
    reader.open(script=False)
    find = reader.browser.find_element
    assert not find("id", "controls").is_displayed()
    assert "greedy" in find("css selector", "#summary table").text
    other = find("css selector", "#one-case .view:not([open])")
    other.find_element("tag name", "summary").click()
    assert "greedy" in other.find_element("tag name", "table").text


def test_firefox_draws_picks_and_prints(address, tmp_path):
    with firefox(tmp_path / "profile") as send:
        context = send("browsingContext.getTree")["contexts"][0]["context"]

        def run(code):
            answer = send("script.evaluate", expression=code, target={"context": context}, awaitPromise=True)
            assert answer["type"] == "success", answer
            return answer["result"].get("value")

        send("browsingContext.navigate", context=context, url=address, wait="complete")
        wait_for(lambda: run("document.querySelectorAll('#summary .point').length") > 5)
        run("""
            const select = document.querySelector('[name=case]');
            select.selectedIndex = 0; select.dispatchEvent(new Event('change', {bubbles: true}))""")
        send("browsingContext.reload", context=context, wait="complete")
        assert run(f"document.querySelector('{RANKING} summary').textContent").startswith("gaussian, n = 8")
        assert run("pictureOf(document.querySelector('.drawing'), 'png')").startswith("data:image/png")
        pdf = send("browsingContext.print", context=context, page={"width": 21, "height": 29.7})["data"]
    Path("page.pdf").write_bytes(base64.b64decode(pdf))
    text = " ".join(word[0] for *_, words in pdf_pages("page.pdf") for word in words)
    assert "time/call" in text  # a heading of a folded table
