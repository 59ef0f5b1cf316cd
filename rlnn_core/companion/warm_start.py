"""Kernels forked from one process that has already made the slow imports, which are most of a quick chapter's time.

Each kernel is still a process of its own with an empty namespace. What Jupyter starts and watches is a stand-in,
joined to the real kernel by a socket: when either ends, so does the other.
"""

import importlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import BinaryIO

_MODULES = ("ipykernel.kernelapp", "matplotlib.figure", "pandas", "QuantLib", "rlnn_core.risk")
_LONGEST_ADDRESS = 100

_STAND_IN = """
import json, os, signal, socket, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
link = socket.socket(socket.AF_UNIX)
link.connect(sys.argv[1])
link.sendall(json.dumps([sys.argv[2], os.environ["IPYTHONDIR"]]).encode() + b"\\n")
link.recv(1)
"""


@contextmanager
def warm_launcher(environment: Mapping[str, str]) -> Iterator[list[str] | None]:
    """A kernel command to use within the block; None where forking is unsafe, which is anywhere but Linux."""
    with tempfile.TemporaryDirectory(prefix="rlnn-") as folder:
        address = os.path.join(folder, "warm")
        if sys.platform != "linux" or len(address) > _LONGEST_ADDRESS:
            yield None
            return
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address)
            listener.listen()
            server = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
                env=environment,
                pass_fds=[listener.fileno()],
                start_new_session=True,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        with server:
            try:
                yield [sys.executable, "-I", "-S", "-c", _STAND_IN, address, "{connection_file}"]
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(server.pid, signal.SIGKILL)


def _serve(listener: socket.socket) -> None:
    """Import, then fork a kernel for each stand-in, until the build that started this closes our standard input."""
    from rlnn_core.training.keras_network import import_keras

    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # As ipykernel would have it.
    for name in _MODULES:
        importlib.import_module(name)
    import_keras()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Nobody here waits for a kernel.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        link, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            try:
                _be_a_kernel(link.makefile("rb"))
            finally:
                os._exit(0)
        link.close()
    os.killpg(0, signal.SIGKILL)


def _be_a_kernel(link: BinaryIO) -> None:
    from ipykernel.kernelapp import IPKernelApp

    def end_with_the_stand_in() -> None:
        link.read()
        os._exit(1)

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    connection_file, os.environ["IPYTHONDIR"] = json.loads(link.readline())
    threading.Thread(target=end_with_the_stand_in, daemon=True).start()
    IPKernelApp.launch_instance(["-f", connection_file])


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
