"""What a wheel would hold, and what the docs point to."""

import re
import tomllib

from support import REPO

SETUP = tomllib.loads((REPO / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]


def test_every_package_and_data_file_is_shipped():
    folders = {name: REPO / folder for name, folder in SETUP["package-dir"].items()}
    packages = {
        ".".join([name, *file.parent.relative_to(folder).parts])
        for name, folder in folders.items()
        for file in folder.rglob("*.py")
    }
    assert packages == set(SETUP["packages"])
    suffixes = {file.suffix for folder in folders.values() for file in folder.rglob("*.*") if file.name[0] != "."}
    assert suffixes - {".py", ".pyc"} == {"." + name.rpartition(".")[2] for name in SETUP["package-data"]["*"]}


def test_the_docs_links_lead_somewhere():
    broken = []
    for page in (REPO / "README.md", *(REPO / "docs").rglob("*.md"), *(REPO / "examples").rglob("*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            heading = rf"(?im)^#+ {anchor.replace('-', '.')}$"
            if not target.exists() or (anchor and not re.search(heading, target.read_text(encoding="utf-8"))):
                broken.append((page.name, path, anchor))
    assert broken == []
