"""Runs on a real Dask scheduler and workers on loopback, and runs that are interrupted."""

import shutil
import socket
from concurrent.futures import CancelledError
from types import SimpleNamespace

import numpy as np
import pytest

import shakeloss
from samples import SOURCE, assert_same, job, merged, over_time, refusal
from shakeloss.api import runs
from shakeloss.core.notes import Notes
from shakeloss.execution import Runner, cluster, gathering
from shakeloss.formats.results.folder import locked
from shakeloss.numerics.arrays import Piece

LONG = {"shaking": {"fields": 1500}}
JOBS = {
    "scenario": job(**LONG),
    "hazard": {
        "analysis": "hazard",
        "sites": {"bounds": [14.3, 46, 14.7, 46.2], "cell_km": 4},
        "hazard": {"source": [SOURCE]},
    },
    "event_loss": over_time("event_loss", events={"count": 512}),
}


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(
            n_workers=2,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **options,
        ) as workers,
        distributed.Client(workers, set_as_default=False) as own,
    ):
        yield own


def run_with(mapping, at_block, out=None, scheduler=None):
    def progress(stage, done, _):
        if stage == "Simulating damage":
            at_block(done)

    return runs.execute(mapping, out, {}, Runner(2, progress), False, Notes(), scheduler)


@pytest.mark.parametrize("name", JOBS)
def test_a_cluster_gives_the_same_bits(client, name):
    local = shakeloss.run(JOBS[name])
    assert_same(local, shakeloss.run(JOBS[name], scheduler=client.scheduler.address))


def test_a_worker_of_another_version_is_named(client):
    worker = next(iter(client.nthreads()))

    def pretend(version):
        __import__("shakeloss").__version__ = version

    client.run(pretend, "0.0.1", workers=[worker])
    message = refusal(job(), scheduler=client.scheduler.address)
    client.run(pretend, shakeloss.__version__, workers=[worker])
    assert f"{worker} has 0.0.1" in message


def test_a_worker_may_be_killed_midway(client):
    killed = []

    def kill(done):
        if done == 3:
            killed.append(next(iter(client.cluster.workers.values())).process.process)
            client.sync(killed[0].kill)

    result = run_with(job(**LONG), kill, scheduler=client.scheduler.address)
    assert killed
    assert_same(result, shakeloss.run(job(**LONG)))


def test_an_unreachable_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    with socket.socket() as deaf:  # ours, and not listening
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert f'No scheduler answers at "{address}"' in refusal(job(), scheduler=address)


@pytest.mark.parametrize(("seed", "first"), [(7, 5), (8, 0)], ids=["the same job", "another job"])
def test_an_interrupted_run_resumes(tmp_path, monkeypatch, seed, first):
    monkeypatch.setattr(gathering, "SAVE_EVERY_S", -1)

    def interrupt(done):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_with(job(**LONG), interrupt, tmp_path)
    seen, again = [], merged(job(**LONG), {"seed": seed})
    result = run_with(again, seen.append, tmp_path)
    assert seen[0] == first
    assert not list(tmp_path.glob(".*"))
    monkeypatch.undo()
    assert_same(result, shakeloss.run(again))


def test_a_folder_in_use_is_refused_and_free_afterwards(tmp_path):
    with locked(tmp_path / "out"):
        assert "Another run" in refusal(job(), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    shakeloss.run(job(), tmp_path / "out", report=False)
    assert not list((tmp_path / "out").glob(".*"))


@pytest.mark.parametrize("lost", ["1", "2/series-*", "3/sums-*", "2/contents.json", None])
def test_a_journal_that_lacks_anything_is_discarded(lost, tmp_path, monkeypatch):
    monkeypatch.setattr(gathering, "SAVE_EVERY_S", -1)
    gathered = gathering.Gathered(tmp_path / "journal")
    for _ in range(3):
        gathered.add(Piece({"loss": np.ones(2)}, {"passed": np.ones(2)}))
    for path in (tmp_path / "journal").glob(lost) if lost else ():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert gathering.Gathered.resumed(tmp_path / "journal").done == (0 if lost else 3)


@pytest.mark.parametrize("each_time", [100, 0])
def test_a_cluster_is_given_up_only_when_it_finishes_nothing(each_time):
    class Flaky(cluster.Cluster):
        def check_workers(self):
            pass

        def _attempt(self, packed, tasks):
            yield from tasks[:each_time]
            if len(tasks) > each_time:
                raise CancelledError

    outcomes = Flaky(SimpleNamespace(status="running"), "a mock").map(abs, range(1000))
    if each_time:
        assert list(outcomes) == list(range(1000))
    else:
        with pytest.raises(shakeloss.InputError, match="keeps losing"):
            list(outcomes)
