import os

# Before NumPy loads: the tests run in parallel, each on one thread, and never download.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", LOWRANK_OFFLINE="1")
os.environ["MPLBACKEND"] = "agg"
if "LOWRANK_DATA" in os.environ:
    os.environ["LOWRANK_DATA"] = os.path.abspath(os.environ["LOWRANK_DATA"])  # noqa: PTH100

import pytest
from hypothesis import settings

from lowrank import datasets

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

collect_ignore = ["release/record.py"]  # A script for another Python.


def pytest_configure(config):
    """Let a bare `pytest` run the quick tests. Paths, `-m` and `-k` choose among all."""
    if not (config.getoption("file_or_dir") or config.getoption("-m") or config.getoption("-k")):
        config.option.markexpr = "not (slow or data)"


def pytest_itemcollected(item):
    if "data_file" in item.fixturenames:
        item.add_marker("data")


@pytest.fixture(autouse=True)
def no_undeclared_data(request, monkeypatch, tmp_path_factory):
    """Hide the data from a test that does not ask for them, as a fresh machine would."""
    if "data_file" not in request.fixturenames:
        monkeypatch.delenv("LOWRANK_DATA", raising=False)
        monkeypatch.setenv("LOWRANK_CACHE", str(tmp_path_factory.getbasetemp() / "empty cache"))


@pytest.fixture
def data_file():
    """Return a function that gives the path of a data file, or else skips the test."""

    def find(name):
        return datasets.find(name) or pytest.skip(f"{name} is not in LOWRANK_DATA")

    return find
