import sys

import pytest

from rlnn_core.companion.execution import execute
from rlnn_core.companion.kernel import kernel_environment
from rlnn_core.companion.warm_start import warm_launcher


@pytest.mark.skipif(sys.platform != "linux", reason="kernels are forked only on Linux")
def test_forked_kernels_start_warm_share_nothing_and_end_like_any_other(make_notebook, toy, kernel_log):
    code = "import sys\nrecord(warm='keras' in sys.modules, clean=not hasattr(sys, 'mark'))\nsys.mark = True"
    marking = make_notebook("n: int = 1", code, name="marking")
    dying = make_notebook("n: int = 1", "import os; os._exit(3)", name="dying")
    kernel_log.hold(2)
    with warm_launcher(kernel_environment(1)) as launcher:
        for _ in range(2):
            assert execute(marking, {}, launcher=launcher).results == {"warm": True, "clean": True}
        assert "the kernel stopped" in execute(dying, {}, launcher=launcher).error
        held = {"n": 2, "log": str(kernel_log.folder)}
        assert execute(toy, held, cancelled=lambda: bool(kernel_log.pids(2)), launcher=launcher).error
        kernel_log.wait_until(lambda: not kernel_log.alive())
