"""A country's agencies in one realm, against a realm a hundredth of its size."""

import base64
import json
import random
import statistics
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from urllib.parse import quote, urlencode

import load
from actor import FORM, Actor
from machine import Bench
from realm import CLIENT, PASSWORD, Json
from report import Target, say, table
from servers import Tgix

AGENCIES = 8000
CHANGES_A_SECOND = 5
# Of agencies whose administrator signs in. No member may make more than 1,000 changes in an hour.
ACTORS = 10
SECRET = CLIENT["client_secret"]
KEY = "bench00." + "k" * 43
TOPICS = ["ทะเบียนราษฎร population", "ที่ดิน land", "ภาษี tax", "สุขภาพ health", "การศึกษา school", "เกษตรกร farmer"]
ROLES = ["read", "write", "export"]


def api(number: int) -> Json:
    topic = TOPICS[number % len(TOPICS)]
    rules = [
        {"methods": ["GET"], "path": f"/v1/kind{n}/{{id}}", "roles": [ROLES[n % 3]], "summary": f"ค้นหาข้อมูล{topic} {n}"}
        for n in range(10)
    ]
    return {
        "name": f"api{number}",
        "title": f"ข้อมูล{topic} {number}",
        "description": f"บริการเชื่อมโยงข้อมูล{topic} สำหรับหน่วยงานของรัฐที่มีอำนาจตามกฎหมาย " * 3,
        "clientId": f"system{number}",
        "baseUrl": f"https://api{number}.agency.example/v1",
        "published": True,
        "requireAudience": True,
        "rules": rules,
    }


def terms(api_number: int, consumer: str) -> Json:
    return {
        "api": f"api{api_number}",
        "consumerClientId": consumer,
        "roles": ROLES[:2],
        "purpose": "เพื่อตรวจสอบคุณสมบัติของผู้ยื่นคำขอรับบริการ โดยไม่ต้องเรียกสำเนาเอกสารจากประชาชน",
        "legalBasis": "พระราชบัญญัติตัวอย่าง พ.ศ. 2569 มาตรา 12",
    }


