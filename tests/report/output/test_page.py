import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import sparsebench
from sparsebench.api import write_report
from sparsebench.report.tables.formats import TABLE_FORMATS

ONE_OF_EACH = {"tables": {"title": "T"}, "figures": {"title": "F"}}
NO_FIGURES = {"figures": []}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def table_files(stem):
    return sorted(f"tables/{stem}.{extension}" for extension in TABLE_FORMATS)


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob("*/*"))


def test_the_page_is_self_contained_and_users_text_stays_text(store, tmp_path):
    label, title = "<b>x</b>", "../../<b>"
    claims = [{"metric": "reerr", "solver": label, "value": 7, "differs": "<b>why", "source": "<b>"}]
    report = {"tables": {"title": title}, "figures": {"title": title}}
    text = dict.fromkeys(("title", "notes", "source", "command", "config_text"), "</pre><b>")
    folder = store({label: [1], "=1+1": ["error"]}, claims=claims, report=report, **text)
    page = Page(sparsebench.load(folder.parent).report())
    assert "b" not in page.tags
    assert all(words in page.text for words in (label, "<b>why", "reason for error", "Some CPU"))
    assert page.text.index("To repeat it") < page.text.index("Scorecard")
    assert {link[:15] for link in page.links} == {"#demo", "#parts-1", "data:image/png;"}
    assert files(folder) == [f"figures/b.{e}" for e in ("csv", "pdf", "png")] + table_files("b")
    assert {"tables/b.csv", "tables/b.md", "tables/b.tex"} <= set(files(folder))
    assert all("'=1+1" in path.read_text() for path in folder.glob("*/*.csv"))
    assert list(tmp_path.iterdir()) == [folder.parent]


def test_a_report_removes_its_stale_files_and_no_others(store):
    folder = store({"A": [1]}, report=ONE_OF_EACH)
    write_report(folder)
    (folder / "figures/mine.png").write_text("mine")
    write_report(store({"A": [1]}, report={"tables": {"title": "U"}, "figures": []}))
    assert files(folder) == ["figures/mine.png", *table_files("u")]


def test_refresh_reuses_what_is_current_and_keeps_styles(store):
    old = store({"A": [1], "B": [1]}, name="old", report=NO_FIGURES)
    (before,) = write_report(old.parent)[1]
    (old / "tables/reerr.md").write_text("untouched")
    store({"B": [1], "C": [1]}, name="new", report=NO_FIGURES)
    new, reused = write_report(old.parent, refresh=["new"])[1]
    assert (old / "tables/reerr.md").read_text() == "untouched"
    assert new.styles["B"] == reused.styles["B"] == before.styles["B"]
    assert reused.tables[0].rows[0][1].text == "1"
    store({"A": [2], "B": [1]}, name="old", report=NO_FIGURES)
    assert write_report(old.parent, refresh=["new"])[1][1].tables[0].rows[0][1].text == "2"


def test_an_unreadable_store_is_named_and_the_rest_reported(store, cli):
    good, bad = (store({"A": [1]}, name=name, report=NO_FIGURES) for name in ("good", "worse"))
    (bad / "results.sqlite").write_text("not a database" * 100)
    result = cli("report", good.parent)
    assert (result.exit_code, "not a usable results store" in result.stderr) == (0, True)
    assert "not a usable results store" in Page(good.parent / "index.html").text
    assert cli("report", bad).exit_code == 2


def test_a_few_solvers_from_a_crowded_experiment_get_colours_of_their_own(store):
    crowded = store({f"S{k}": [1] for k in range(12)}, name="crowded", report=NO_FIGURES)
    write_report(crowded.parent)
    store({"S0": [1], "S8": [1]}, name="few", report=NO_FIGURES)
    styles = write_report(crowded.parent, refresh=["few"])[1][1].styles
    assert styles["S0"][0] != styles["S8"][0]


def test_the_reference_copy_links_up_and_drops_what_is_gone(store, cli, tmp_path):
    folder = store({"A": [1]}, claims=[{"metric": "reerr", "value": 1}], report=ONE_OF_EACH)
    target = tmp_path / "reference"
    cli("report", folder, "--reference", target)
    assert "| DEMO |  | 1 | 0 | 0 | 0 |" in (target / "scorecard.md").read_text()
    assert all(words in (target / "demo.md").read_text() for words in ("sparsebench run demo", "Some CPU"))
    links = [link for page in target.glob("*.md") for link in re.findall(r"\]\((.*?)[#)]", page.read_text())]
    assert [(target / link).is_file() for link in links] == [True] * 3
    (target / "README.md").write_text("mine")
    cli("report", store({"A": [1]}, name="other", report=NO_FIGURES), "--reference", target)
    left = sorted(path.relative_to(target).as_posix() for path in target.rglob("[!.]*.*"))
    rows = ["other/instances.json", "other/results.sqlite.xz"]
    assert left == ["README.md", "costs.json", "other.md", *rows, "scorecard.md"]


PROBE = """<script>
const table = document.querySelector("section table");
const order = () => (table.querySelectorAll("button")[1].click(),
  [...table.tBodies[0].rows].map(row => row.cells[0].textContent[0]).join(""));
document.title = [order(), order(), document.documentElement.scrollWidth <= innerWidth].join(" ");
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
@pytest.mark.parametrize("width", [1400, 400])
def test_in_a_browser_tables_sort_and_the_page_fits(store, tmp_path, width):
    data = {"A" * 90: [10], "B": ["skipped"], "C": [9], "D": ["error"], "E": [1e-9]}
    claims = [{"metric": "reerr", "value": 1}]
    page, _ = write_report(store(data, claims=claims, report=ONE_OF_EACH, command="long " * 99))
    page.write_text(page.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--dump-dom",
    ]
    own = [f"--user-data-dir={tmp_path / 'profile'}", f"--window-size={width},900", page.as_uri()]
    shown = subprocess.run(["chromium", *flags, *own], capture_output=True, text=True, timeout=120).stdout
    assert re.search("<title>(.*)</title>", shown)[1] == "ECADB DACEB true"


def test_a_registered_format_is_written_for_every_table_even_a_cached_one(store, monkeypatch):
    folder = store({"A": [1]}, report={"tables": {"title": "T"}} | NO_FIGURES)
    write_report(folder.parent)
    monkeypatch.setitem(TABLE_FORMATS, "count", lambda table: f"{table.title}: {len(table.rows)}")
    write_report(folder.parent, refresh=[])
    assert (folder / "tables/t.count").read_text() == "T: 1"
