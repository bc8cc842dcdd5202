"""A PostgreSQL server on loopback, from the programs installed on this machine."""

import os
import pwd
import re
import shutil
import signal
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from processes import Child, Command, free_port, output, run

USER = "tgix"


@cache
def programs() -> Path:
    versioned = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *Path("/usr").glob("pgsql-*/bin/initdb")]
    newest = max(versioned, key=lambda path: [int(number) for number in re.findall(r"\d+", str(path))], default=None)
    if found := newest or shutil.which("initdb"):
        return Path(found).resolve().parent
    raise RuntimeError("PostgreSQL is not installed")


@cache
def as_owner() -> dict[str, Any]:
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": [], "cwd": "/"}


def hand_over(path: Path) -> None:
    if owner := as_owner():
        os.chown(path, owner["user"], owner["group"])


class Postgres(Child):
    """It trusts whoever reaches its port. Other users must be able to enter the parent of `data`."""

    def __init__(self, data: Path) -> None:
        super().__init__(data.with_suffix(".log"), signal.SIGQUIT)
        self.data, self.port = data, free_port()
        self.login = ["--host=127.0.0.1", f"--port={self.port}", f"--username={USER}"]
        data.mkdir(0o700)
        hand_over(data)

    def create(self) -> None:
        options = [f"--username={USER}", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        output([programs() / "initdb", self.data, *options], **as_owner())

    def follow(self, primary: "Postgres") -> None:
        options = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync"]
        output([programs() / "pg_basebackup", "--pgdata", self.data, *primary.login, *options], **as_owner())

    def start(self, **settings: str) -> None:
        settings |= {"port": str(self.port), "listen_addresses": "127.0.0.1", "unix_socket_directories": ""}
        # A killed server then leaves nothing in /dev/shm.
        settings["dynamic_shared_memory_type"] = "mmap"
        options = [f"--{name}={value}" for name, value in settings.items()]
        self.spawn([programs() / "postgres", "-D", self.data, *options], **as_owner())

    def kill(self) -> None:
        """Every process of it at once, as when its machine loses power."""
        assert self.process
        pid, segment = self.process.pid, (self.data / "postmaster.pid").read_text().splitlines()[6].split()[1]
        self.send(signal.SIGSTOP)
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)
        self.stop(signal.SIGKILL)
        run(["ipcrm", "--shmem-id", segment])

    def psql(self, sql: str) -> Command:
        return [programs() / "psql", *self.login, "--no-psqlrc", "--no-align", "--tuples-only", "-c", sql, "postgres"]

    def query(self, sql: str) -> list[str]:
        return output(self.psql(sql)).splitlines()

    def wait_for(self, sql: str) -> float:
        return self.wait_until(lambda: run(self.psql(sql)).returncode == 0)

    def wait_until_writable(self) -> float:
        """A commit, so a primary counts only once its synchronous standby is back."""
        return self.wait_for("CREATE TABLE writable (); DROP TABLE writable")
