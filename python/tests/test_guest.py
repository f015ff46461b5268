"""drprox leaves the process and the shell that it runs in as they were."""

import os
import pty
import subprocess
import sys
import time

import threadpoolctl
from conftest import MORTALITY

import drprox
from drprox._values import thread_count


def python(program):
    words = [sys.executable, "-W", "ignore", "-c", f"import os, numpy as np, drprox\n{program}"]
    return subprocess.run(words, capture_output=True, text=True, timeout=200, check=True).stdout.strip()


def test_a_child_that_is_forked_during_a_fit_does_not_hang():
    program = """
import signal, threading, time
random = np.random.default_rng(0)
wide, small = random.normal(size=(150, 400)), random.normal(size=(20, 4))
fit = lambda data: drprox.SparsePCA(2, alpha=1e-3, threads=1, max_rounds=5).fit(data)
def fit_for_ever():
    while True:
        fit(wide)
fit(small)
threading.Thread(target=fit_for_ever, daemon=True).start()
for _ in range(20):
    time.sleep(0.03)
    if (child := os.fork()) == 0:
        signal.alarm(60)
        fit(small)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
print("done", flush=True)
os._exit(0)"""
    assert python(program) == "done"


def test_a_fit_in_a_process_that_has_filled_up_is_refused():
    program = """
import resource
used = lambda: int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
fit = drprox.SparsePCA(2, alpha=0.1, threads=1, max_rounds=2).fit
data = np.random.default_rng(0).normal(size=(2500, 2000))
limit = used() + (1500 << 20)
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
fit(data[:20, :4])
other_work = np.empty(limit - used() - (60 << 20), np.uint8)
try:
    fit(data)
except (MemoryError, ValueError):
    print("refused")"""
    assert python(program) == "refused"


def test_every_blas_keeps_its_threads(samples):
    drprox.SparsePCA(alpha=1).fit(samples)
    with threadpoolctl.threadpool_limits(2, "blas"):
        drprox.SparsePCA(alpha=1).fit(samples)
        pools = [pool for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"]
        assert {pool["num_threads"] for pool in pools} == {2}


def test_a_workers_limit_on_threads_is_heeded(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert (thread_count(None), thread_count(5)) == (3, 5)


def test_ctrl_c_at_a_terminal_saves_the_run_and_ends_the_shells_loop(tmp_path):
    run = f"'{sys.executable}' -m drprox run '{MORTALITY}' --set run.rounds=1000000000 --quiet"
    # The limit on processor time ends a run that Ctrl-C did not.
    loop = f"ulimit -t 60; for out in first second; do {run} --out $out >> log 2>&1; done"
    ours, theirs = pty.openpty()
    words = ["setsid", "--ctty", "--wait", "bash", "-c", loop]
    with subprocess.Popen(words, cwd=tmp_path, stdin=theirs) as shell:
        deadline = time.monotonic() + 60
        while not list(tmp_path.glob("first/traces/*")) and time.monotonic() < deadline:
            time.sleep(0.02)
        os.write(ours, b"\x03")
        shell.wait()
    os.close(ours)
    os.close(theirs)
    assert "interrupted" in (tmp_path / "first/summary.csv").read_text()
    assert not (tmp_path / "second").exists()
