"""These tests need make libcleave libmetis, the wheel in this Python, and Debian's METIS, CHOLMOD and Gmsh. See .ci/run."""

import pytest
from support import LIBMETIS, ORIGINAL, Metis


def pytest_addoption(parser):
    parser.addoption("--record-surface", action="store_true", help="renew surface.txt")


@pytest.fixture(params=["cleave", "original"])
def metis(request):
    """A test that takes this holds both libraries to one convention."""
    return Metis(LIBMETIS if request.param == "cleave" else ORIGINAL)


@pytest.fixture
def ours():
    return Metis(LIBMETIS)


@pytest.fixture
def original():
    return Metis(ORIGINAL)
