"""The manual, followed as a reader would."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import optimizer
from optimizer.cli import app

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("results/*.md"))]
}
BLOCK = re.compile(r"(?:Save this as `([\w.]+)`:\n\n)?```(\w*)\n(.*?)```", re.DOTALL)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    words = shlex.split(line, comments=True)
    done = CliRunner().invoke(app, words[1:], catch_exceptions=False)
    # Today's design may well break a limit.
    assert (words[0], done.exit_code) in {("ramsopt", 0), ("ramsopt", 3 * (words[1] == "evaluate"))}, done.output
    return done.stdout


@pytest.mark.manual
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "```sh" in text or "```python" in text])
def test_a_page_can_be_followed_from_top_to_bottom(page):
    printed, scripts = "", []
    for file, language, text in BLOCK.findall(PAGES[page]):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "sh":
            printed = "".join(map(run, text.splitlines()))
        elif language == "text":
            assert set(text.splitlines()) - {"..."} <= set(printed.splitlines())
        elif language == "python":
            scripts.append(text)
    if scripts:
        # In a process of its own, since it may register a kind.
        Path("page.py").write_text("\n".join(scripts), encoding="utf-8")
        done = subprocess.run([sys.executable, "page.py"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def test_the_documented_study_solves():
    Path("s.toml").write_text(BLOCK.findall(PAGES["docs/formats.md"])[0][2])
    assert json.loads(run("ramsopt solve s.toml --json"))["objective"] == pytest.approx(0.99 * 0.9975)


def test_the_readme_shows_real_output():
    assert run("ramsopt solve boiler-layers").startswith(BLOCK.findall(PAGES["README.md"])[1][2])


def test_every_link_leads_somewhere():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text)):
            target = (ROOT / page).parent / file if file else ROOT / page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings], page


def test_every_exported_name_and_every_flag_is_documented():
    manual = "\n".join(PAGES.values())
    flags = {flag for command in get_command(app).commands.values() for own in command.params for flag in own.opts}
    names = [*optimizer.__all__, *(flag for flag in flags if flag.startswith("--"))]
    assert [name for name in names if not re.search(rf"(`|import .*|ramsopt .*){name}\b", manual)] == []
