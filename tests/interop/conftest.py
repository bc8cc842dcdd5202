"""The real program, on a free port, with a data directory of its own."""

import email
import email.policy
import os
import queue
import re
import signal
import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from aiosmtpd.controller import Controller

BINARY = os.environ.get("TGIX_TEST_BINARY", Path(__file__).parents[2] / "target/debug/tgix-idp")
START_TIMEOUT_SECONDS = 120


@dataclass
class Server:
    url: str
    admin_password: str


@pytest.fixture(scope="module")
def server_flags():
    return []


@pytest.fixture(scope="module")
def server(server_flags):
    password = "the operator's own password"
    # Not pytest's tmp_path: under root, PostgreSQL runs as another user, who could not enter it.
    with tempfile.TemporaryDirectory(prefix="tgix-python-") as directory:
        log = Path(directory, "log")
        with log.open("w") as output:
            process = subprocess.Popen(
                [BINARY, "serve", "--listen", "127.0.0.1:0", "--data-dir", Path(directory, "data"), *server_flags],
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


class Mailbox:
    """What a real SMTP server on loopback receives. `settings` is a realm's `smtpServer` for it."""

    def __init__(self, port):
        self.settings = {"host": "127.0.0.1", "port": str(port), "from": "no-reply@agency.example"}
        self.received = queue.Queue()

    async def handle_DATA(self, _server, _session, envelope):
        self.received.put(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def take(self):
        return self.received.get(timeout=30)


@pytest.fixture
def mailbox():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    mailbox = Mailbox(port)
    controller = Controller(mailbox, hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=30)
    controller.start()
    yield mailbox
    controller.stop()


def announced_url(process, log):
    deadline = time.monotonic() + START_TIMEOUT_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if ready := re.search(r"is ready at (\S+)/ ", log.read_text()):
            return ready[1]
        time.sleep(0.05)
    pytest.fail(f"{BINARY} did not start:\n{log.read_text()}")
