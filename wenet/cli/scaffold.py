"""Writes a new plug-in project from the templates."""

from __future__ import annotations

import keyword
import re
import shutil
from pathlib import Path
from string import Template

from wenet import InputError, get_include

_TEMPLATES = Path(__file__).with_name("templates")
_SUFFIX = ".tmpl"


def write_project(name: str, kind: str, cython: bool, directory: Path) -> str:
    """Write the project, and return the name under which it registers its plug-in."""
    fields = _fields(name, kind, cython)
    if directory.exists() and any(directory.iterdir()):
        raise InputError(f"{directory} is not empty. Choose another name or --directory.")
    try:
        for target, template in _files(kind, cython, fields["module"]).items():
            text = Template(template.read_text(encoding="utf-8")).substitute(fields)
            (directory / target).parent.mkdir(parents=True, exist_ok=True)
            (directory / target).write_text(text, encoding="utf-8")
        if cython and kind == "penalty":
            shutil.copytree(get_include(), directory / "include", copy_function=shutil.copyfile)
    except OSError as error:
        raise InputError(f"cannot write {directory}: {error.strerror}.") from error
    return fields["name"]


def _fields(name: str, kind: str, cython: bool) -> dict[str, str]:
    from wenet import registry

    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name!r} cannot name a plug-in. Start with a letter, and join letters and digits "
            "with hyphens, as in my-cost. For a path, use --directory."
        )
    name = re.sub(r"^wenet[-_](?=[A-Za-z])", "", name)
    words = re.split("[-_]", name.lower())
    distribution = "-".join(["wenet", *words])
    taken = [p for p in registry.plugins() if (p.kind, p.name) == (kind, name)]
    rivals = [p.distribution for p in taken if p.distribution != distribution]
    if rivals or (kind, name) == ("solver", "auto") or distribution == "wenet-portfolio":
        owner = rivals[0] if rivals else "wenet"
        raise InputError(f"the {kind} name {name!r} is taken by {owner}. Choose another.")
    title = "".join(word.capitalize() for word in words)
    return {
        "name": name,
        "kind": kind,
        "distribution": distribution,
        "module": distribution.replace("-", "_"),
        "cls": title + kind.capitalize() if keyword.iskeyword(title) or title == "Array" else title,
        "build_requires": ', "Cython>=3.1"' if cython else "",
    }


def _files(kind: str, cython: bool, module: str) -> dict[Path, Path]:
    """Map each file of the project to its template. A later layer replaces an earlier one's."""
    layers = ["common", kind, *(["cython", f"{kind}-cython"] if cython else [])]
    files = {}
    for folder in (_TEMPLATES / layer for layer in layers):
        for template in sorted(folder.rglob(f"*{_SUFFIX}")):
            file = template.relative_to(folder).as_posix().removesuffix(_SUFFIX)
            if file.startswith("_"):
                target = Path("src", module, file)
            elif file == "test.py":
                target = Path("tests", f"test_{module}.py")
            else:
                target = Path(".gitignore" if file == "gitignore" else file)
            files[target] = template
    if cython:
        files.pop(Path("src", module, "_kernel.py"), None)
    return files
