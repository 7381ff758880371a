import pytest

from chromium import browser
from serving import served

__all__ = ["browser"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server")) as running:
        yield running