def country(agencies: int) -> Json:
    """System n is agency n's, round and round, and provides API n. A fifth of the agreements are on API 0."""
    systems, apis, agreements = agencies * 5 // 2, agencies // 4, agencies * 25 // 4
    password = [{"type": "password", "value": PASSWORD}]
    return {
        "clients": [
            {"clientId": f"system{n}", "secret": SECRET, "serviceAccountsEnabled": True, "fullScopeAllowed": False}
            for n in range(systems)
        ],
        "roles": {"client": {f"system{n}": [{"name": role} for role in ROLES] for n in range(apis)}},
        "users": [
            {"username": f"member{n}", "enabled": True, "credentials": password if n < ACTORS else []}
            for n in range(agencies)
        ],
        "tgix": {
            "agencies": [
                {
                    "code": f"A{n}",
                    "name": f"องค์การบริหารส่วนตำบลตัวอย่างที่ {n}",
                    "clientIds": [f"system{own}" for own in range(n, systems, agencies)],
                }
                for n in range(agencies)
            ],
            "members": [{"agency": f"A{n}", "username": f"member{n}", "role": "admin"} for n in range(agencies)],
            "apis": [api(n) for n in range(apis)],
            "agreements": [
                terms(0 if n < agreements // 5 else n % apis, f"system{n % systems}")
                | {"id": f"agreed{n}", "status": "active", "validUntil": "2099-12-31"}
                for n in range(agreements)
            ],
            "apiKeys": [{"agreementId": "agreed1", "apiKey": KEY}],
        },
    }


class Exchange:
    def __init__(self, bench: Bench, name: str, agencies: int) -> None:
        self.server, self.systems = Tgix(bench, name, country(agencies)), 0
        self.server.sql("VACUUM ANALYZE")
        # The import is not what a node does all day.
        self.server.restart()
        self.members = [self.token("admin-cli", "password", username=f"member{n}") for n in range(ACTORS)]
        token = self.token("system1", "client_credentials", resource=api(0)["baseUrl"])["access_token"]
        self.credentials = {"key": f"Apikey {KEY}", "token": f"Bearer {token}"}

    def token(self, client: str, grant: str, **more: str) -> Json:
        actor, form = self.server.actor(), {"client_id": client, "grant_type": grant, "password": PASSWORD} | more
        return dict(json.loads(actor.call(f"{actor.base}/token", FORM, urlencode(CLIENT | form))[1]))

    def member(self, number: int) -> Actor:
        actor = self.server.actor()
        actor.tokens = self.members[number]
        return actor

    def work(self) -> Iterator[tuple[str, float]]:
        """For ever: an agency adds a system and asks for API 0, the provider approves, and the agency takes a key."""
        while True:
            self.systems += 1
            number, name = 1 + self.systems % (ACTORS - 1), f"new{self.systems}"
            consumer, provider = self.member(number), self.member(0)
            yield (
                "A new system",
                load.timed(consumer.admin, f"/bench/tgix/agencies/A{number}/systems", {"clientId": name}, status=201),
            )
            yield "A request", load.timed(consumer.admin, "/bench/tgix/agreements", terms(0, name), status=201)
            asked = consumer.location.rsplit("/", 1)[1]
            yield (
                "An approval",
                load.timed(provider.admin, f"/bench/tgix/agreements/{asked}/approve", {"roles": ROLES[:1]}),
            )
            yield "A new key", load.timed(consumer.admin, "/bench/tgix/api-keys", {"agreementId": asked}, status=201)

    @contextmanager
    def changing(self) -> Iterator[None]:
        over = threading.Event()

        def keep_on() -> None:
            began = time.monotonic()
            for count, _ in enumerate(self.work(), 1):
                if over.wait(max(0, began + count / CHANGES_A_SECOND - time.monotonic())):
                    break
            if count < 0.9 * CHANGES_A_SECOND * (time.monotonic() - began) - 1:
                raise RuntimeError(f"only {count} changes arrived")

        with ThreadPoolExecutor(1) as thread:
            changes = thread.submit(keep_on)
            try:
                yield
            finally:
                over.set()
            changes.result()

    def check(self, kind: str, seconds: int) -> float:
        """The microseconds that each takes of the server."""
        headers = {
            "X-Provider-Authorization": "Basic " + base64.b64encode(f"system0:{SECRET}".encode()).decode(),
            "X-Forwarded-Method": "GET",
            "X-Forwarded-Uri": "/v1/kind3/7",
            "Authorization": self.credentials[kind],
        }
        return 1e6 / load.repeat(self.server, seconds, "/realms/bench/tgix/apis/api0/verify", headers, '"200"').rate

    def times(self) -> dict[str, list[float]]:
        """A hundred of each, in milliseconds and in order."""
        found: dict[str, list[float]] = {}
        for name, spent in islice(self.work(), 400):
            found.setdefault(name, []).append(spent)
        words, member = random.Random(1), self.member(0)
        reads: dict[str, Callable[[], str]] = {
            "A catalogue search": lambda: f"catalogue?max=20&search={quote(words.choice(' '.join(TOPICS).split()))}",
            "The busiest provider's agreements": lambda: "agreements?side=provider&status=active&reverse=true&max=20",
            "The busiest provider's inbox": lambda: "agreements?side=provider&status=requested&max=50",
        }
        # One request is left waiting.
        list(islice(self.work(), 2))
        for name, path in reads.items():
            found[name] = [load.timed(member.admin, f"/bench/tgix/{path()}") for _ in range(100)]
        return {name: sorted(own) for name, own in found.items()}


def measure(bench: Bench) -> list[Target]:
    small, large = Exchange(bench, "small", AGENCIES // 100), Exchange(bench, "large", AGENCIES)
    counts = "SELECT count(*) || ' ' || collection FROM exchange_records GROUP BY collection"
    say("large: " + large.server.sql(counts, "SELECT count(*) || ' clients' FROM clients").replace("\n", ", "))
    rows, targets, seconds = [], [], bench.options.seconds
    for kind in small.credentials:
        rounds = []
        for _ in range(bench.options.rounds):
            quiet = [small.check(kind, seconds), large.check(kind, seconds)]
            with large.changing():
                rounds.append([*quiet, large.check(kind, seconds)])
        rows.append([f"The check of a {kind}", *(f"{statistics.median(own):.0f}" for own in zip(*rounds, strict=True))])
        ratio = statistics.median(busy / base for base, _, busy in rounds)
        targets.append(
            Target(f"The check of a {kind}, at scale while changes arrive ÷ at a hundredth", ratio, 1.2, True)
        )
    table(["Microseconds of the server", "A hundredth", "At scale", f"With {CHANGES_A_SECOND} changes a second"], rows)
    times = [small.times(), large.times()]
    rows = [[name, *(f"{own[name][50]:.1f}, {own[name][94]:.1f}" for own in times)] for name in times[0]]
    table(["Milliseconds: median, 95th of 100", "A hundredth", "At scale"], rows)
    targets += [
        Target(f"{name}, ms, 95th of 100", times[1][name][94], 100, True)
        for name in ("An approval", "A catalogue search")
    ]
    targets.append(Target("Peak memory of the node, MiB", large.server.process.mebibytes(), 256, True))
    say(f"From a start to the realm's keys: {large.server.restart():.1f} s")
    return targets
