"""The unfolded cells of the chapter that writes out the method are a short, complete program."""

import os
import re
import subprocess
import sys

import pytest

import rlnn_core as rl
from tests.companion.test_lesson import visible_code


@pytest.mark.slow
def test_the_visible_code_prices_another_trade_without_the_library_and_leaves_no_trace(tmp_path):
    parameters, *method = visible_code("from_scratch")
    no_library = "import sys; sys.modules['rlnn_core'] = None"  # Any import of it then fails.
    changes = "strike, volatility, seed, epochs, paths = 0.04, 0.015, 1, 40, 5000"
    script = tmp_path / "method.py"
    script.write_text("\n".join([no_library, parameters, changes, *method]), encoding="utf-8")
    home = tmp_path / "home"
    home.mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("KERAS")}
    environment |= {"HOME": str(home), "USERPROFILE": str(home)}

    run = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment, cwd=home)

    assert (run.returncode, run.stderr) == (0, "")
    assert not (home / ".keras").exists()
    price, hedge_error, lower, upper = map(float, re.findall(r"\d+\.\d+", run.stdout))
    option = rl.Swaption(rl.Swap([1, 2, 3, 4, 5, 6], 0.04, "receiver"))
    true = rl.quadrature_price(option, rl.hull_white(rl.Curve.flat(0.03), 0.01, 0.015))
    assert [price, lower, upper] == pytest.approx([true] * 3, abs=0.01)
    # The bounds' sampling error is about that of the mean hedge error, which is printed in bp.
    noise = 4 * (hedge_error / 100) / 5000**0.5
    assert lower - noise <= true <= upper + noise
    assert lower <= upper
