"""The library as a guest in a process."""

import os
import shutil
import sys

import pytest
from support import HERE, LIBMETIS, compile_c, run


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    return compile_c("host.c", tmp_path_factory.mktemp("host"), "-lmetis", "-pthread")


@pytest.mark.parametrize("case", ["forks", "signals", "confined", "both", "file_size"])
def test_guest(host, case, tmp_path):
    shutil.copy(LIBMETIS, tmp_path)  # the one file is all that it needs
    assert run(host, case, LD_LIBRARY_PATH=tmp_path, PATH="", TMPDIR=tmp_path / "none", LIBCLEAVE=LIBMETIS.with_name("libcleave.so")) == ""


def test_hard_limit_on_files(host):
    assert run(host, "hard_file_size", LD_PRELOAD=LIBMETIS) == ""


@pytest.mark.parametrize("damage", [lambda engine: engine[:8192], lambda engine: engine[:4000] + bytes(len(engine) - 4000)], ids=["cut short", "another build"])
def test_a_wrong_engine_beside_the_library_is_not_loaded(host, damage, tmp_path):
    shutil.copy(LIBMETIS, tmp_path)
    (tmp_path / "libmetis-engine.so").write_bytes(damage(LIBMETIS.with_name("libmetis-engine.so").read_bytes()))
    assert run(host, "forks", LD_LIBRARY_PATH=tmp_path) == ""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_only_an_engine_of_the_librarys_owner_is_loaded(tmp_path):
    library, engine = (shutil.copy(LIBMETIS.with_name(name), tmp_path) for name in (LIBMETIS.name, "libmetis-engine.so"))
    script = "import sys, support; support.Metis(sys.argv[1]).node_nd(support.grid(3)); print(sys.argv[2] in open('/proc/self/maps').read())"
    for owner, loaded in (1234, "True\n"), (0, "False\n"):
        os.chown(library, owner, 0)
        os.chown(engine, 1234, 0)
        assert run(sys.executable, "-B", "-c", script, library, engine, cwd=HERE) == loaded


def test_forks_after_a_start_from_beside_the_library(host):
    assert run(host, "forks", LD_PRELOAD=LIBMETIS) == ""


def test_threads(host, monkeypatch):
    def others_share(*prefix, **environment):
        return float(run(*prefix, host, "threads", LD_PRELOAD=LIBMETIS, **environment))

    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cpus = os.sched_getaffinity(0)
    assert others_share(OMP_NUM_THREADS="1") < 0.1
    assert others_share("taskset", "-c", min(cpus)) < 0.1
    assert others_share(CLEAVE_THREADS="1") < 0.1
    if len(cpus) > 1:
        assert others_share() > 0.1
        assert others_share(OMP_NUM_THREADS="1", CLEAVE_THREADS="2") > 0.1


def test_small_calls_leak_nothing(tmp_path):
    program = compile_c("small_calls.c", tmp_path, "-lmetis", "-lm")
    output = run(program, 30, 100_000, LD_PRELOAD=LIBMETIS, OMP_NUM_THREADS=2, GOGC=100)  # the default; a larger heap swings more
    early_kib, early_threads, kib, threads = map(int, output.splitlines()[-1].split())
    assert kib < early_kib + 2000 and threads <= early_threads + 2
