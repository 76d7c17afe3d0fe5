"""The fuzzer's targets, on the inputs that it left in ``faults`` and on the fixtures."""

from pathlib import Path

import pytest
from fuzz import targets

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", targets.TARGETS)
def test_kept_inputs_give_a_sound_result_or_an_input_error(name):
    inputs = [path.read_bytes() for path in HERE.glob(f"faults/{name}-*")]
    inputs += [b"\0" + path.read_bytes()[:300] for path in HERE.parent.glob("io/cases/*.csv")]
    assert inputs
    for data in inputs:
        targets.TARGETS[name](data)


def test_any_other_error_is_a_fault(monkeypatch):
    monkeypatch.setattr(targets, "READERS", [lambda file: 1 / 0])
    with pytest.raises(ZeroDivisionError):
        targets.files(b"\0Date,A")
