"""A worker that was told to return memory keeps it during a block, and returns it afterwards."""

import os
import platform
import subprocess
import sys

import pytest

FAULTS = """
import resource
import numpy as np
from pdd_native._base.heap import keeping_memory

def pages_asked_for():
    np.ones(2**17)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        np.ones(2**17)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

before = pages_asked_for()
with keeping_memory():
    during = pages_asked_for()
print(before, during, pages_asked_for())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only the GNU allocator is told")
def test_large_arrays_are_reused_only_during_a_block():
    told = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    printed = subprocess.check_output([sys.executable, "-c", FAULTS], env=told)
    before, during, after = map(int, printed.split())
    assert 10 * during < min(before, after)
