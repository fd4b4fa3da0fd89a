import math
import os
import subprocess
import sys

import joblib
import numpy as np
import psutil
import pytest
import threadpoolctl

from invlib import modal_split, replicate
from invlib.methods.replication import parallel_map


def test_results_do_not_depend_on_the_workers():
    serial, parallel = (replicate(lambda rng: rng.random(), 9, seed=3, workers=n) for n in (1, 2))
    assert serial == parallel
    assert len(set(serial)) == 9
    assert serial != replicate(lambda rng: rng.random(), 9, seed=4)


def test_a_seed_sequence_can_be_used_twice():
    seed = np.random.SeedSequence(1)
    first, second = (replicate(lambda rng: rng.random(), 2, seed=seed) for _ in range(2))
    assert first == second


def test_replication_i_gets_child_i_of_the_seed():
    seed = np.random.SeedSequence(7, spawn_key=(1, 2))
    draws = replicate(lambda rng: rng.random(), 3, seed=seed)
    assert draws == [np.random.default_rng(child).random() for child in seed.spawn(3)]


def test_a_slow_run_in_a_notebook_shows_a_bar_except_in_a_build(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr("invlib.methods._progress._PATIENCE_SECONDS", 0)
    for in_a_build in ("", "1"):
        monkeypatch.setenv("TQDM_DISABLE", in_a_build)
        replicate(id, 2, progress=None)
        assert bool(capsys.readouterr().err) != bool(in_a_build)


def test_workers_are_single_threaded_and_do_not_nest():
    def inspect(_):
        nested = parallel_map(lambda _: os.getpid(), range(3), workers=2)
        return (
            os.getpid(),
            set(nested),
            {pool["num_threads"] for pool in threadpoolctl.threadpool_info()},
        )

    for pid, nested, threads in parallel_map(inspect, range(2), workers=2):
        assert pid != os.getpid()
        assert (nested, threads) == ({pid}, {1})


def test_a_cluster_gives_the_serial_results(monkeypatch):
    from distributed import Client, LocalCluster

    from invlib.studies import study

    def costs():
        return modal_split.simulate(modal_split.Model(), 3, 81, periods=300).runs.cost

    def where_and_what():
        return np.array([*replicate(lambda _: os.getpid(), 2), *costs()])

    serial = costs()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
        with joblib.parallel_config("dask"):
            from_python = where_and_what()
        monkeypatch.setenv("INVLIB_SCHEDULER", cluster.scheduler_address)
        from_option = study(where_and_what)()
    for result in (from_python, from_option):
        assert set(result[:2]) <= workers
        assert np.array_equal(result[2:], serial)


@pytest.mark.skipif(os.name != "posix", reason="workers watch their parent on POSIX only")
def test_a_killed_parent_leaves_no_worker():
    script = (
        "import time\nfrom invlib import replicate\n"
        "replicate(lambda _: (print('busy', flush=True), time.sleep(600)), 2, workers=2)"
    )
    with psutil.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        parent.stdout.readline()
        children = parent.children(recursive=True)
        parent.kill()
    assert len(children) >= 2
    assert [p for p in psutil.wait_procs(children, timeout=30)[1] if p.status() != "zombie"] == []


@pytest.mark.parametrize("name", ["replications", "seed", "workers"])
@pytest.mark.parametrize("value", [-2, 1.5, math.nan, math.inf, [], "1"])
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        replicate(id, **{"replications": 2, name: value})
