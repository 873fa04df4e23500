"""Launch, find and end the Java process of a server, which outlives its starter."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

from rpr_neo4j.local.configuration import HOST

POLL_SECONDS = 0.1
_SHUTDOWN_SECONDS = 120

# Windows has no SIGTERM. Java shuts down in order on Ctrl-C, which only a process on the same
# console can send. So a helper joins that console, and ignores the key itself.
_PRESS_CTRL_C = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
joined = windows.AttachConsole(int(sys.argv[1])) and windows.SetConsoleCtrlHandler(None, True)
sys.exit(not (joined and windows.GenerateConsoleCtrlEvent(0, 0)))
"""


def home_argument(folder: Path) -> str:
    """Return the argument that gives Neo4j its folder, and by which its process is known."""
    return f"--home-dir={folder}"


def launch(command: Sequence[str], folder: Path, log: Path) -> psutil.Process:
    """Run a command in a session or console of its own, out of reach of the terminal's Ctrl-C."""
    with log.open("wb") as output:
        return psutil.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # Windows ignores this, and only Windows has the next.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )


def find(pid: int, folder: Path) -> psutil.Process | None:
    """Return the folder's server, unless it has ended or another program has its pid now."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        if home_argument(folder) in process.cmdline():
            return process
    return None


def is_alive(process: psutil.Process) -> bool:
    """Tell whether a process still runs. One that waits to be reaped does not."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def is_listening(process: psutil.Process, port: int) -> bool:
    """Tell whether it is this very process that listens on a port."""
    with contextlib.suppress(psutil.Error):
        sockets = process.net_connections("tcp")
        return any(s.status == psutil.CONN_LISTEN and s.laddr.port == port for s in sockets)
    return False


def end(process: psutil.Process, *, force: bool = False) -> None:
    """Ask a process to shut down, kill it if it will not, and wait until it is gone."""
    deadline = time.monotonic() + (0 if force else _SHUTDOWN_SECONDS)
    with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
        if not force:
            _ask_to_end(process)
        while is_alive(process):
            if time.monotonic() >= deadline:
                process.kill()
            time.sleep(POLL_SECONDS)
        process.wait(1)


def _ask_to_end(process: psutil.Process) -> None:
    helper = [sys.executable, "-I", "-c", _PRESS_CTRL_C, str(process.pid)]
    if not psutil.WINDOWS or subprocess.run(helper, capture_output=True).returncode:
        process.terminate()


def free_port(preferred: int) -> int:
    """Return the preferred port if it is free, or else (and for 0) one that is."""
    with socket.socket() as probe:
        if os.name == "posix":  # As Neo4j does, so that a port just closed counts as free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, preferred))
        except OSError:
            probe.bind((HOST, 0))
        return int(probe.getsockname()[1])
