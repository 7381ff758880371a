"""Running the same pure tasks on Dask distributed."""

import hashlib
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from shakeloss.core.errors import InputError, refusal
from shakeloss.core.wording import listed, printable, quoted
from shakeloss.version import VERSION

CONNECT_S, WAIT_FOR_WORKERS_S = 10, 600
_ATTEMPTS = 4  # in a row that finish nothing
_unpacked: dict[str, Any] = {}  # on a worker: the work in hand, by its checksum
_unpacking = threading.Lock()


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def check_workers(self) -> None:
        def version() -> str:  # sent by value, as a worker may lack shakeloss
            try:
                return str(__import__("shakeloss").__version__)
            except ImportError:
                return "no shakeloss"

        try:
            self._client.wait_for_workers(1, WAIT_FOR_WORKERS_S)
        except TimeoutError:
            what = (
                f"The scheduler at {quoted(self._address)} has had no worker for "
                f"{WAIT_FOR_WORKERS_S} s."
            )
            raise refusal(what, "Start some with `dask worker`, and run again.") from None
        versions = self._client.run(version, on_error="ignore")
        if others := {worker: found for worker, found in versions.items() if found != VERSION}:
            raise _other_version(
                listed(f"{worker} has {found}" for worker, found in others.items())
            )

    def map(self, work: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
        """Outcomes in the tasks' order. `work` goes to each worker once, over the network."""
        from distributed import KilledWorker

        packed, done, fruitless = pickle.dumps(work, protocol=4), 0, 0
        while fruitless < _ATTEMPTS:
            fruitless += 1
            try:
                for outcome in self._attempt(packed, tasks[done:]):
                    done, fruitless = done + 1, 0
                    yield outcome
                return
            except (CancelledError, KilledWorker, OSError):  # every copy of the work was lost
                if self._client.status != "running":
                    break
                self.check_workers()
        raise refusal(
            f"The cluster at {quoted(self._address)} keeps losing its workers or its scheduler.",
            "Give the workers more memory or fewer threads. The same command resumes the run.",
        )

    def _attempt(self, packed: bytes, tasks: Sequence[Any]) -> Iterator[Any]:
        client, checksum = self._client, hashlib.sha256(packed).hexdigest()
        [sent] = client.scatter([packed], broadcast=True, hash=False)
        pending: deque[Any] = deque()
        for number, task in enumerate(tasks):
            if number % 16 == 0:  # workers may come and go
                ahead = 2 * max(sum(client.nthreads().values()), 1)
            parcel = pickle.dumps(task, protocol=4)
            pending.append(client.submit(_perform, VERSION, checksum, sent, parcel, pure=False))
            while len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _other_version(workers: str) -> InputError:
    return refusal(
        f"This is shakeloss {VERSION}, but {workers}.", "Install the same version everywhere."
    )


def _perform(version: str, checksum: str, packed: bytes, task: bytes) -> Any:
    if version != VERSION:
        raise _other_version(f"the run was started with {version}")
    with _unpacking:
        if checksum not in _unpacked:
            _unpacked.clear()
            _unpacked[checksum] = pickle.loads(packed)
        work = _unpacked[checksum]
    return work(pickle.loads(task))


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install shakeloss with its extra: pip install ".[cluster]".'
        raise refusal("A scheduler needs Dask distributed.", remedy) from None
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        what = f"No scheduler answers at {quoted(address)} ({printable(str(error)[:120])})."
        raise refusal(
            what, "Give the address that `dask scheduler` prints, like tcp://host:8786."
        ) from None
    with client:
        cluster = Cluster(client, address)
        cluster.check_workers()
        yield cluster
