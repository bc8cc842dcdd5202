"""Child processes, their ports, and waiting for them."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

# Only PATH is inherited, so that the caller's DATABASE_URL, TGIX_* or PG* settings lead nothing to a real database.
ENVIRONMENT = {"PATH": os.environ["PATH"]}
Command = Sequence[str | Path]

_ports_given: set[int] = set()


def free_port() -> int:
    """Below the ports that outgoing connections get, or one of those could take it while its server is down."""
    for port in range(20000 + os.getpid() % 500 * 20, 32000):
        if port not in _ports_given:
            with suppress(OSError), socket.create_server(("127.0.0.1", port)):
                _ports_given.add(port)
                return port
    raise RuntimeError("no port is free")


def run(command: Command, **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=60, **options)


def output(command: Command, **options: Any) -> str:
    done = run(command, **options)
    if done.returncode != 0:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


class Child:
    """A server that may be started, signalled and started again. `stop_signal` must end its own children too."""

    def __init__(self, log: Path, stop_signal: signal.Signals) -> None:
        self.log, self.stop_signal = log, stop_signal
        self.process: subprocess.Popen[bytes] | None = None

    def spawn(self, command: Command, environment: dict[str, str] | None = None, **options: Any) -> None:
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                command, env=ENVIRONMENT | (environment or {}), stdout=log, stderr=log, **options
            )

    def wait_until(self, is_so: Callable[[], bool]) -> float:
        """Returns when the first try that succeeded began."""
        deadline = time.monotonic() + 60
        while (began := time.monotonic()) < deadline and self.process and self.process.poll() is None:
            if is_so():
                return began
            time.sleep(0.05)
        raise RuntimeError(f"{self.log.stem} is not ready:\n{self.log.read_text()[-3000:]}")

    def send(self, number: signal.Signals) -> None:
        if self.process:
            self.process.send_signal(number)

    def stop(self, number: signal.Signals | None = None) -> None:
        if not self.process:
            return
        self.send(number or self.stop_signal)
        self.send(signal.SIGCONT)
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
