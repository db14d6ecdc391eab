"""Run the example or the tests from a fresh clone, in a virtual environment made on first use.

python3 run.py example
python3 run.py test [pytest arguments]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXAMPLE = "quantify example_data/discoverer_PSMs.txt --design example_data/design.tsv -o out"
NOT_EVERYWHERE = ("pyopenms", "stanli")
#: For each task: what to install, and the module to run with its arguments.
TASKS = {
    "example": (".", ["baciq_ms", *EXAMPLE.split()]),
    "test": (".[test]", ["pytest", "--numprocesses", "auto", "--maxprocesses", "4"]),
}


def install(requirement: str) -> None:
    """Install the checkout, unless this was done since its dependencies last changed."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {requirement}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Installing baciq-ms into {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # Without --no-compile, pip spends a third of its time on modules that are never imported.
    pip.append("--no-compile")
    if subprocess.call([*pip, "--prefer-binary", "--editable", requirement], cwd=ROOT) and not (
        requirement == "." and install_what_exists(pip)
    ):
        sys.exit(f"pip failed; see above. To start again, delete {ENVIRONMENT}.")
    stamp.touch()


def install_what_exists(pip: list[str]) -> bool:
    """Install without the libraries that have no wheel here. Tables need none of them."""
    import tomllib  # not at the top, where an old Python would fail before it is told why

    recipe = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    libraries = recipe["project"]["dependencies"]
    needed = [library for library in libraries if not library.startswith(NOT_EVERYWHERE)]
    print(f"Trying again, with {' and '.join(NOT_EVERYWHERE)} only if they exist here.", flush=True)
    if subprocess.call([*pip, "--prefer-binary", *needed]):
        return False
    for library in libraries:
        if library not in needed:
            subprocess.call([*pip, "--only-binary", ":all:", library])
    return subprocess.call([*pip, "--no-deps", "--editable", "."], cwd=ROOT) == 0


def main(arguments: list[str]) -> int:
    """Run the task that the first argument names."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what finds out)
        sys.exit("baciq-ms needs Python 3.11 or later.")
    if not arguments or arguments[0] not in TASKS:
        sys.exit(__doc__)
    requirement, module = TASKS[arguments[0]]
    install(requirement)
    # Installing compiled nothing, so with this set, every process would compile pandas again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    return subprocess.call([PYTHON, "-m", *module, *arguments[1:]], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
