"""Against a real scheduler and two worker processes, which the test starts on loopback."""

import json
import socket
import subprocess
import sys
import time

import pytest

from fishsim import FishsimError, InputError, Scenario
from fishsim.analysis import impacts, uncertainty
from fishsim.analysis.batches import cluster

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def start(tmp_path):
    processes = []

    def dask(program, *arguments):
        line = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
        processes.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield dask
    for process in processes:
        process.kill()
        process.wait()


def address_in(file):
    for _ in range(600):
        try:
            return json.loads(file.read_text(encoding="utf-8"))["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    raise TimeoutError("The scheduler did not start.")


def test_the_numbers_are_the_same_on_two_workers_after_losing_one_and_on_one(
    example, start, tmp_path, monkeypatch
):
    start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    own = ["--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny"]
    workers = [start("worker", *own, "--local-directory", tmp_path) for _ in range(2)]
    # Runs with a closing quota go one by one. Dask would leave a few quick blocks to one worker.
    scenario = Scenario("Small troll", quota={"gear": "troll", "number": 9000})

    def replicates(**options):
        return uncertainty(example, scenario, replicates=48, seed=5, **options).replicates

    expected, address = replicates(workers=1), address_in(tmp_path / "scheduler.json")
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        assert replicates(scheduler=address).equals(expected)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert min(executed.values()) > 0

        def stop_one(done, total):
            if 24 < done < total:
                workers[0].kill()

        assert replicates(scheduler=address, progress=stop_one).equals(expected)
        assert workers[0].wait(10) != 0
        assert impacts(example, scheduler=address).table.equals(impacts(example).table)

    workers[1].kill()
    monkeypatch.setattr(cluster, "IDLE_SECONDS", 0)
    with pytest.raises(FishsimError, match="has no workers"):
        replicates(scheduler=address)


def test_a_scheduler_that_does_not_answer_is_explained(small, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(InputError, match="No scheduler answers"):
        silent.bind(("127.0.0.1", 0))
        impacts(small, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_without_dask_the_extra_is_named(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"fishsim\[dask\]"):
        impacts(small, scheduler="never used")
