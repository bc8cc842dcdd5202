"""Processes on their cores: a server on core 0, and PostgreSQL with this program on core 1."""

import os
import shutil
import signal
import socket
import subprocess
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
SERVER_CORE: Command = ["taskset", "-c", "0"]
# The caller's settings must not lead a server to a real database.
ENVIRONMENT = {name: os.environ[name] for name in ("PATH", "HOME", "JAVA_HOME") if name in os.environ} | {"LC_ALL": "C"}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def run(command: Command, user: str | None = None) -> str:
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=1200, user=user, cwd="/")
    if done.returncode != 0:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


class Process:
    def __init__(self, command: Command, log: Path, settings: dict[str, str], user: str | None = None) -> None:
        self.log, self.began = log, time.monotonic()
        with log.open("a") as out:
            environment = ENVIRONMENT | settings
            self.child = subprocess.Popen(
                command, env=environment, stdout=out, stderr=out, user=user, cwd="/", process_group=0
            )

    def wait_until(self, is_ready: Callable[[], bool]) -> float:
        """Returns the seconds since it was started."""
        while not is_ready():
            if self.child.poll() is not None or time.monotonic() > self.began + 600:
                raise RuntimeError(f"{self.log.stem} did not start:\n{self.log.read_text()[-3000:]}")
            time.sleep(max(0.002, (time.monotonic() - self.began) / 200))
        return time.monotonic() - self.began

    def pid(self) -> str:
        """Of the program itself, where a script starts it."""
        pid = str(self.child.pid)
        if Path(f"/proc/{pid}/comm").read_text().strip().endswith("sh"):
            return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[0]
        return pid

    def mebibytes(self, field: str = "VmHWM") -> float:
        return int(Path(f"/proc/{self.pid()}/status").read_text().split(f"{field}:")[1].split()[0]) / 1024

    def move_to(self, cores: str) -> None:
        """Stopped meanwhile, so that no thread begins or ends."""
        self.pause()
        time.sleep(0.1)
        run(["taskset", "--all-tasks", "--cpu-list", "--pid", cores, self.pid()])
        self.resume()

    def pause(self) -> None:
        os.killpg(self.child.pid, signal.SIGSTOP)

    def resume(self) -> None:
        os.killpg(self.child.pid, signal.SIGCONT)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        if self.child.poll() is None:
            self.resume()
            self.child.send_signal(how)
            try:
                self.child.wait(60)
            except subprocess.TimeoutExpired:
                os.killpg(self.child.pid, signal.SIGKILL)


class Postgres:
    """On loopback, with fsync on and room for a million users' indexes."""

    def __init__(self, work: Path) -> None:
        packaged = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
        self.programs = (packaged[-1] if packaged else Path(shutil.which("initdb") or "initdb").resolve()).parent
        self.home, self.port = work / "postgres", free_port()

    def __enter__(self) -> "Postgres":
        user = "postgres" if os.geteuid() == 0 else None
        self.home.mkdir()
        if user:
            shutil.chown(self.home, user)
        run([self.programs / "initdb", "-D", self.home, "-U", "bench", "-E", "UTF8", "--auth=trust"], user)
        settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "shared_buffers=1GB", "max_wal_size=8GB"]
        command: Command = [self.programs / "postgres", "-D", self.home, "-p", str(self.port)]
        self.process = Process([*command, *(f"--{own}" for own in settings)], self.home.with_suffix(".log"), {}, user)
        self.process.wait_until(lambda: "ready to accept" in self.process.log.read_text())
        return self

    def __exit__(self, *_: object) -> None:
        self.process.stop(signal.SIGQUIT)

    def url(self, database: str) -> str:
        return f"postgresql://bench@127.0.0.1:{self.port}/{database}"

    def sql(self, database: str, *statements: str) -> str:
        each = [part for own in statements for part in ("-c", own)]
        return run([self.programs / "psql", "-XAtq", "-v", "ON_ERROR_STOP=1", self.url(database), *each]).strip()

    @contextmanager
    def without_indexes(self, database: str, tables: Sequence[str]) -> Iterator[None]:
        """For a bulk load. Those that back a constraint stay."""
        own = f"""FROM pg_index WHERE indrelid::regclass::text = ANY('{{{",".join(tables)}}}')
                  AND indexrelid NOT IN (SELECT conindid FROM pg_constraint)"""
        definitions = self.sql(database, f"SELECT pg_get_indexdef(indexrelid) {own}").splitlines()
        self.sql(database, *self.sql(database, f"SELECT 'DROP INDEX ' || indexrelid::regclass {own}").splitlines())
        yield
        self.sql(database, "SET maintenance_work_mem = '1GB'", *definitions, "VACUUM ANALYZE", "CHECKPOINT")


@dataclass
class Bench:
    options: Namespace
    work: Path
    stack: ExitStack
    postgres: Postgres
