import pytest
from support.commands import PRICES

import wenet


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder that holds prices.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WENET_DEBUG", raising=False)
    wenet.io.write_table(PRICES, "prices.csv")
    return tmp_path
