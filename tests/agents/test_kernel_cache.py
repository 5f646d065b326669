"""Compiled code on disk is never stale. These work on a small package that stands in for ours."""

import subprocess
import sys
from pathlib import Path

import pytest

from depositsim.agents.machinery import kernels

PROGRAM = """
import sys
from depositsim.agents.machinery import kernel_cache, kernels
kernel_cache.PACKAGES = kernels.PACKAGES = ("rules",)
kernel_cache.source_digest.cache_clear()
from rules.outer import outer
print(outer(eval(sys.argv[1])), sum(outer._cache_hits.values()))
"""
HEAD = f"from {kernels.__name__} import kernel\n"


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "rules").mkdir()
    (folder / "__init__.py").write_text("")
    (folder / "constants.py").write_text("STEP = 1\n")
    (folder / "inner.py").write_text(f"{HEAD}@kernel\ndef inner(x): return 2 * x\n")
    imports = "from rules.inner import inner\nfrom rules.constants import STEP\n"
    (folder / "outer.py").write_text(
        f"{HEAD}{imports}@kernel\ndef outer(x): return inner(x) + STEP\n"
    )
    return folder


def call(package, argument="10"):
    """Return the kernel's answer in a new process, and whether it came from the cache."""
    command = [sys.executable, "-B", "-c", PROGRAM, argument]
    return subprocess.check_output(command, cwd=package.parent, text=True).split()


def change(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def test_a_change_in_another_file_reaches_a_cached_kernel(package):
    assert [call(package), call(package)] == [["21", "0"], ["21", "1"]]
    change(package / "inner.py", "2 * x", "3 * x")
    assert call(package) == ["31", "0"]
    change(package / "constants.py", "1", "5")
    assert call(package) == ["35", "0"]
    assert len(list(package.rglob("*.kernel"))) == 2, "those of earlier source are deleted"


def test_each_type_has_its_own_file_and_a_damaged_one_is_compiled_again(package):
    assert [call(package, "10"), call(package, "0.25")] == [["21", "0"], ["1.5", "0"]]
    files = list(package.rglob("*outer.outer.*.kernel"))
    assert len(files) == 2
    for file in files:
        file.write_bytes(file.read_bytes()[:100])
    assert call(package) == ["21", "0"]


def test_our_own_kernels_are_kept_by_that_cache():
    from depositsim.agents.books.transactions import payment

    assert payment(5.0, 3.0, True) == 3
    assert kernels.is_stored(payment)
    assert not kernels.is_stored(kernels.kernel(kernels.per_path))
    folder = Path(payment._cache._folder)
    assert list(folder.glob("*.transactions.payment.*.kernel"))
