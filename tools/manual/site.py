"""MkDocs hooks that make a site of pages which were written to be read as plain files.

Such pages link out of docs/: to the README, to results/ and to source files. Each of those becomes a page of the site,
and the links are led to it. A link to something that does not exist is left alone, so that the build fails on it.
"""

import json
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

# MkDocs loads this file by its path, so it imports nothing from its own package.
ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
RESULTS = ROOT / "results"
README = ROOT / "README.md"

# A block of code comes first, so that nothing within one is taken for a link.
_LINK = re.compile(r'```.*?```|(?P<before>\]\(|<img src=")(?P<path>[^)"#:\s]+)(?=[)"#])', re.DOTALL)
_BENCHMARKS_SECTION = "Benchmarks"


def on_config(config: MkDocsConfig) -> None:
    """List every page of results/ in the navigation."""
    for section in config.nav or []:
        if _BENCHMARKS_SECTION in section:
            section[_BENCHMARKS_SECTION] = [_address(path) for path in [RESULTS, *_entries(RESULTS)]]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = [README, *RESULTS.glob("*.md"), *DOCS.rglob("*.md")]
    waiting, added = [*pages, RESULTS], set()
    while waiting:
        path = waiting.pop()
        if path in added:
            continue
        added.add(path)
        if path.is_dir():
            waiting += _entries(path)
        elif path.suffix == ".md":
            waiting += _targets(path)
        # MkDocs has found the files of docs/ for itself.
        if not files.get_file_from_path(_address(path)):
            files.append(_file(path, config))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    here = page.file.src_uri
    origin = _origin(here)

    def led_to_site(link: re.Match[str]) -> str:
        target = (origin.parent / link["path"]).resolve() if link["path"] else None
        if target is None or not _is_ours(target):
            return link[0]
        return link["before"] + posixpath.relpath(_address(target), posixpath.dirname(here) or ".")

    return _LINK.sub(led_to_site, markdown)


def on_post_build(config: MkDocsConfig) -> None:
    """Let the search work in a site that is opened from the disk.

    A browser will not start the search's worker from a file there, but it will from text that the page holds. The
    theme would fetch a shim for this from the internet, unless a script of the shim's name is listed in mkdocs.yml.
    """
    site = Path(config.site_dir)
    [worker] = site.glob("assets/javascripts/workers/search.*.min.js")
    script = f"""if (location.protocol === "file:") {{
  const source = new Blob([{json.dumps(worker.read_text(encoding="utf-8"))}], {{ type: "text/javascript" }});
  window.Worker = class extends Worker {{
    constructor() {{ super(URL.createObjectURL(source)); }}
  }};
}}
"""
    (site / config.extra["polyfills"][0]).write_text(script, encoding="utf-8")


def _is_ours(path: Path) -> bool:
    return path.exists() and path.is_relative_to(ROOT)


def _targets(page: Path) -> Iterator[Path]:
    for link in _LINK.finditer(page.read_text(encoding="utf-8")):
        if link["path"] and _is_ours(target := (page.parent / link["path"]).resolve()):
            yield target


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "__pycache__")))


def _is_picture(path: Path) -> bool:
    return path.suffix in (".png", ".svg", ".jpg")


def _address(path: Path) -> str:
    """Where a file or a folder of the repository lies in the site."""
    if path == README:
        return "overview.md"
    if path.is_relative_to(DOCS):
        inside = path.relative_to(DOCS)
    elif path.is_relative_to(RESULTS):
        inside = path.relative_to(ROOT)
    else:
        # MkDocs leaves out names that start with a dot.
        inside = Path("source", *(re.sub(r"^\.", "dot-", part) for part in path.relative_to(ROOT).parts))
        if path.is_file() and not _is_picture(path):
            return f"{inside.as_posix()}.md"
    return (inside / "index.md" if path.is_dir() else inside).as_posix()


def _origin(address: str) -> Path:
    """The file from whose folder a page's links start."""
    if address == _address(README):
        return README
    if address.startswith("results/"):
        return ROOT / address
    return ROOT / address.removeprefix("source/") if address.startswith("source/") else DOCS / address


def _file(path: Path, config: MkDocsConfig) -> File:
    if path.is_dir():
        links = [f"- [{_title(entry)}]({entry.name})" for entry in _entries(path)]
        title = _BENCHMARKS_SECTION if path == RESULTS else f"`{path.relative_to(ROOT).as_posix()}/`"
        content = "\n".join([f"# {title}", "", *links])
    elif path.suffix == ".md" or _is_picture(path):
        return File.generated(config, _address(path), abs_src_path=str(path))
    else:
        code = f"````{path.suffix.lstrip('.')}\n{path.read_text(encoding='utf-8')}\n````"
        content = f"# `{path.relative_to(ROOT).as_posix()}`\n\n{code}"
    return File.generated(config, _address(path), content=content)


def _title(path: Path) -> str:
    if path.suffix != ".md":
        return f"`{path.name}`"
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
