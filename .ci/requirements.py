"""Prints the requirements of the given extras, one a line, without building the package."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]


def requirements(extra: str) -> Iterator[str]:
    for line in PROJECT["optional-dependencies"][extra]:
        if line.startswith(f"{PROJECT['name']}["):
            for included in line.partition("[")[2].rstrip("]").split(","):
                yield from requirements(included.strip())
        else:
            yield line


if __name__ == "__main__":
    print("\n".join(line for extra in sys.argv[1:] for line in requirements(extra)))
