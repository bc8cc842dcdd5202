"""The listed differences: docs/keycloak.md gives each an id and a reason, and known.toml says what it covers."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

RULES = Path(__file__).with_name("known.toml")
PAGE = Path(__file__).parents[2] / "docs/keycloak.md"


def matches(pattern: str, text: str) -> bool:
    return re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), text) is not None


@dataclass
class Rule:
    id: str
    requests: list[str]
    lines: list[str]
    used: set[str] = field(default_factory=set)

    def covers(self, request: str, line: str) -> bool:
        requests = [pattern for pattern in self.requests if matches(pattern, request)]
        lines = [pattern for pattern in self.lines if matches(pattern, line)] if requests else []
        if lines:
            self.used.update(requests, lines)
        return bool(lines)


class Known:
    def __init__(self) -> None:
        self.rules = [Rule(id, **rule) for id, rules in tomllib.loads(RULES.read_text()).items() for rule in rules]

    def ids(self, request: str, line: str) -> set[str]:
        return {rule.id for rule in self.rules if rule.covers(request, line)}

    def unlisted(self, request: str, lines: list[str]) -> list[str]:
        return [line for line in lines if not self.ids(request, line)]

    def stale(self) -> list[str]:
        """Meaningful only after every case has run."""
        return [
            f"{rule.id} is listed, but this no longer occurs: {pattern}"
            for rule in self.rules
            for pattern in rule.requests + rule.lines
            if pattern not in rule.used
        ]

    def disagreements(self) -> list[str]:
        rows = set(re.findall(r"^\| `([a-z0-9-]+)` \|", PAGE.read_text(), re.MULTILINE))
        ids = {rule.id for rule in self.rules}
        return [f"{id} has a rule, but no row in {PAGE.name}" for id in sorted(ids - rows)] + [
            f"{id} has a row, but no rule in {RULES.name}" for id in sorted(rows - ids)
        ]
