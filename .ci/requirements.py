"""Prints the requirements of the given extras, one a line, without building the package."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

SETTINGS = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
PROJECT = SETTINGS["project"]
# "base" stands for what it takes to build the package and to run it.
EXTRAS = PROJECT["optional-dependencies"] | {
    "base": SETTINGS["build-system"]["requires"] + PROJECT["dependencies"]
}


def requirements(extra: str) -> Iterator[str]:
    for line in EXTRAS[extra]:
        if line.startswith(f"{PROJECT['name']}["):
            for included in line.partition("[")[2].rstrip("]").split(","):
                yield from requirements(included.strip())
        else:
            yield line


if __name__ == "__main__":
    print("\n".join(line for extra in sys.argv[1:] for line in requirements(extra)))
