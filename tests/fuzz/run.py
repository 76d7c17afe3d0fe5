"""Fuzz one target with atheris: ``run.py TARGET [libFuzzer's flags]``. See ``make fuzz``."""

import ast
import re
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["wenet"]):
    from targets import TARGETS

TESTS = Path(__file__).parents[1]


def seeds(target):
    """Yield the fixtures of the tests, and the text that the tests of the readers hold."""
    texts = [path.read_bytes() for path in sorted(TESTS.glob("io/*/*.csv"))]
    texts += [path.read_bytes() for path in sorted(TESTS.glob("io/*/*.json"))]
    for path in sorted([*TESTS.glob("io/test_*.py"), *TESTS.glob("core/test_dates*.py")]):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            text = node.value if isinstance(node, ast.Constant) else None
            if (
                isinstance(text, str)
                and re.search(r"\d", text)
                and (target == "cells") != ("\n" in text)
            ):
                texts.append(text.encode())
    for n, text in enumerate(texts):
        lines = text.splitlines(keepends=True)[:14]
        if target == "cells":
            lines = [line.split(b",")[0].strip() + b"\n" for line in lines[1:]] or lines
        yield from (bytes([choice]) + b"".join(lines) for choice in (0, 6 + 37 * n % 250))


def main(target, *flags):
    corpus = Path("corpus", target)
    corpus.mkdir(parents=True, exist_ok=True)
    for n, seed in enumerate(seeds(target)):
        (corpus / f"seed-{n}").write_bytes(seed)
    # An unknown month loads every language once, which would pass for a hang.
    TARGETS["cells"](b"\x001 nomonth 2021")
    limits = ["-max_len=1500", "-timeout=60", "-rss_limit_mb=3000", "-print_final_stats=1"]
    atheris.Setup(
        ["fuzz", str(corpus), f"-artifact_prefix={target}-", *limits, *flags], TARGETS[target]
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
