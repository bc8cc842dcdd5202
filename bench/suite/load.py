"""Load: wrk for single requests, and threads for a browser's several steps."""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec
from urllib.parse import urlencode

from actor import FORM, Actor
from machine import run
from realm import CLIENT
from servers import Server


@dataclass
class Round:
    answers: int
    rate: float
    p99_ms: float
    sample: list[str]


Arguments = ParamSpec("Arguments")
Work = Callable[[Server, int], Round]


def median(rounds: list[Round]) -> Round:
    rate, p99_ms = statistics.median(own.rate for own in rounds), statistics.median(own.p99_ms for own in rounds)
    return Round(sum(own.answers for own in rounds), rate, p99_ms, [])


def timed(action: Callable[Arguments, object], *given: Arguments.args, **named: Arguments.kwargs) -> float:
    """In milliseconds."""
    began = time.monotonic()
    if action(*given, **named) == []:
        raise RuntimeError("a look-up found nothing")
    return (time.monotonic() - began) * 1000


def repeat(server: Server, seconds: int, path: str, headers: dict[str, str], expected: str, *body: str) -> Round:
    flags = [
        "-t1",
        f"-c{server.connections}",
        f"-d{seconds}",
        "--timeout=60",
        *(f"-H{name}: {value}" for name, value in headers.items()),
    ]
    script, url = Path(__file__).with_name("request.lua"), f"http://127.0.0.1:{server.port}{path}"
    figures, *sample = run(["wrk", *flags, "-s", script, url, "--", expected, *body]).split("RESULT ")[1].splitlines()
    answers, micros, p99_micros, failed = map(int, figures.split())
    if failed:
        raise RuntimeError(f"{server.name}: {failed} requests to {path} failed; the first answer was {sample[:1]}")
    return Round(answers, answers / micros * 1e6, p99_micros / 1000, sample)


def act(actors: list[Actor], seconds: int, step: Callable[[Actor], str]) -> Round:
    began = time.monotonic()

    def keep_on(actor: Actor) -> list[tuple[float, str]]:
        done: list[tuple[float, str]] = []
        while (start := time.monotonic()) < began + seconds:
            reply = step(actor)
            done.append((time.monotonic() - start, "" if len(done) % 20 else reply))
        return done

    with ThreadPoolExecutor(len(actors)) as threads:
        done = sorted(one for own in threads.map(keep_on, actors) for one in own)
    rate, sample = len(done) / (time.monotonic() - began), [reply for _, reply in done if reply][:50]
    return Round(len(done), rate, done[len(done) * 99 // 100][0] * 1000, sample)


def verified(server: Server, measured: Round) -> Round:
    if measured.answers:
        server.actor().verify(measured.sample)
    return measured


def signed_in(server: Server) -> Actor:
    actor = server.actor()
    actor.log_in()
    return actor


def client_credentials(server: Server, seconds: int) -> Round:
    path, form = f"{server.actor().base}/token", urlencode(CLIENT | {"grant_type": "client_credentials"})
    return verified(server, repeat(server, seconds, path, FORM, "access_token", form))


def refresh(server: Server, seconds: int) -> Round:
    # wrk spends one on a trial of the script.
    tokens = [signed_in(server).tokens["refresh_token"] for _ in range(server.connections + 1)]
    form = urlencode(CLIENT | {"grant_type": "refresh_token", "refresh_token": ""})
    return verified(server, repeat(server, seconds, f"{server.actor().base}/token", FORM, "id_token", form, *tokens))


def login(server: Server, seconds: int) -> Round:
    return verified(server, act([server.actor() for _ in range(min(6, server.connections))], seconds, Actor.log_in))


def userinfo(server: Server, seconds: int) -> Round:
    actor = signed_in(server)
    return repeat(server, seconds, f"{actor.base}/userinfo", actor.bearer(), "@agency.example")


def introspection(server: Server, seconds: int) -> Round:
    actor = signed_in(server)
    form = urlencode(CLIENT | {"token": actor.tokens["access_token"]})
    return repeat(server, seconds, f"{actor.base}/token/introspect", FORM, '"active":true', form)
