"""The real program, on a free port, with a data directory of its own."""

import os
import re
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

BINARY = os.environ.get("TGIX_TEST_BINARY", Path(__file__).parents[2] / "target/debug/tgix-idp")
START_TIMEOUT_SECONDS = 120


@dataclass
class Server:
    url: str
    admin_password: str


@pytest.fixture(scope="module")
def server():
    password = "the operator's own password"
    # Not pytest's tmp_path: under root, PostgreSQL runs as another user, who could not enter it.
    with tempfile.TemporaryDirectory(prefix="tgix-python-") as directory:
        log = Path(directory, "log")
        with log.open("w") as output:
            process = subprocess.Popen(
                [BINARY, "serve", "--listen", "127.0.0.1:0", "--data-dir", Path(directory, "data")],
                # Only PATH is inherited, so that a developer's DATABASE_URL or TGIX_* settings never reach a test.
                env={"PATH": os.environ["PATH"], "TGIX_ADMIN_PASSWORD": password},
                stdout=output,
                stderr=output,
            )
        try:
            yield Server(announced_url(process, log), password)
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()
            # pytest shows this when the module's last test has failed.
            print(log.read_text()[-10_000:])


def announced_url(process, log):
    deadline = time.monotonic() + START_TIMEOUT_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if ready := re.search(r"is ready at (\S+)/ ", log.read_text()):
            return ready[1]
        time.sleep(0.05)
    pytest.fail(f"{BINARY} did not start:\n{log.read_text()}")
