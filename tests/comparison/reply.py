"""An HTTP answer, and the parts of it that a client depends on."""

import json
import re
from dataclasses import dataclass
from email.message import Message
from functools import cached_property
from html.parser import HTMLParser
from typing import Any
from urllib.parse import parse_qsl, urlsplit

HEADERS = ("cache-control", "pragma", "dpop-nonce")
CORS = ("allow-origin", "allow-credentials", "allow-methods", "allow-headers", "expose-headers", "max-age")
# The inputs that tell what a page asks for. Wording and layout are each server's own.
QUESTIONS = {
    "password-new": "a new password",
    "password-confirm": "a new password",
    "password": "a password",
    "otp": "a one-time code",
    "device_user_code": "a device's code",
    "accept": "consent",
    "confirmLogout": "whether to sign out",
}


def address(url: str) -> dict[str, Any]:
    parts = urlsplit(url)
    found = {"query": dict(parse_qsl(parts.query, True)), "fragment": dict(parse_qsl(parts.fragment, True))}
    return {"to": parts._replace(query="", fragment="").geturl()} | {part: own for part, own in found.items() if own}


def challenge(header: str) -> dict[str, Any]:
    fields = re.findall(r'(\w+)="([^"]*)"', header)
    return {"scheme": header.split(" ")[0]} | {name: own.split(" ") if name == "algs" else own for name, own in fields}


class Page(HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.action, self.names, self.hidden, self.frames = "", set(), {}, []
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        own = {name: value or "" for name, value in attrs}
        if tag == "form" and not self.action:
            self.action = own.get("action", "")
        elif tag == "iframe":
            self.frames.append(own["src"])
        elif tag in ("input", "button") and "name" in own:
            self.names.add(own["name"])
            if own.get("type", "").lower() == "hidden":
                self.hidden[own["name"]] = own.get("value", "")

    def facts(self, site: str) -> dict[str, Any]:
        if self.action and not self.action.startswith((f"{site}/", "/")):
            return {"posts": {"to": self.action, "form": self.hidden}}
        asks = next((question for name, question in QUESTIONS.items() if name in self.names), "nothing")
        return {"asks": asks} | ({"frames": [address(frame) for frame in self.frames]} if self.frames else {})


@dataclass
class Reply:
    status: int
    headers: Message
    text: str

    @cached_property
    def json(self) -> Any:
        return json.loads(self.text)

    @cached_property
    def page(self) -> Page:
        return Page(self.text)

    @property
    def location(self) -> str:
        return self.headers.get("Location", "")

    @property
    def parameters(self) -> dict[str, str]:
        """Of the redirect, wherever they are."""
        target = address(self.location)
        return target.get("query", {}) | target.get("fragment", {})

    def __getitem__(self, key: str | int) -> Any:
        return self.json[key]

    def facts(self, site: str) -> dict[str, Any]:
        headers: dict[str, Any] = {name: self.headers[name] for name in HEADERS if name in self.headers}
        if "www-authenticate" in self.headers:
            headers["www-authenticate"] = challenge(self.headers["www-authenticate"])
        for name in CORS:
            if value := self.headers[f"access-control-{name}"]:
                is_list = name.endswith(("methods", "headers"))
                headers[name] = [word.strip().lower() for word in value.split(",")] if is_list else value
        facts = {"status": self.status, "headers": headers}
        if self.location:
            facts["location"] = address(self.location)
        if not self.text:
            return facts
        kind = headers["content-type"] = self.headers.get_content_type()
        if kind != "text/html":
            return facts | {
                "body": self.json if self.text.startswith(("{", "[")) or kind.endswith("json") else self.text
            }
        policy = self.headers.get("Content-Security-Policy", "")
        frameable = "X-Frame-Options" not in self.headers and "frame-ancestors" not in policy
        return facts | {"page": self.page.facts(site) | {"frameable": frameable}}
