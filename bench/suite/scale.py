"""A large database against one a hundredth of its size."""

import random
import statistics
from collections.abc import Callable

import load
from machine import Bench, run
from realm import USERS
from report import Target, say, table
from servers import Tgix

SCATTERED = "md5(n::text)::uuid"
# For each table: the row that is copied, and what differs in copy number n.
COPIES = {
    "users": (
        "username = 'user0'",
        f"""'id', {SCATTERED}, 'username', 'user' || n, 'email', 'user' || n || '@agency.example',
            'first_name_key', left(md5(n || 'f'), 6), 'last_name_key', left(md5(n || 'l'), 9),
            'attributes', jsonb_build_object('staffNumber', jsonb_build_array('s' || n))""",
    ),
    "passwords": ("user_id IN (SELECT id FROM users WHERE username = 'user0')", f"'user_id', {SCATTERED}"),
    "user_roles": ("user_id IN (SELECT id FROM users WHERE username = 'user0')", f"'user_id', {SCATTERED}"),
    "sessions": ("true", f"'id', {SCATTERED}, 'user_id', {SCATTERED}, 'cookie_digest', sha256(n::text::bytea)"),
    "grants": ("true", f"'session_id', {SCATTERED}, 'code_digest', sha256(n::text::bytea)"),
}
LOOK_UPS: dict[str, Callable[[int], str]] = {
    "name": lambda n: f"username=user{n}&exact=true",
    "prefix": lambda n: f"search=user{str(n)[:4]}&max=20",
    "a prefix that a ninth of all users have": lambda n: f"search=user{str(n)[0]}&max=20",
    "attribute": lambda n: f"q=staffNumber:s{n}",
}


def populate(bench: Bench, name: str, users: int) -> tuple[Tgix, float]:
    """Realms come through the admin API; users, sessions and grants are copies. Also returns the ms of a late realm."""
    server = Tgix(bench, name, {})
    server.actor().log_in()
    # Making a key takes longer than all the rest, and a very uneven time.
    key = {"providerId": "rsa", "config": {"privateKey": [run(["openssl", "genrsa", "2048"])]}}
    admin, times, usual = server.actor(), [], {"enabled": True, "components": {"org.keycloak.keys.KeyProvider": [key]}}
    for n in range(max(1, users // 1000)):
        if n % 20 == 0:
            admin.become_admin()
        times.append(load.timed(admin.admin, "", usual | {"realm": f"agency{n}"}, status=201))
    server.process.stop()
    server.sql("DELETE FROM sessions WHERE cookie_digest IS NULL")
    with bench.postgres.without_indexes(name, list(COPIES)):
        for table_name, (row, changes) in COPIES.items():
            stored = f"attrelid = '{table_name}'::regclass AND attnum > 0 AND attgenerated = ''"
            columns = server.sql(f"SELECT string_agg(attname, ', ') FROM pg_attribute WHERE {stored}")
            insert = f"""INSERT INTO {table_name} ({columns}) SELECT {columns} FROM (
                SELECT own.* FROM (SELECT t FROM {table_name} t WHERE {row}) first,
                    generate_series({USERS}, {users - 1}) n,
                    jsonb_populate_record(first.t, jsonb_build_object({changes})) own) copies"""
            server.sql("SET session_replication_role = replica", insert)
    server.users = users
    counts = server.sql(*(f"SELECT count(*) FROM {own}" for own in ("users", "sessions", "realms"))).split()
    say(f"{name}: {counts[0]} users, {counts[1]} sessions and {counts[2]} realms")
    return server, statistics.median(times[-10:])


def look_up(server: Tgix, query: Callable[[int], str]) -> list[float]:
    admin, numbers = server.actor().become_admin(), random.Random(1).choices(range(USERS, server.users), k=100)
    return sorted(load.timed(admin.admin, f"/bench/users?{query(n)}") for n in numbers)


def measure(bench: Bench) -> list[Target]:
    sizes = {"small": bench.options.users // 100, "large": bench.options.users}
    servers, creations = zip(*(populate(bench, name, users) for name, users in sizes.items()), strict=True)
    # Milliseconds that each takes of the server.
    works: dict[str, Callable[[Tgix], float]] = {
        "Start": lambda server: statistics.median(server.restart() for _ in range(3)) * 1000,
        "Token": lambda server: 1000 / load.client_credentials(server, bench.options.seconds).rate,
        "Login": lambda server: 1000 / load.login(server, bench.options.seconds).rate,
    }
    rows, targets = [["Creating a realm", *(f"{own:.0f}" for own in creations)]], []
    for name, work in works.items():
        rounds = [[work(server) for server in servers] for _ in range(bench.options.rounds)]
        small, large = map(statistics.median, zip(*rounds, strict=True))
        rows.append([name, f"{small:.3g}", f"{large:.3g}"])
        targets.append(Target(f"{name}, time at scale ÷ at a hundredth", large / small, 1.2, is_ceiling=True))
    for name, query in LOOK_UPS.items():
        times = [look_up(server, query) for server in servers]
        rows.append([f"A user by {name}: median, 95th of 100", *(f"{own[50]:.1f}, {own[94]:.1f}" for own in times)])
        targets.append(Target(f"A user by {name} at scale, ms, 95th of 100", times[1][94], 20, is_ceiling=True))
    table(["Milliseconds", "A hundredth", "At scale"], rows)
    for kind, tables in [("user", ["users", "passwords", "user_roles"]), ("session", ["sessions", "grants"])]:
        say(f"Bytes for each {kind}, with indexes: {servers[1].bytes_per_row(*tables):.0f}")
    return targets
