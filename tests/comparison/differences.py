"""How two answers differ, as lines of text: `- path = x` is Keycloak's alone, `+ path = y` ours, `~ path = x => y`."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

# What identifies an object in a list.
LABELS = (
    "username",
    "alias",
    "name",
    "clientId",
    "realm",
    "algorithm",
    "alg",
    "type",
    "resourcePath",
    "identityProvider",
)


def shown(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, sort_keys=True)


def labelled(items: list[Any]) -> dict[str, Any]:
    found, counts = {}, Counter()
    for item in sorted(items, key=shown):
        label = next((item[key] for key in LABELS if item.get(key)), "") if isinstance(item, dict) else item
        counts[label] += 1
        found[f"[{label}]" if counts[label] == 1 else f"[{label} #{counts[label]}]"] = item
    return found


def between(path: str, theirs: Any, ours: Any) -> Iterator[str]:
    if isinstance(theirs, list) and isinstance(ours, list):
        theirs, ours = labelled(theirs), labelled(ours)
    elif isinstance(theirs, dict) and isinstance(ours, dict):
        theirs, ours = ({f".{key}": own for key, own in side.items()} for side in (theirs, ours))
    else:
        if shown(theirs) != shown(ours):
            yield f"~ {path} = {shown(theirs)} => {shown(ours)}"
        return
    for step in sorted(theirs | ours):
        inner = (path + step).removeprefix(".")
        if step in theirs and step in ours:
            yield from between(inner, theirs[step], ours[step])
        else:
            sign, value = ("-", theirs[step]) if step in theirs else ("+", ours[step])
            yield f"{sign} {inner}" if step == f"[{value}]" else f"{sign} {inner} = {shown(value)}"


def outcome(facts: dict[str, Any]) -> str:
    target = facts.get("location", {})
    said = target.get("query") or target.get("fragment") or facts.get("body")
    said = said or facts.get("headers", {}).get("www-authenticate")
    said = said if isinstance(said, dict) else {}
    words = [facts["status"], *(said.get(key) for key in ("error", "error_description", "errorMessage"))]
    if "page" in facts:
        words.append(f"a page that asks for {facts['page'].get('asks', 'nothing')}")
    return " | ".join(str(word) for word in words if word)


def of_answers(theirs: dict[str, Any] | None, ours: dict[str, Any] | None) -> list[str]:
    if theirs is None or ours is None:
        return [f"! not sent to {'Keycloak' if theirs is None else 'tgix-idp'}"]
    # The rest of a success and a refusal have nothing in common.
    if (theirs["status"] // 100, "page" in theirs) != (ours["status"] // 100, "page" in ours):
        return [f"~ outcome = {outcome(theirs)} => {outcome(ours)}"]
    return list(between("", theirs, ours))
