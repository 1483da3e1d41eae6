"""Servers that import the slow modules once, and then run each command in a fork of themselves.

Most of a small build's time would go into imports. Tests of kills, locks and installation start
real processes instead.
"""

import atexit
import fcntl
import gc
import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

# What each kind of server imports. Only the kind "study" holds our package: with the others, a
# run loads the code of its own project, and a worker checks each module as it loads.
_SNAKEMAKE = "numpy", "pydantic.main", "scipy", "snakemake.cli"
_MODULES = {
    "checkout": _SNAKEMAKE,
    "study": (*_SNAKEMAKE, "svcj.study.running.launch"),
    "libraries": (
        *("pandas", "pydantic.main", "yaml", "scipy.fft", "scipy.interpolate", "scipy.special"),
        *("scipy.sparse.linalg", "matplotlib.figure", "matplotlib.backends.backend_pdf"),
    ),
}


@cache
def server(kind):
    """The address of a server, which ends with this process."""
    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    address, workers = f"{folder.name}/socket", [server("libraries")] if kind == "study" else []
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"PATH": path, "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        process = subprocess.Popen(
            [sys.executable, "-P", __file__, kind, str(listener.fileno()), *workers],
            pass_fds=[listener.fileno()],
            env=os.environ | settings,
        )
    atexit.register(process.wait)
    atexit.register(process.terminate)
    return address


class Fork:
    """Python code that runs in a fork of a server. It gets the `files` as its descriptors 0, 1, 2…

    It has as much of `subprocess.Popen` as the pool of workers uses.
    """

    stdin = stdout = returncode = None

    def __init__(self, address, code, folder, files):
        self._connection = socket.socket(socket.AF_UNIX)
        self._connection.connect(address)
        socket.send_fds(self._connection, [json.dumps([code, str(folder)]).encode()], files)

    def communicate(self):
        if self.stdin:
            self.stdin.close()
        with self._connection:
            self.returncode = int(self._connection.recv(16))


def command(kind, module, words, folder):
    """Run the `main` of a module on these words. Returns its status, and all that it printed."""
    code = f"import sys, {module}; sys.argv = {list(map(str, words))}; sys.exit({module}.main())"
    with tempfile.TemporaryFile("w+") as output, Path(os.devnull).open() as nothing:
        fork = Fork(server(kind), code, folder, [nothing.fileno(), *[output.fileno()] * 2])
        fork.communicate()
        output.seek(0)
        return fork.returncode, output.read()


def _worker(address, isolated):
    """In place of `pool._new_worker`."""
    from svcj.study.running import pool

    (requests, to_worker), (from_worker, answers) = os.pipe(), os.pipe()
    code = f"from svcj.study.running.worker import serve; serve(3, {isolated})"
    fork = Fork(address, code, Path.cwd(), [requests, answers, 2, pool._lifeline()])
    os.close(requests)
    os.close(answers)
    fork.stdin, fork.stdout = os.fdopen(to_worker, "wb"), os.fdopen(from_worker, "rb")
    return fork


def _load(kind, workers):
    for module in _MODULES[kind]:
        importlib.import_module(module)
    if kind != "libraries":
        sys.modules["snakemake.cli"].get_argument_parser()  # loads the plugins
    if kind == "study":
        from svcj import pipeline
        from svcj.study.running import pool

        pipeline.Plan(pipeline.parse())  # reads the package's source, for the keys
        pool._new_worker = partial(_worker, *workers)
    gc.freeze()
    gc.set_threshold(50_000)


def _await_request(listener):
    """Returns only in a fork, which then has the request's files and folder. Gives its code."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that ended forks do not pile up
    while True:
        connection, _ = listener.accept()
        if not os.fork():
            break
        connection.close()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    listener.close()
    request, files, _, _ = socket.recv_fds(connection, 2**16, 4)
    if child := os.fork():  # this process only reports how that one ends
        for file in files:
            os.close(file)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        try:
            connection.send(str(status).encode())
        finally:
            os._exit(0)
    connection.close()
    spares = [fcntl.fcntl(file, fcntl.F_DUPFD_CLOEXEC, 100) for file in files]
    for file in files:
        os.close(file)
    for number, spare in enumerate(spares):
        os.dup2(spare, number)
        os.close(spare)
    code, folder = json.loads(request)
    os.chdir(folder)
    return code


if __name__ == "__main__":
    _load(sys.argv[1], sys.argv[3:])
    exec(_await_request(socket.socket(fileno=int(sys.argv[2]))), {})
