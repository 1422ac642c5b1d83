"""Copies the pages to a folder for Sphinx, and adds what a site needs that a code host has already.

A code host shows any file or folder that a page links to, so here each of those gets a page. The navigation follows the
links of docs/index.md.
"""

import json
import re
import shutil
from pathlib import Path

from docs.tools.pages import INDEX, broken_links, links, manual, markdown_of, target_of

# The files that are shown as a page, with the language in which each is coloured. Others are only downloaded.
LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml", ".yml": "yaml"}
LANGUAGES |= dict.fromkeys(("", ".csv", ".dat", ".mod", ".run", ".txt"), "text")
LARGEST_SHOWN = 200_000  # bytes
NOT_IN_THE_NAVIGATION = "---\norphan: true\n---\n"
NOT_SEARCHED = "---\norphan: true\nnosearch: true\n---\n"


class Staging:
    def __init__(self, root: Path, folder: Path) -> None:
        self.root, self.folder = root, folder
        self.problems: list[str] = []
        self.sections = sections_of(root / INDEX)
        self.listed = {root / INDEX, *(page for section in self.sections.values() for page in section)}
        self.staged: set[Path] = set()

    def stage_all(self) -> None:
        for page in manual(self.root):
            self.link_to(page)
            if page not in self.listed:
                self.problems.append(f"{page.relative_to(self.root)} is not in the navigation. Link it from {INDEX}.")

    def link_to(self, target: Path) -> str:
        """Stages a file or folder and all that it links to, and returns its address for Sphinx."""
        target = readme_or_self(target)
        is_shown = target.is_dir() or (target.suffix in LANGUAGES and target.stat().st_size <= LARGEST_SHOWN)
        name = self.name_of(target) + ".md" * is_shown
        if target not in self.staged:
            self.staged.add(target)
            if target.is_dir():
                self.write(name, self.folder_page(target))
            elif is_shown:
                self.write(name, self.file_page(target))
            elif target.suffix in (".md", ".ipynb"):
                self.problems += broken_links(target, self.root)
                self.write(name, self.page(target) if target.suffix == ".md" else self.notebook(target))
            else:
                self.copy(target)
        return f"/{name}"

    def name_of(self, target: Path) -> str:
        """docs/ is the top of the site. A code host serves hidden folders, but a web server may not."""
        return re.sub(r"(^|/)\.", r"\1", target.relative_to(self.root).as_posix().removeprefix("docs/"))

    def page(self, page: Path) -> str:
        text = self.relinked(page, markdown_of(page))
        if page == self.root / INDEX:
            return text + "".join(self.contents(pages, caption) for caption, pages in self.sections.items())
        return text if page in self.listed else NOT_IN_THE_NAVIGATION + text

    def notebook(self, page: Path) -> str:
        notebook = json.loads(page.read_text(encoding="utf-8"))
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = self.relinked(page, "".join(cell["source"]))
        if page not in self.listed:
            notebook["metadata"]["orphan"] = True
        return json.dumps(notebook)

    def file_page(self, file: Path) -> str:
        self.copy(file)
        title = f"# `{file.relative_to(self.root).as_posix()}`\n\n{{download}}`Download this file <{file.name}>`\n\n"
        return f"{NOT_SEARCHED}{title}~~~~~~{LANGUAGES[file.suffix]}\n{file.read_text(encoding='utf-8')}\n~~~~~~\n"

    def folder_page(self, folder: Path) -> str:
        """Its subfolders are only named, or one link would bring in hundreds of pages."""
        members = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "__pycache__"))]
        rows = (
            f"- `{path.name}/`\n" if path.is_dir() else f"- [`{path.name}`](<{self.link_to(path)}>)\n"
            for path in members
        )
        return f"{NOT_SEARCHED}# `{folder.relative_to(self.root).as_posix()}/`\n\n{''.join(rows)}"

    def relinked(self, page: Path, text: str) -> str:
        for link in dict.fromkeys(links(text)):
            target, anchor = target_of(page, link)
            if target != page and target.exists() and target.is_relative_to(self.root):
                text = text.replace(f"]({link})", f"]({self.link_to(target)}{'#' * bool(anchor)}{anchor})")
        return text

    def contents(self, pages: list[Path], caption: str) -> str:
        """Each page is listed under its own title, but the README's is only the project's name."""
        names = (self.link_to(page).rpartition(".")[0] for page in pages)
        entries = "".join(f"Install and run <{name}>\n" if name == "/README" else f"{name}\n" for name in names)
        return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n" if pages else ""

    def place_for(self, name: str) -> Path:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def write(self, name: str, text: str) -> None:
        self.place_for(name).write_text(text, encoding="utf-8")

    def copy(self, file: Path) -> None:
        shutil.copyfile(file, self.place_for(self.name_of(file)))


def readme_or_self(target: Path) -> Path:
    return target / "README.md" if (target / "README.md").exists() else target


def sections_of(index: Path) -> dict[str, list[Path]]:
    """The pages that the index links to below each `##` heading. A page belongs where it is first linked."""
    sections: dict[str, list[Path]] = {}
    seen = {index}
    for section in re.split(r"^## ", markdown_of(index), flags=re.MULTILINE)[1:]:
        caption, _, text = section.partition("\n")
        targets = (readme_or_self(target_of(index, link)[0]) for link in links(text))
        pages = [page for page in dict.fromkeys(targets) if page.suffix in (".md", ".ipynb") and page.exists()]
        sections[caption] = [page for page in pages if page not in seen]
        seen.update(pages)
    return sections
