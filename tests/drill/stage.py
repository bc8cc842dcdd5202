"""The servers of the drill: nginx, two nodes, and a PostgreSQL primary with its synchronous standby."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from client import SECRET, Door
from postgres import USER, Postgres
from processes import Child, Command, free_port

HERE = Path(__file__).parent


class Node(Child):
    def __init__(self, name: str, home: Path, serve: Command) -> None:
        super().__init__(home / f"{name}.log", signal.SIGINT)
        self.door, self.serve = Door(name, free_port()), serve

    def start(self) -> None:
        self.spawn([*self.serve, f"--listen=127.0.0.1:{self.door.port}"], {"TGIX_ADMIN_PASSWORD": SECRET})

    def wait_until_ready(self) -> None:
        self.wait_until(lambda: self.door.call("/health/ready").status == 200)


class Stage:
    def __init__(self, program: Path, home: Path) -> None:
        self.program, self.home = program, home
        self.primary, self.standby = Postgres(home / "primary"), Postgres(home / "standby")
        self.nginx, self.proxy = Child(home / "nginx.log", signal.SIGTERM), Door("nginx", free_port())
        url = f"postgres://{USER}@127.0.0.1:{self.primary.port},127.0.0.1:{self.standby.port}/postgres"
        self.storage = [f"--database-url={url}", f"--keys-dir={home / 'keys'}"]
        self.public_url = f"http://127.0.0.1:{self.proxy.port}"
        options = [f"--public-url={self.public_url}", "--trusted-proxy=127.0.0.1", f"--import={HERE / 'realm.json'}"]
        self.nodes = [Node(name, home, [program, "serve", *options, *self.storage]) for name in ("node-1", "node-2")]
        self.node_doors = [node.door for node in self.nodes]
        self.doors = [self.proxy, *self.node_doors]

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            for child in (self.standby, self.primary, *self.nodes, self.nginx):
                stack.callback(child.stop)
            self.start_databases()
            # Together, on an empty database and with no master key yet.
            for node in self.nodes:
                node.start()
            for node in self.nodes:
                node.wait_until_ready()
            self.start_nginx()
            yield

    def start_primary(self) -> None:
        self.primary.start(synchronous_standby_names="*")

    def start_databases(self) -> None:
        self.primary.create()
        self.start_primary()
        self.primary.wait_for("SELECT")
        self.standby.follow(self.primary)
        # By default a standby looks for a restarted primary every 5 seconds, and commits wait for it meanwhile.
        self.standby.start(wal_retrieve_retry_interval="200ms")
        self.primary.wait_until_writable()

    def start_nginx(self) -> None:
        text = (HERE / "nginx.conf").read_text()
        for name, door in zip(("{proxy}", "{first}", "{second}"), self.doors, strict=True):
            text = text.replace(name, str(door.port))
        (self.home / "nginx.conf").write_text(text)
        self.nginx.spawn(["nginx", "-p", self.home, "-c", self.home / "nginx.conf"])
        self.nginx.wait_until(lambda: self.proxy.call("/health/ready").status == 200)
