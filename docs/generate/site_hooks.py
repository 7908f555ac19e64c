"""What `mkdocs build` adds to docs/, whose links are written to work in the source tree.

The README is the home page, and its two tables of pages are the navigation. A link to a file such
as a bundled profile, or to a folder, leads to a page that shows it.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS, README = ROOT / "docs", ROOT / "README.md"
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")  # without its anchor
FENCED = re.compile(r"(?ms)(^```.*?^```$)")
LIST_ITEM = re.compile(r"(?m)^(\d\. |- ).*\n(?:(?: .*)?\n)*")  # with its indented lines
SHOWN_AS_THEY_ARE = {".md", ".png", ".svg"}
FOLDERS = {"Examples": DOCS / "examples", "Schemas": DOCS / "schemas"}


def place(path):
    """Where a file of the project lies in the site."""
    if path == README:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"source/{path.relative_to(ROOT).as_posix()}"


def page_of(path):
    """What a link to a file or a folder leads to."""
    return place(path) if path.suffix in SHOWN_AS_THEY_ARE else f"{place(path)}.md"


def table(heading):
    """The first cell and the linked pages of each row of the README's table under a heading."""
    section = README.read_text(encoding="utf-8").partition(f"\n## {heading}\n")[2]
    rows = re.findall(r"(?m)^\| (.*?) \| (.*\]\(.*)$", section.partition("\n## ")[0])
    return [(first, [place(ROOT / to) for to in LINK.findall(rest)]) for first, rest in rows]


def view(path):
    """Markdown that lists a folder, or shows a file."""
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        files = (each for each in sorted(path.rglob("*.*")) if "__pycache__" not in each.parts)
        names = (each.relative_to(path).as_posix() for each in files)
        return title + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    text = path.read_text(encoding="utf-8").rstrip()
    return f"---\nsearch: {{exclude: true}}\n---\n{title}```{path.suffix[1:]}\n{text}\n```\n"


def indented(item):
    """A list item with its lines indented by four, as mkdocs wants, and not just to its text."""
    return item[0].replace("\n ", "\n " + " " * (4 - len(item[1])))


def adapted(markdown, path, linked):
    """The text of `path` as the site needs it. The targets of its links are added to `linked`."""

    def relink(match):
        target = (path.parent / match[0]).resolve()
        if not (target.exists() and target.is_relative_to(ROOT)):
            raise PluginError(f"{path.relative_to(ROOT)} links to {match[0]}, which is missing.")
        linked.append(target)
        return posixpath.relpath(page_of(target), posixpath.dirname(page_of(path)) or ".")

    parts = FENCED.split(markdown)
    parts[::2] = [LIST_ITEM.sub(indented, LINK.sub(relink, prose)) for prose in parts[::2]]
    return "".join(parts)


def on_config(config):
    groups = [{title: pages} for title, pages in table("Pages for look-up")]
    files = [{title: page_of(folder)} for title, folder in FOLDERS.items()]
    config.nav = [
        {"Home": place(README)},
        {"Guides": [page for _, pages in table("Guides") for page in pages]},
        {"Pages for look-up": [*groups, {"Files": files}]},
    ]


def on_files(files, config):
    pages = [DOCS / file.src_uri for file in files.documentation_pages()]
    waiting, done = [README, *pages, *FOLDERS.values()], set()
    while waiting:
        path = waiting.pop()
        if path in done or path.suffix in SHOWN_AS_THEY_ARE - {".md"}:
            continue
        done.add(path)
        is_page = path.suffix == ".md"
        text = adapted(path.read_text(encoding="utf-8") if is_page else view(path), path, waiting)
        if path in pages:
            files.get_file_from_path(place(path)).content_string = text
        else:
            inclusion = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, page_of(path), content=text, inclusion=inclusion))
