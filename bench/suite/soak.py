"""Mixed load for a long time, in a realm whose sessions last a minute."""

import statistics
from urllib.parse import urlencode

import load
from actor import FORM, Actor
from machine import Bench
from realm import CLIENT
from report import Target, say
from servers import Tgix

STEPS = 20
OVERDUE = " UNION ALL ".join(
    f"SELECT extract(epoch FROM now() - min(expires_at)) AS age FROM {table}"
    for table in ("sessions", "grants", "revoked_tokens", "tickets", "counters")
)


def visit(actor: Actor) -> str:
    reply = actor.log_in()
    for _ in range(3):
        actor.refresh()
        actor.call(f"{actor.base}/userinfo", actor.bearer())
    for endpoint in ("token/introspect", "revoke"):
        actor.call(f"{actor.base}/{endpoint}", FORM, urlencode(CLIENT | {"token": actor.tokens["access_token"]}))
    for _ in range(5):
        actor.grant("client_credentials")
    return reply


def measure(bench: Bench) -> list[Target]:
    server = Tgix(bench, "soak", {"accessTokenLifespan": 30, "ssoSessionIdleTimeout": 60})
    visits, memory, overdue = 0, [], []
    for _ in range(STEPS):
        seconds = max(1, bench.options.soak_seconds // STEPS)
        visits += load.verified(server, load.act([server.actor() for _ in range(8)], seconds, visit)).answers
        memory.append(server.process.mebibytes("VmRSS"))
        overdue.append(float(server.sql(f"SELECT greatest(max(age), 0) FROM ({OVERDUE}) ages")))
        say(f"  {visits} visits, {memory[-1]:.1f} MiB, {server.sql('SELECT count(*) FROM sessions')} sessions stored")
    growth = statistics.median(memory[-5:]) / statistics.median(memory[5:10])
    return [
        Target("Mixed load: memory in the last quarter ÷ in the second", growth, 1.05, is_ceiling=True),
        Target("Mixed load: longest that an expired row stayed, s", max(overdue), 60, is_ceiling=True),
    ]
