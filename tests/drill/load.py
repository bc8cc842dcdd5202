"""The mixed load, and the ledger of what the server acknowledged. A failed request promises nothing either way."""

import html
import itertools
import re
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from urllib.parse import parse_qs, urlencode, urlsplit

from client import CALLBACK, DOCUMENTS, OIDC, SECRET, Door, Reply
from stage import Stage

BROWSERS = 4
# Each step of a story waits this long for the next, so that many stories have a fault in their middle.
STEP_SECONDS = 1
Tokens = dict[str, str]


@dataclass
class Ledger:
    # Every code, with the successes that it had.
    codes: dict[str, list[Reply]] = field(default_factory=dict)
    issued: list[Tokens] = field(default_factory=list)
    # Of sessions that nobody tried to end.
    kept: list[Tokens] = field(default_factory=list)
    revoked_access: list[str] = field(default_factory=list)
    revoked_refresh: list[str] = field(default_factory=list)
    # The gateway's checks that were allowed or refused.
    calls: list[Reply] = field(default_factory=list)
    # Paths in the admin API.
    created: list[str] = field(default_factory=list)
    # Refusals of what an earlier answer had promised.
    surprises: list[Reply] = field(default_factory=list)


class Load:
    def __init__(self, stage: Stage) -> None:
        self.stage, self.proxy, self.ledger = stage, stage.proxy, Ledger()
        self.over = threading.Event()
        self.admin_token, self.admin_token_at = self.proxy.admin_token(), time.monotonic()

    @contextmanager
    def running(self) -> Iterator[None]:
        loops = [partial(self.browse, first) for first in range(BROWSERS)]
        loops += [partial(self.repeat, self.administer)]
        for door in self.stage.doors:
            works = (self.fetch_token, self.fetch_documents, self.check_calls)
            loops += [partial(self.repeat, partial(work, door)) for work in works]
        with ThreadPoolExecutor(len(loops)) as threads:
            try:
                futures = [threads.submit(loop) for loop in loops]
                yield
            finally:
                self.over.set()
        for future in futures:
            future.result()

    def repeat(self, work: Callable[[], object]) -> None:
        while not self.over.wait(0.05):
            work()

    def is_ok(self, reply: Reply) -> bool:
        if 400 <= reply.status < 500:
            self.ledger.surprises.append(reply)
        return 200 <= reply.status < 400

    def tokens_of(self, reply: Reply) -> Tokens | None:
        if not self.is_ok(reply):
            return None
        self.ledger.issued.append(tokens := reply.json())
        return tokens

    def fetch_token(self, door: Door) -> None:
        self.tokens_of(door.client_credentials())

    def fetch_documents(self, door: Door) -> None:
        for path in DOCUMENTS:
            door.call(path)

    def check_calls(self, door: Door) -> None:
        for method, status in [("GET", 200)] * 4 + [("DELETE", 403)]:
            if not (reply := door.check(method)).failed:
                (self.ledger.calls if reply.status == status else self.ledger.surprises).append(reply)

    def administer(self) -> None:
        # The token lasts a minute.
        if time.monotonic() - self.admin_token_at > 20:
            try:
                self.admin_token, self.admin_token_at = self.proxy.admin_token(), time.monotonic()
            except RuntimeError:
                return
        name = uuid.uuid4().hex
        for path, body in (("/drill/users", {"username": name}), ("/drill/roles", {"name": name})):
            if self.is_ok(reply := self.proxy.admin(path, body, token=self.admin_token)):
                self.ledger.created.append(reply.headers["Location"].partition("/admin/realms")[2])

    def browse(self, first: int) -> None:
        endings = [self.keep, self.revoke_access, self.revoke_refresh, self.log_out, None]
        waiting: deque[tuple[float, Iterator[None]]] = deque()
        for number in itertools.count(first):
            if self.over.wait(0.1):
                return
            due = [self.story(endings[number % len(endings)])]
            while waiting and waiting[0][0] < time.monotonic():
                due.append(waiting.popleft()[1])
            for story in due:
                if not self.over.is_set() and next(story, "ended") is None:
                    waiting.append((time.monotonic() + STEP_SECONDS, story))

    def story(self, ending: Callable[[Tokens], None] | None) -> Generator[None, None, None]:
        """One person's visit. Without an ending, both nodes get its code at the same moment."""
        if not (code := self.sign_in()):
            return
        self.ledger.codes[code] = []
        yield
        if not ending:
            self.race(code)
            return
        if not (tokens := self.tokens_of(reply := self.proxy.redeem(code))):
            return
        self.ledger.codes[code].append(reply)
        yield
        tokens = self.tokens_of(self.proxy.refresh(tokens["refresh_token"])) or tokens
        yield
        ending(tokens)

    def sign_in(self) -> str | None:
        query = {"client_id": "app", "redirect_uri": CALLBACK, "response_type": "code", "scope": "openid"}
        if not self.is_ok(page := self.proxy.call(f"{OIDC}/auth?{urlencode(query)}")):
            return None
        action = html.unescape(re.findall(r'<form[^>]* id="kc-form-login"[^>]* action="([^"]*)"', page.text)[0])
        cookies = "; ".join(cookie.partition(";")[0] for cookie in page.headers.get_all("Set-Cookie", []))
        form = {"username": "officer", "password": SECRET}
        if not self.is_ok(reply := self.proxy.post(action.removeprefix(self.stage.public_url), form, cookies)):
            return None
        codes = parse_qs(urlsplit(reply.headers.get("Location", "")).query).get("code")
        if not codes:
            self.ledger.surprises.append(reply)
        return codes[0] if codes else None

    def race(self, code: str) -> None:
        with ThreadPoolExecutor() as threads:
            replies = list(threads.map(lambda door: door.redeem(code), self.stage.node_doors))
        for reply in replies:
            if reply.status == 200 and (tokens := self.tokens_of(reply)):
                self.ledger.codes[code].append(reply)
                # The loser's try revokes what the winner got (RFC 6749 §4.1.2).
                if any(other.status == 400 for other in replies):
                    self.note_ended(tokens)

    def keep(self, tokens: Tokens) -> None:
        self.ledger.kept.append(tokens)

    def revoke_access(self, tokens: Tokens) -> None:
        if self.is_ok(self.proxy.as_client("revoke", token=tokens["access_token"])):
            self.ledger.revoked_access.append(tokens["access_token"])

    def revoke_refresh(self, tokens: Tokens) -> None:
        if self.is_ok(self.proxy.as_client("revoke", token=tokens["refresh_token"])):
            self.note_ended(tokens)

    def log_out(self, tokens: Tokens) -> None:
        if self.is_ok(self.proxy.as_client("logout", refresh_token=tokens["refresh_token"])):
            self.note_ended(tokens)

    def note_ended(self, tokens: Tokens) -> None:
        self.ledger.revoked_access.append(tokens["access_token"])
        self.ledger.revoked_refresh.append(tokens["refresh_token"])
