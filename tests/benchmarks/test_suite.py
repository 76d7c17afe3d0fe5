"""The gate's commands, short of running asv, which `make bench-scaffold` does."""

import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from wenet.testing.benchmarks.__main__ import main
from wenet.testing.benchmarks.suite import Suite


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", *identity, *arguments], text=True).strip()


@pytest.fixture
def commits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("asv.conf.json").write_text('{\n// asv allows comments.\n"version": 1, "repo": "."}')
    git("init", "--quiet")
    for message in "abc":
        git("commit", "--allow-empty", "-m", message)
    return git("rev-list", "--reverse", "HEAD").split()


def test_a_revision_is_one_commit_and_a_range_runs_oldest_first(commits):
    suite = Suite(Path("asv.conf.json"))
    assert suite.commits("HEAD~1") == commits[1:2]
    assert suite.commits("HEAD~2..HEAD") == suite.commits("--max-count=2 HEAD") == commits[1:]


def test_the_status_tells_a_regression_from_a_harmless_commit(commits, monkeypatch):
    seconds = dict(zip(commits, [1.0, 1.1, 3.3], strict=True))
    monkeypatch.setattr(Suite, "measure", lambda _, commit, __: {"a.time_b": seconds[commit]})
    harmless = CliRunner().invoke(main, ["compare", "HEAD~2", "HEAD~1"])
    slower = CliRunner().invoke(main, ["compare", "HEAD~1"])
    assert (harmless.exit_code, slower.exit_code) == (0, 1)
    assert "a.time_b: from 1.1 to 3.3" in slower.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "HEAD~9"], "'HEAD~9' is not a commit"),
        (["record", "HEAD..HEAD"], "no commit in 'HEAD..HEAD'"),
        (["record", "--config", "absent.json"], "no absent.json"),
        (["record", "--config", "inner/asv.conf.json"], "not the top of a git repository"),
        (["record", "--config", "inner/broken.json"], "broken.json"),
    ],
)
def test_a_refusal_names_its_cause(commits, arguments, message):
    Path("inner").mkdir()
    Path("inner/asv.conf.json").write_text('{"version": 1, "repo": "."}')
    Path("inner/broken.json").write_text("{")
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 1
    assert message in result.stderr


def test_everything_is_borrowed_but_an_editable_install_of_the_project(tmp_path, monkeypatch):
    from wenet.testing.benchmarks.environment import borrowed

    (tmp_path / "other.pth").write_text("# A comment\nsource\nimport finder\n")
    (tmp_path / "editable.pth").write_text("working-tree\n")
    (info := tmp_path / "wenet_mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: wenet-mine\nVersion: 1\n")
    (info / "RECORD").write_text("editable.pth,,\n")
    monkeypatch.setattr("site.getsitepackages", lambda: [str(tmp_path)])
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    monkeypatch.delenv("PYTHONPATH", raising=False)
    assert [*borrowed("wenet-mine")] == [str(tmp_path), str(tmp_path / "source"), "import finder"]
