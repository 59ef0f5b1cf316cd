import os
import subprocess
import sys

import pytest

SCRIPT = """
import numpy as np
from rlnn_core._numerics.compiled import unit_sum
print(unit_sum(np.ones((1, 1)), np.ones((1, 1)), np.ones(1), np.full(1, 3.0), False).item())
"""


@pytest.mark.parametrize("damage", ["empty", "unwritable"])
def test_a_damaged_cache_only_costs_a_compilation(tmp_path, damage):
    def total():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True)
        return done.stdout.strip() or done.stderr

    assert total() == "6.0"
    (cached,) = tmp_path.rglob("*.nbc")
    if damage == "empty":
        cached.write_bytes(b"")
    else:  # A folder in its place cannot be overwritten, even by the superuser.
        cached.unlink()
        cached.mkdir()
    assert total() == "6.0"
