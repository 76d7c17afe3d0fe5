import os
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

# Hypothesis also draws the constants of whichever local modules happen to be imported. The examples
# would then depend on which tests ran before, despite the seed.
providers.is_local_module_file = lambda path: False
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real data, which cannot be shipped."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WENET_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real data: point WENET_TEST_DATA at a folder of it")
    return folder
