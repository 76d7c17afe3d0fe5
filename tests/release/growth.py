"""Compares what wenet gives today with what the release gave. It may have grown, and no more."""

import json
from pathlib import Path

import pytest

RECORDED = Path(__file__).with_name("recorded")
# Sentences for people, which may be reworded.
PROSE = {"notes", "notes_", "warnings", "strategies"}


def recorded(name):
    return json.loads((RECORDED / name).read_text("utf-8"))


def assert_kept(old, new, place="", tolerance=1e-4):
    """Every key is still there with its value, and new columns come after the old ones."""
    key = place.rpartition("/")[2]
    if key in PROSE:
        assert isinstance(new, type(old)), place
        if "columns" in old:
            assert list(new["columns"])[: len(old["columns"])] == list(old["columns"]), place
    elif isinstance(old, dict):
        assert not old.keys() - new.keys(), f"{place} lost {old.keys() - new.keys()}"
        if key == "columns":
            assert list(new)[: len(old)] == list(old), place
        for name, value in old.items():
            assert_kept(value, new[name], f"{place}/{name}", tolerance)
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for number, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}[{number}]", tolerance)
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=tolerance, abs=tolerance / 100), place
    else:
        assert new == old, place
