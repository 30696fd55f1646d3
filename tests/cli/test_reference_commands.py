"""``reproduce``, and the commands that read the shipped reference from any folder."""

import re

import pytest
from click.testing import CliRunner

import sparsebench
from sparsebench.cli import main
from sparsebench.store.reference import reference_experiments
from sparsebench.store.snapshot import Snapshot
from tests.project import SMALL


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_one_table_fits_one_screen_with_ours_beside_every_printed_number(cli):
    done = cli("check", "reference", "--paper", "psnp", "--source", "table 3")
    lines = done.stdout.splitlines()
    assert done.exit_code == 0
    assert len(lines) <= 50 and max(map(len, lines)) <= 100
    claims = sparsebench.load("reference/cs_large_sparse").claims().query("source == 'Table 3'")
    printed = claims.published[claims.published.str.fullmatch(r"[\d.]+")]
    assert len(printed) > 30
    assert not set(printed) - set(re.findall(r"\d / ([\d.]+)", done.stdout))


def test_plain_check_is_short_and_all_lists_every_claim(cli):
    plain, whole = (cli("check", "reference/cs_effect_of_noise", *flag).stdout for flag in ([], ["--all"]))
    assert len(plain.splitlines()) < 20
    assert whole.count("Paper: ") == len(sparsebench.load("reference/cs_effect_of_noise").claims())


@pytest.mark.parametrize(
    ("arguments", "choice"),
    [
        (["reproduce", "PSPN"], "PSNP"),
        (["reproduce", "GPNP", "Table 99"], "Table 4"),
        (["check", "reference/cs_effect_of_noise", "--paper", "GPNP"], "PSNP"),
    ],
)
def test_an_unknown_paper_or_source_is_refused_with_the_choices(cli, arguments, choice):
    done = cli(*arguments)
    assert done.exit_code == 2
    assert choice in done.stderr


def test_a_folder_of_that_name_comes_before_the_shipped_reference(cli, tmp_path):
    assert cli("export", "reference/cs_convergence").exit_code == 0
    (tmp_path / "reference").mkdir()
    assert cli("export", "reference/cs_convergence").exit_code == 2


@pytest.mark.slow
def test_the_shipped_reference_is_never_written_to(cli, tmp_path):
    assert "--out" in cli("report", "reference/cs_convergence").stderr
    assert cli("report", "reference/cs_convergence", "--out", "page").exit_code == 0
    page = (tmp_path / "page/index.html").read_text()
    assert "not run" not in page.partition("<main")[2].partition("<img")[0]


def test_a_dry_run_plans_more_for_a_longer_budget_and_writes_nothing(cli, tmp_path):
    def planned(budget):
        text = cli("reproduce", "psnp", "Figure 5", "--dry-run", "--jobs", "1", "--budget", budget).stdout
        return int(re.search(r"should decide about .*?(\d+) claims?", text)[1])

    assert planned("1s") < planned("4s")
    assert not list(tmp_path.iterdir())


def test_a_claim_on_a_cell_that_shares_its_solve_with_others_is_planned(cli):
    # ADMM_p has no τ, so it is one solve at all four multiples of the noise.
    text = cli("reproduce", "hafam", "Figure 3", "--dry-run", "--budget", "2h").stdout
    assert "They should take" in text
    assert "cannot be decided" not in text


@pytest.mark.slow
def test_reproduce_shows_its_verdicts_beside_the_references(project):
    done = project.call("reproduce", "psnp", "Figure 5", "--budget", "15s", "--out", "out")
    claims = reference_experiments()["cs_effect_of_noise"].claims.values()
    decided = sum(
        claim.source == "Figure 5" and claim.outcome in ("reproduced", "differs") for claim in claims
    )
    assert re.search(rf"decided \d+ of the {decided} claims that the reference decides", done.stdout)
    assert [each.parent.name for each in project.folder.glob("out/*/results.sqlite")] == [
        "cs_effect_of_noise"
    ]
    assert "Reference" in (project.folder / "out/cs_effect_of_noise/index.html").read_text()


def test_report_takes_the_experiments_of_one_table(cli):
    printed = cli("report", "reference", "--paper", "psnp", "--source", "Table 3", "--tables-only").stdout
    assert "cs_effect_of_m" not in printed and "NL0R" in printed and "GPNP" not in printed
    assert cli("report", "reference", "--paper", "PSNQ", "--out", "page").exit_code == 2


@pytest.mark.slow
def test_the_page_of_one_figure_has_no_other_experiment(cli, tmp_path):
    assert cli("report", "reference", "--paper", "PSNP", "--source", "Fig. 5", "--out", "page").exit_code == 0
    assert {each.name for each in (tmp_path / "page").iterdir()} == {"index.html", "cs_effect_of_noise"}


def test_a_seed_draws_the_instances_of_a_config_with_that_seed(cli, tmp_path):
    def signal(out, written, *options):
        (tmp_path / out).mkdir()
        (config := tmp_path / out / "c.yaml").write_text(f"{SMALL}solvers: [omp]\nseed: {written}\n")
        assert cli("run", str(config), "--out", out, "--jobs", "1", "--no-report", *options).exit_code == 0
        assert "changed" not in cli("check", out).output
        return sparsebench.load(out).instance().truth.tolist()

    assert signal("given", 5, "--seed", "0") == signal("written", 0) != signal("other", 5)
    assert Snapshot.read(tmp_path / "given/c").experiment.command.endswith("--seed 0")
