import os
import signal
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest

from fishsim.analysis import StoppedEarly, sweep, uncertainty
from fishsim.analysis.batches import batch, cores


@pytest.fixture
def workers(monkeypatch):
    """Hire workers however small the job is, and list them."""
    started, spawn = [], cores._spawn
    monkeypatch.setattr(batch, "WORKER_SECONDS", 1e-9)
    monkeypatch.setattr(cores, "_spawn", lambda: started.append(spawn()) or started[-1])
    return started


def test_a_small_job_starts_no_process(small, monkeypatch):
    monkeypatch.setattr(cores, "_spawn", lambda: pytest.fail("a worker was started"))
    assert len(sweep(small, {"rule": {"effort": [0, 1, 2, 3, 4]}}, workers=8).runs) == 5


def test_workers_give_the_same_numbers_even_if_one_dies(example, workers, monkeypatch):
    expected = uncertainty(example, replicates=60, seed=7, workers=1).replicates
    sent, send, killed = [], cores._send, threading.Event()

    def kill_at_second_chunk(pipe, message):
        sent.append(message)
        if len(sent) == 3:  # the first message is the calibration
            workers[0].kill()
            killed.set()
        send(pipe, message)

    def wait_for_the_worker(done, total):
        assert done < 40 or killed.wait(60)  # three blocks of 10 are timed here

    monkeypatch.setattr(cores, "_send", kill_at_second_chunk)
    found = uncertainty(example, replicates=60, seed=7, workers=2, progress=wait_for_the_worker)
    assert found.replicates.equals(expected)
    assert len(workers) == 1


def test_an_interrupt_keeps_what_finished_and_ends_the_workers(small, workers):
    def stop(done, total):
        if done >= 120:
            raise KeyboardInterrupt

    with pytest.warns(StoppedEarly, match="of 200 replicates"):
        found = uncertainty(small, replicates=200, workers=2, progress=stop)
    assert not found.complete
    assert 120 <= found.count < 200
    whole = uncertainty(small, replicates=200, workers=1).replicates
    kept = whole[whole["replicate"].isin(found.replicates["replicate"])]
    assert found.replicates.equals(kept.reset_index(drop=True))
    assert [worker.poll() is None for worker in workers] == [False]


SCRIPT = """
import sys, time
import fishsim
from fishsim.analysis import sweep
from fishsim.analysis.batches import batch
from fishsim.analysis.batches import cores

print("top of the script")
batch.WORKER_SECONDS, sent, send = 1e-9, [], cores._send
cores._send = lambda pipe, message: (sent.append(message), send(pipe, message))

def wait_for_the_worker(done, total):
    while done > 12 and len(sent) < 3:
        time.sleep(0.01)

found = sweep(fishsim.load(sys.argv[1]), workers=2, progress=wait_for_the_worker)
print(len(found.runs))
"""


@pytest.mark.slow
def test_a_script_needs_no_main_guard(small, tmp_path):
    small.save(tmp_path / "small.fishsim")
    (tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    line = [sys.executable, "script.py", "small.fishsim"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=90)
    assert (done.stdout.splitlines(), done.stderr) == (["top of the script", "21"], "")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
@pytest.mark.slow
def test_a_terminal_shows_a_bar_and_ctrl_c_writes_what_finished(small, tmp_path):
    small.save(tmp_path / "small.fishsim")
    line = ["-m", "fishsim", "sweep", "small.fishsim", "--samples", "400000", "--format", "none"]
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, *line],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"0%" not in shown:
            shown += os.read(screen, 4096)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=60)[0]
    os.close(screen)
    assert b"Sweeping" in shown
    assert process.returncode == 130
    runs = pd.read_csv(tmp_path / "sweep" / "runs.csv")
    assert f"Stopped after {len(runs):,} of 400,000 runs" in printed
