"""What a row of each log costs, and how fast the console's and the portal's filters are with many."""

import base64
import json
import statistics
import time
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

import exchange
import load
import log_rows
from actor import FORM, Actor
from machine import Bench
from realm import CLIENT, PASSWORD, document
from report import Target, say, table
from servers import Tgix

SUBJECT = "1999900000013"
TRIES = 20


def start(bench: Bench) -> Tgix:
    country = exchange.country(log_rows.SYSTEMS * 2 // 5)
    country["tgix"]["apis"][0]["rules"][3]["path"] = "/v1/people/{personalId}"
    usual = document({})
    country = country | {name: country[name] + usual[name] for name in ("clients", "users")}
    country["roles"] |= usual.get("roles", {})
    server = Tgix(bench, "logs", country)
    # So that no week is dropped meanwhile.
    operator(server).admin("/bench/events/config", {"eventsExpiration": 200 * 86_400}, status=204, method="PUT")
    return server


def sign_in(server: Tgix, realm: str, username: str) -> Actor:
    actor, form = server.actor(), {"client_id": "admin-cli", "grant_type": "password", "password": PASSWORD}
    path = f"/realms/{realm}/protocol/openid-connect/token"
    actor.tokens = json.loads(actor.call(path, FORM, urlencode(form | {"username": username}))[1])
    return actor


def operator(server: Tgix) -> Actor:
    return sign_in(server, "master", "admin")


def checks(server: Tgix, accounting: str, subject: str) -> load.Round:
    operator(server).admin("/bench/tgix/apis/api0", {"accounting": accounting}, status=204, method="PUT")
    headers = {
        "X-Provider-Authorization": "Basic " + base64.b64encode(f"system0:{CLIENT['client_secret']}".encode()).decode(),
        "X-Forwarded-Method": "GET",
        "X-Forwarded-Uri": f"/v1/people/{subject}",
        "Authorization": f"Apikey {exchange.KEY}",
    }
    return load.repeat(server, server.bench.options.seconds, "/realms/bench/tgix/apis/api0/verify", headers, '"200"')


def writing(server: Tgix) -> list[Target]:
    options = server.bench.options
    rounds = [[checks(server, kind, SUBJECT) for kind in ("counts", "calls")] for _ in range(options.rounds)]
    if int(server.sql("SELECT count(*) FROM api_calls")) < sum(logged.answers for _, logged in rounds):
        raise RuntimeError("some answers have no row in the call log")
    medians = [load.median(list(own)) for own in zip(*rounds, strict=True)]
    rows = [
        [kind, f"{own.rate:,.0f}", f"{own.p99_ms:.0f}"] for kind, own in zip(("counts", "calls"), medians, strict=True)
    ]
    table(["The check of a key", "A second", "p99, ms"], rows)
    say("Each round's ratio: " + ", ".join(f"{logged.rate / counted.rate:.2f}" for counted, logged in rounds))
    for work in (load.client_credentials, load.refresh, load.login):
        work(server, options.seconds * options.rounds // 2)
    say(f"Bytes for each call, with indexes: {server.bytes_per_row('api_calls'):.0f}")
    ratio = statistics.median(logged.rate / counted.rate for counted, logged in rounds)
    return [
        Target("The check with calls ÷ with counts", ratio, 0.4, False),
        Target("Bytes for each audit row, with indexes", server.bytes_per_row("audit_events"), 317, True),
    ]


def filters(server: Tgix) -> dict[tuple[str, str], str]:
    """By who asks and what they choose. member0 is the busiest provider's, member1 the busiest consumer's."""
    day = (datetime.now(UTC) - timedelta(days=50)).date()
    dates, person = f"dateFrom={day}&dateTo={day}", server.sql("SELECT md5('7')::uuid").strip()
    call = server.sql("SELECT call_id FROM api_calls WHERE chain < 1000 AND position = 1 LIMIT 1").strip()
    of_events = {
        "none": "",
        "a person": f"user={person}",
        "a person with no rows": "user=nobody",
        "the busiest client": "client=system1",
        "a common kind": "type=REFRESH_TOKEN",
        "a rare kind": "type=UPDATE_CREDENTIAL",
        "an IP address": "ipAddress=10.0.7.7",
        "refusals": "refused=true",
        "a day": dates,
        "a person's refusals": f"user={person}&refused=true",
        "the busiest client and a rare kind": "client=system1&type=UPDATE_CREDENTIAL",
        "a quiet client, a kind, a day and refusals": f"client=system9&type=LOGIN_ERROR&refused=true&{dates}",
    }
    of_changes = {
        "changes": "reads=false",
        "changes of a kind": "reads=false&operationTypes=DELETE",
        "changes to one record": "reads=false&resourcePath=*person77777*",
        "reads": "resourceTypes=TGIX_READ",
        "reads of one record": "resourceTypes=TGIX_READ&resourcePath=*person77777*",
    }
    of_calls = {
        "none": "",
        "the busiest API": "api=api0",
        "a quiet API": "api=api7",
        "a quiet system": "consumerClientId=system9",
        "a system that made none": "consumerClientId=nobody",
        "an API that had none": "api=nothing",
        "the busiest of both": "api=api0&consumerClientId=system1",
        "refusals": "outcome=refused",
        "a quiet system's refusals": "consumerClientId=system9&outcome=refused",
        "a day": dates,
        "an id": f"id={call}",
        "a person with many rows": f"subject={SUBJECT}",
        "a person with no rows": "subject=1999900000021",
    }
    found = {("admin", f"Events: {name}"): f"events?{query}" for name, query in of_events.items()}
    found |= {("admin", f"Admin events: {name}"): f"admin-events?{query}" for name, query in of_changes.items()}
    for who, side in (("admin", ""), ("member0", "provider"), ("member1", "consumer"), ("member9", "consumer")):
        found |= {(who, f"Calls: {name}"): f"tgix/calls?side={side}&{query}" for name, query in of_calls.items()}
        if side:
            found[who, "Refusals"] = f"tgix/agencies/A{who[6:]}/refusals?side={side}"
    return found


def slowest(actor: Actor, path: str) -> float:
    """The 19th of 20, in milliseconds, for a page as the console asks for it."""
    times = []
    for _ in range(TRIES):
        began = time.monotonic()
        actor.admin(f"/bench/{path}&max=26")
        times.append((time.monotonic() - began) * 1000)
    return sorted(times)[-2]


def measure(bench: Bench) -> list[Target]:
    server = start(bench)
    targets = writing(server)
    log_rows.fill(server, bench.options.rows)
    say(
        "Rows: "
        + server.sql("SELECT count(*) FROM audit_events", "SELECT count(*) FROM api_calls").replace("\n", " and ")
    )
    times = {
        (who, name): slowest(sign_in(server, "master" if who == "admin" else "bench", who), path)
        for (who, name), path in filters(server).items()
    }
    table(["Who", "Filter", "Milliseconds"], [[*key, f"{own:.0f}"] for key, own in times.items()])
    return [*targets, Target("The slowest filter, ms", max(times.values()), 200, True)]
