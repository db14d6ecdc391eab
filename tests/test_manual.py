"""The manual is true: its examples run, its flags exist and its links lead somewhere."""

import ast
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import baciq_ms
from baciq_ms import cli
from baciq_ms.cli import original
from baciq_ms.output.plots.figures import KINDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "example_data/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PROGRAMS = {"baciq-ms": cli, "baciq": original}
#: The Python on other pages needs a cluster or another package, and has tests of its own.
WITH_PYTHON = ("README.md", "tutorial.md", "python.md")
#: Building the site runs this page's commands, and checks that they draw its pictures.
GALLERY = ROOT / "docs/gallery.md"
#: The truth of what each how-to writes into out/.
TRUTHS = {
    "two-groups.md": "truth.tsv",
    "plexes.md": "studies/plexes/truth.tsv",
    "pulldown.md": "studies/pulldown/truth.tsv",
    "time-course.md": "studies/time_course/truth.tsv",
    "raw-files.md": "ms3/truth.tsv",
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def commands(text):
    lines = re.findall(r"(?m)^ *(?:baciq(?:-ms)?|printf) .*", text.replace("\\\n", " "))
    code = "".join(re.findall(r"(?s)```sh\n.*?```", text))
    return [
        shlex.split(line, comments=True)
        for line in lines
        if line.startswith("    ") or line[:20] in code
    ]


def share_covered(truth):
    found, true = (pd.read_csv(file, sep="\t") for file in ("out/proteins.tsv", truth))
    both = found.merge(true, on=["protein", "comparison"], suffixes=("", "_true"))
    return both["log2_ratio_true"].between(both["log2_ratio_low"], both["log2_ratio_high"]).mean()


@each_page
def test_examples_run_if_their_inputs_exist_and_else_at_least_parse(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("example_data").symlink_to(ROOT / "example_data")
    text = page.read_text(encoding="utf-8")
    for program, *arguments in commands(text):
        if program == "printf":
            Path(arguments[-1]).write_text(arguments[0].replace("\\n", "\n"))
        elif "--help" not in arguments:
            PROGRAMS[program].build_parser().parse_args(arguments)
            first = arguments[1]
            if page != GALLERY and (first.startswith("example_data/") or Path(first).exists()):
                assert PROGRAMS[program].main(arguments) == 0, arguments
    if page.name in WITH_PYTHON:
        exec("".join(re.findall(r"(?s)```python\n(.*?)```", text)), {})
    if page.name in TRUTHS:
        assert share_covered(Path("example_data", TRUTHS[page.name])) > 0.88


@each_page
def test_links_lead_to_files_and_headings(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists() or (page == GALLERY and target.startswith("gallery/")), target
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8").lower())
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_readme_lists_every_page_and_the_reference_every_public_name():
    readme, reference = (
        (ROOT / name).read_text("utf-8") for name in ("README.md", "docs/python.md")
    )
    assert [page for page in PAGES[2:] if page.relative_to(ROOT).as_posix() not in readme] == []
    names = [*baciq_ms.__all__, *(name for name in vars(baciq_ms.Result) if name[0] != "_")]
    assert [name for name in names if f"`{name}" not in reference] == []


def test_the_gallery_has_every_kind_of_plot():
    drawn = {words[3] for words in commands(GALLERY.read_text("utf-8")) if words[1] == "plot"}
    assert drawn == set(KINDS)


def test_the_questions_quote_messages_that_the_program_has():
    sources = [*ROOT.glob("baciq_ms/**/*.py"), *ROOT.glob("adapters/*.py")]
    messages = "\n".join(
        node.value
        for source in sources
        for node in ast.walk(ast.parse(source.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    quoted = re.findall(r"(?m)^> (.*)", (ROOT / "docs/faq.md").read_text("utf-8"))
    assert quoted
    assert [text for text in quoted if text not in messages] == []


def test_the_help_of_quantify_has_the_common_options_first(capsys):
    with pytest.raises(SystemExit):
        cli.main(["quantify", "--help"])
    flags = re.findall(r"(?m)^  (--[\w-]+)", capsys.readouterr().out)
    assert {"--design", "--compare", "--normalize"} <= set(flags[:6])


def test_the_command_reference_is_up_to_date():
    made = runpy.run_path(ROOT / "docs/make_commands.py")
    assert made["page"]() == made["PAGE"].read_text("utf-8"), "run python docs/make_commands.py"


def test_help_imports_no_numeric_library():
    run = [sys.executable, "-X", "importtime", "-m", "baciq_ms", "--help"]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"(?m)\| +(\w+)[\w.]*$", done.stderr))
    assert "quantify" in done.stdout
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "scipy", "numba", "h5py", "matplotlib", "pyopenms"}
