"""The three servers."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import realm
from actor import Actor
from machine import SERVER_CORE, Bench, Command, Process, free_port, run


class Server:
    name: str
    process: Process
    realm_path = "/realms/bench"

    def __init__(self, bench: Bench, database: str) -> None:
        self.bench, self.database, self.port = bench, database, free_port()
        self.users, self.connections = realm.USERS, 32

    def command(self) -> tuple[Command, dict[str, str]]:
        raise NotImplementedError

    def start(self, *more: str | Path) -> float:
        """Returns the seconds until it serves the realm's keys."""
        command, settings = self.command()
        self.process = Process([*SERVER_CORE, *command, *more], self.bench.work / f"{self.database}.log", settings)
        self.bench.stack.callback(self.process.stop)
        return self.process.wait_until(self.is_up)

    def restart(self) -> float:
        self.process.stop()
        return self.start()

    def is_up(self) -> bool:
        try:
            return bool(self.actor().keys())
        except (OSError, RuntimeError):
            return False

    def actor(self) -> Actor:
        return Actor(self.port, self.realm_path, self.users)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """A compiler or a collector must not run during another server's turn."""
        self.process.resume()
        yield
        self.process.pause()

    @contextmanager
    def at_ease(self) -> Iterator[None]:
        usual, self.connections = self.connections, 3
        self.process.move_to("0,1")
        yield
        self.process.move_to("0")
        self.connections = usual


class Tgix(Server):
    name = "tgix-idp"

    def __init__(self, bench: Bench, database: str, changes: realm.Json, *flags: str) -> None:
        super().__init__(bench, database)
        file = bench.work / f"{database}.json"
        file.write_text(json.dumps(realm.document(changes)))
        bench.postgres.sql("postgres", f"CREATE DATABASE {database}")
        self.start("--import", file, *flags)

    def command(self) -> tuple[Command, dict[str, str]]:
        settings = {"DATABASE_URL": self.bench.postgres.url(self.database), "TGIX_ADMIN_PASSWORD": realm.PASSWORD}
        flags: Command = ["--listen", f"127.0.0.1:{self.port}", "--keys-dir", self.bench.work / "keys"]
        # All load comes from one IP address. The limit stays in the path, and is never reached.
        return [self.bench.options.program, "serve", *flags, "--address-rate-limit", "1000000"], settings

    def sql(self, *statements: str) -> str:
        return self.bench.postgres.sql(self.database, *statements)

    def bytes_per_row(self, first: str, *others: str) -> float:
        parts = "SELECT relid FROM pg_partition_tree('{0}') UNION SELECT '{0}'"
        size = f"(SELECT sum(pg_total_relation_size(relid)) FROM ({parts}) parts)"
        sizes = " + ".join(size.format(table) for table in (first, *others))
        return float(self.sql(f"SELECT ({sizes}) / count(*) FROM {first}"))

    @contextmanager
    def turn(self) -> Iterator[None]:
        yield


class Keycloak(Server):
    name = "Keycloak"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "keycloak")
        self.home = bench.work / "keycloak"
        (self.home / "data/import").mkdir(parents=True)
        (self.home / "data/import/bench-realm.json").write_text(json.dumps(realm.document({})))
        run(["tar", "-xzf", bench.options.archive, "-C", self.home, "--strip-components=1"])
        run(["taskset", "-c", "0,1", self.home / "bin/kc.sh", "build", "--db=postgres"])
        bench.postgres.sql("postgres", "CREATE DATABASE keycloak")
        self.start("--import-realm")

    def command(self) -> tuple[Command, dict[str, str]]:
        url = f"jdbc:postgresql://127.0.0.1:{self.bench.postgres.port}/keycloak"
        listen = ["--http-enabled=true", "--http-host=127.0.0.1", f"--http-port={self.port}", "--hostname-strict=false"]
        command: Command = [self.home / "bin/kc.sh", "start", "--optimized", "--cache=local", *listen]
        return command, {"KC_DB_URL": url, "KC_DB_USERNAME": "bench", "KC_DB_PASSWORD": "unused"}


class Peer(Server):
    name = "oidc-provider"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "peer")
        self.start()

    def command(self) -> tuple[Command, dict[str, str]]:
        script = Path(__file__).with_name("peer.js")
        return ["node", script, str(self.port), *realm.CLIENT.values()], {"NODE_ENV": "production"}
