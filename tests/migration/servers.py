"""Keycloak and tgix-idp as child processes on loopback, and the HTTP that both of them speak."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

ADMIN_PASSWORD = "only-for-this-check"
START_SECONDS = 300
OPENER = build_opener(ProxyHandler({}))
# The caller's settings must not lead either server to a real database.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("KC_", "TGIX_", "DATABASE_"))}
ENVIRONMENT["TGIX_ADMIN_PASSWORD"] = ADMIN_PASSWORD
# Keycloak runs too briefly here to repay the optimizing compiler.
ENVIRONMENT.setdefault("JAVA_OPTS_APPEND", "-XX:TieredStopAtLevel=1")


def free_port():
    for port in range(8500, 8600):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise RuntimeError("no port from 8500 to 8599 is free")


class Site:
    """One address. The servers take turns at it, so the issuer stays the same, as it should in a real move."""

    def __init__(self, port):
        self.port = port
        self.url = f"http://127.0.0.1:{port}"

    def call(self, method, path, *, form=None, body=None, token=None):
        headers, data = {"Authorization": f"Bearer {token}"} if token else {}, None
        if form is not None:
            data = urlencode(form).encode()
        if body is not None:
            data, headers["Content-Type"] = json.dumps(body).encode(), "application/json"
        try:
            answer = OPENER.open(Request(self.url + path, data, headers, method=method), timeout=120)
        except HTTPError as refusal:
            answer = refusal
        with answer:
            text = answer.read().decode()
            return answer.status, json.loads(text) if text.startswith(("{", "[")) else text

    def token(self, realm, **form):
        return self.call("POST", f"/realms/{realm}/protocol/openid-connect/token", form=form)

    def admin_token(self):
        form = {"grant_type": "password", "client_id": "admin-cli", "username": "admin", "password": ADMIN_PASSWORD}
        return self.token("master", **form)[1]["access_token"]

    def admin(self, method, path, body=None):
        status, answer = self.call(method, f"/admin/realms{path}", body=body, token=self.admin_token())
        if status >= 300:
            raise RuntimeError(f"{method} {path}: {status} {answer}")
        return answer

    def is_up(self):
        with suppress(OSError):
            return self.call("GET", "/realms/master")[0] == 200
        return False

    @contextmanager
    def served_by(self, command, environment, log):
        with log.open("a") as output:
            child = subprocess.Popen(command, env=ENVIRONMENT | environment, stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + START_SECONDS
            while not self.is_up():
                if child.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start:\n{log.read_text()[-3000:]}")
                time.sleep(0.3)
            yield
        finally:
            child.terminate()
            try:
                child.wait(60)
            except subprocess.TimeoutExpired:
                child.kill()


def run(*command):
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=START_SECONDS)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


class Keycloak:
    def __init__(self, archive, home):
        self.home, self.program = home, home / "bin/kc.sh"
        home.mkdir()
        run("tar", "-xzf", archive, "-C", home, "--strip-components=1")
        run(self.program, "build", "--db=dev-file")

    def export(self, realm, directory):
        run(self.program, "export", "--optimized", "--realm", realm, "--dir", directory, "--users-per-file", "4")

    def erase(self):
        shutil.rmtree(self.home / "data")

    def serving(self, site, *options):
        listen = ["--http-enabled=true", "--http-host=127.0.0.1", f"--http-port={site.port}"]
        command = [self.program, "start", "--optimized", "--cache=local", "--hostname-strict=false", *listen, *options]
        admin = {"KC_BOOTSTRAP_ADMIN_USERNAME": "admin", "KC_BOOTSTRAP_ADMIN_PASSWORD": ADMIN_PASSWORD}
        return site.served_by(command, admin, self.home / "server.log")


class Tgix:
    def __init__(self, program, home):
        self.home, self.program = home, program
        self.storage = ["--data-dir", home / "data", "--keys-dir", home / "keys"]
        home.mkdir()

    def realm(self, *arguments):
        return run(self.program, "realm", *arguments, *self.storage)

    def serving(self, site, *options):
        command = [self.program, "serve", "--listen", f"127.0.0.1:{site.port}", *self.storage, *options]
        return site.served_by(command, {}, self.home / "server.log")
