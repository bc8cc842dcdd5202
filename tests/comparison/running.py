"""Finds the cases, and runs them on a server. Each file in cases/ is a topic, and gets a new copy of the realm."""

import importlib
import inspect
import traceback
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any

import realm
from listener import Listener
from probe import Probe
from servers import Site

Cases = dict[str, Callable[[Probe], None]]
Answers = dict[str, dict[str, Any]]


def all_cases() -> Cases:
    """A case is a public function of a topic."""
    found = {}
    for file in sorted(Path(__file__).with_name("cases").glob("*.py")):
        topic = importlib.import_module(f"cases.{file.stem}")
        for name, own in vars(topic).items():
            if inspect.isfunction(own) and own.__module__ == topic.__name__ and not name.startswith("_"):
                found[f"{file.stem}.{name}"] = own
    return found


def answers(site: Site, listener: Listener, file: realm.Json, cases: Cases) -> tuple[Answers, list[str]]:
    """By request, and the cases that could not go on."""
    found, stopped = {}, []
    for topic, names in groupby(cases, lambda name: name.partition(".")[0]):
        if site.call("GET", f"/realms/{realm.NAME}")[0] != 404:
            site.admin("DELETE", f"/{realm.NAME}")
        # Our server does not reuse a deleted realm's id, under which its audit log stays.
        site.admin("POST", "", file | {"id": realm.id_of(f"realm/{topic}")})
        for name in names:
            probe = Probe(site, listener)
            try:
                cases[name](probe)
            except (LookupError, RuntimeError, ValueError) as error:
                step = traceback.extract_tb(error.__traceback__)[1]
                stopped.append(f"{name} stopped at line {step.lineno}: {error!r}")
            found |= {f"{name}: {request}": facts for request, facts in probe.seen.items()}
    return found, stopped
