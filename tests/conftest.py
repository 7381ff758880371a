import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run side by side
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("SHAKELOSS_EXAMPLES", "50")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_fetched_data(tmp_path_factory):
    """What this user has fetched would change the jobs that init writes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SHAKELOSS_DATA", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and reference answers, which is not part of the project."""
    beside = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("SHAKELOSS_REFERENCE_DATA", beside))
    if not (folder / "reference").is_dir():
        pytest.skip("the reference data is not here; SHAKELOSS_REFERENCE_DATA can name its folder")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Run the command in a process of its own, in the test's folder."""

    def call(*arguments, **options):
        command = [sys.executable, "-m", "shakeloss", *map(str, arguments)]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False, **options
        )

    return call
