"""Rates, memory and start, beside the other servers and beside what the core can do at all."""

import json
import statistics
from base64 import b64encode

import load
from load import Round, Work
from machine import SERVER_CORE, Bench, run
from report import Target, chart, say, table
from servers import Keycloak, Peer, Server, Tgix

TOKENS, REFRESH, LOGIN = "Client credentials", "Refresh with rotation", "Browser login"
# Each with the kind of audit row that it must leave, and its target against Keycloak.
WORKS: list[tuple[str, Work, str | None, float]] = [
    (TOKENS, load.client_credentials, "CLIENT_LOGIN", 3),
    (REFRESH, load.refresh, "REFRESH_TOKEN", 3),
    (LOGIN, load.login, "CODE_TO_TOKEN", 2),
    ("Userinfo", load.userinfo, None, 3),
    ("Introspection", load.introspection, None, 3),
]
INQUIRY = {
    "X-Provider-Authorization": f"Basic {b64encode(b'sample-provider:sandbox-secret').decode()}",
    "Authorization": "Apikey sandbox.SandboxSandboxSandboxSandboxSandboxSandbox0",
    "X-Forwarded-Method": "GET",
    "X-Forwarded-Uri": "/products",
}


def raw_rate(bench: Bench, work: str) -> float:
    if work == LOGIN:
        report = json.loads(run([*SERVER_CORE, bench.options.program, "speed", "--json"]))
        return float(report["passwordsPerSecondPerCore"])
    report = run([*SERVER_CORE, "openssl", "speed", "-mr", "-elapsed", "-seconds", "2", "rsa2048"])
    return float(report.split("+F2:")[1].split(":")[2])


def warm_up(bench: Bench, server: Server, work: Work) -> None:
    """A JVM compiles while it serves. With both cores and few connections, its compiler is not starved."""
    turns = [10] * (bench.options.warm_up // 10) if isinstance(server, Keycloak) else [3]
    with server.turn(), server.at_ease():
        rates = [work(server, seconds).rate for seconds in turns]
    say(f"  {server.name} warmed up: {' '.join(f'{rate:.0f}' for rate in rates)}")


def key_check(bench: Bench, ours: Tgix) -> Target:
    limit = {"ratePerMinute": 1_000_000_000}
    ours.actor().become_admin().admin("/tgix/tgix/agreements/sample-agreement", limit, status=204, method="PUT")
    checks, probes = [], []
    for _ in range(bench.options.rounds):
        probes.append(load.repeat(ours, bench.options.seconds, "/health/live", {}, "UP"))
        checks.append(
            load.repeat(ours, bench.options.seconds, "/realms/tgix/tgix/apis/products/verify", INQUIRY, "200")
        )
    check, probe = load.median(checks), load.median(probes)
    if sum(row["allowed"] for row in ours.actor().become_admin().admin("/tgix/tgix/accounting")) < check.answers:
        raise RuntimeError("the accounts lack some of the checks")
    say(f"API key checks: {check.rate:,.0f} a second, p99 {check.p99_ms:.1f} ms; /health/live: {probe.rate:,.0f}")
    return Target("API key check ÷ `/health/live`", check.rate / probe.rate, 0.25)


def measure(bench: Bench) -> list[Target]:
    ours = Tgix(bench, "tgix", {}, "--sandbox")
    starts, memory = {ours.name: statistics.median(ours.restart() for _ in range(5))}, {}
    servers: list[Server] = [ours]
    if not bench.options.alone:
        servers.append(keycloak := Keycloak(bench))
        starts[keycloak.name] = keycloak.restart()
        keycloak.process.pause()
        servers.append(Peer(bench))

    results: dict[str, dict[str, Round]] = {}
    raw: dict[str, float] = {}
    targets = []
    for name, work, event, times_keycloak in WORKS:
        say(name)
        rounds: dict[Server, list[Round]] = {own: [] for own in servers if name == TOKENS or not isinstance(own, Peer)}
        for server in reversed(rounds):
            warm_up(bench, server, work)
        ceilings = []
        for _ in range(bench.options.rounds):
            ceilings.append(raw_rate(bench, name) if event else 0)
            for server, own in rounds.items():
                with server.turn():
                    own.append(work(server, bench.options.seconds))
            say(
                (f"  raw {ceilings[-1]:.0f}, " if event else "  ")
                + ", ".join(f"{key.name} {own[-1].rate:.0f}" for key, own in rounds.items())
            )
        results[name], raw[name] = (
            {key.name: load.median(own) for key, own in rounds.items()},
            statistics.median(ceilings),
        )
        mine = results[name][ours.name]
        if event and int(ours.sql(f"SELECT count(*) FROM audit_events WHERE kind = '{event}'")) < mine.answers:
            raise RuntimeError(f"{name}: some answers have no audit row")
        if name == REFRESH:
            memory = {server.name: server.process.mebibytes() for server in servers}
        if event:
            ceiling, share, bound = {
                TOKENS: ("the raw signing rate", 1, 0.8),
                REFRESH: ("half the raw signing rate", 0.5, 0.6),
                LOGIN: ("the raw Argon2id rate", 1, 0.85),
            }[name]
            targets.append(Target(f"{name} ÷ {ceiling}", mine.rate / (raw[name] * share), bound))
        for other, theirs in list(results[name].items())[1:]:
            targets.append(
                Target(f"{name} ÷ {other}", mine.rate / theirs.rate, 1.4 if other == Peer.name else times_keycloak)
            )

    targets.append(key_check(bench, ours))
    for name, unit, values, most, times in [("Peak memory", "MiB", memory, 64, 10), ("Start", "s", starts, 0.3, 30)]:
        targets.append(Target(f"{name}, {unit}", values[ours.name], most, is_ceiling=True))
        if Keycloak.name in values:
            targets.append(Target(f"{name}, Keycloak's ÷ ours", values[Keycloak.name] / values[ours.name], times))
        say(f"{name}: " + ", ".join(f"{key} {value:.3g} {unit}" for key, value in values.items()))
    say(f"Raw: {raw[TOKENS]:,.0f} signatures and {raw[LOGIN]:.1f} password hashes a second")
    say(f"Bytes for each audit row, with indexes: {ours.bytes_per_row('audit_events'):.0f}")
    rows = [
        [name, key, f"{own.rate:,.0f}", f"{own.p99_ms:.1f}"] for name in results for key, own in results[name].items()
    ]
    table(["Work", "Server", "A second", "p99, ms"], rows)
    if bench.options.chart:
        chart({name: {key: own.rate for key, own in by.items()} for name, by in results.items()}, bench.options.chart)
    return targets
