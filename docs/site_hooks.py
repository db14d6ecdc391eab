"""What MkDocs adds to docs/: the README as the first page, and the gallery's pictures."""

import contextlib
import functools
import re
import shlex
import tempfile
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

from baciq_ms import cli

ROOT = Path(__file__).parents[1]
#: The README links to these, so the site serves them as text.
BESIDE_README = ("LICENSE", "CITATION.cff")


@functools.cache  # mkdocs serve builds again after each edit
def draw_gallery(page: str) -> dict[str, bytes]:
    """Run the page's commands, and return the pictures that they draw, by path."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("gallery").mkdir()
        for line in re.findall(r"(?m)^baciq-ms (.*)", page.replace("\\\n", " ")):
            arguments = [
                str(ROOT / word) if word.startswith("example_data/") else word
                for word in shlex.split(line)
            ]
            if cli.main([*arguments, "--quiet"]) != 0:
                raise PluginError(f"A command of the gallery failed: baciq-ms {line}")
        return {path.as_posix(): path.read_bytes() for path in Path("gallery").rglob("*.png")}


def on_files(files, config):
    """Add the generated files to those of docs/."""
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    made = draw_gallery((ROOT / "docs/gallery.md").read_text("utf-8")).copy()
    for name in BESIDE_README:
        readme = readme.replace(f"]({name})", f"]({name}.txt)")
        made[f"{name}.txt"] = (ROOT / name).read_bytes()
    made["index.md"] = readme
    for path, content in made.items():
        files.append(File.generated(config, path, content=content))
    return files
