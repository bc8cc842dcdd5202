"""schemathesis against the OpenAPI document: no 5xx, and every success is as the document says.

TGIX_FUZZ_SEED and TGIX_FUZZ_EXAMPLES choose another run, or a longer one.
"""

import os
import random
from collections import Counter
from urllib.parse import urlsplit

import hypothesis
import schemathesis
from fuzz_realm import REALM, FuzzRealm
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

SEED = int(os.environ.get("TGIX_FUZZ_SEED", "1"))
EXAMPLES = int(os.environ.get("TGIX_FUZZ_EXAMPLES", "10"))
CONFORMANCE = [status_code_conformance, content_type_conformance, response_schema_conformance]


def generate(operation, seed):
    """Requests that fit the document, and half as many that break it."""
    cases = []

    def collect(mode, count):
        @hypothesis.seed(seed)
        @hypothesis.settings(
            max_examples=count,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(operation.as_strategy(generation_mode=mode))
        def run(case):
            cases.append(case)

        run()

    collect(GenerationMode.POSITIVE, EXAMPLES if operation.body or operation.query else EXAMPLES // 3)
    if operation.body or operation.query:
        collect(GenerationMode.NEGATIVE, EXAMPLES // 2)
    return cases


def steer(case, realm, chance):
    """Points most of a request at things that exist, and leaves the rest as generated."""
    for name, value in list(case.path_parameters.items()):
        # A generated realm could be master, and dots could climb out of ours.
        if name == "realm" or not str(value).replace("%2E", "").strip(".") or chance.random() < 0.9:
            case.path_parameters[name] = realm.path_value(name, case.path)
    if case.query and chance.random() < 0.6:
        # One bad parameter would hide what the others do.
        case.query = dict([chance.choice(list(case.query.items()))])
    if chance.random() < 0.7:
        sound = realm.sound_body(case.method.upper(), case.path)
        if isinstance(sound, dict) and isinstance(case.body, dict):
            case.body = sound | some_fields(case.body, chance)
        elif isinstance(sound, list) and isinstance(case.body, list):
            case.body = sound + case.body[: chance.randint(0, 1)]


def some_fields(body, chance):
    return dict(chance.sample(list(body.items()), min(len(body), chance.randint(0, 3))))


def test_generated_requests(server):
    realm = FuzzRealm(server)
    master = realm.master()
    # Or it would spend its bad requests on the Authorization header.
    config = schemathesis.Config.from_dict({"generation": {"with-security-parameters": False}})
    schema = schemathesis.openapi.from_url(f"{server.url}/admin/openapi.json", config=config)
    operations = [result.ok() for result in schema.get_all_operations()]
    # One example of each kind of fault in each operation.
    faults, statuses, succeeded = {}, Counter(), set()

    for operation in operations:
        chance = random.Random(f"{SEED} {operation.label}")
        for case in generate(operation, chance.getrandbits(32)):
            steer(case, realm, chance)
            assert case.path_parameters.get("realm", REALM) == REALM
            response = case.call(base_url=server.url, session=realm.http, headers=realm.authorization)
            status = response.status_code
            statuses[status] += 1
            url = urlsplit(response.request.url)
            request = f"{case.method} {url.path}?{url.query} {response.request.body!r}"
            if status >= 500:
                faults.setdefault((operation.label, status), f"{request}\n  {status} {response.text}")
            elif status < 300:
                succeeded.add(operation.label)
                try:
                    case.validate_response(response, checks=CONFORMANCE)
                except schemathesis.errors.FailureGroup as group:
                    for failure in group.exceptions:
                        faults.setdefault((operation.label, failure.title), f"{request}\n  {status} {failure}")
                if case.method.upper() != "GET":
                    realm.changed()

    never = sorted({operation.label for operation in operations} - succeeded)
    print(f"seed {SEED}, {len(operations)} operations, statuses {dict(statuses)}, never successful: {never}")
    assert not faults, "\n".join(faults.values())
    assert realm.master() == master
    # The run must not pass by being refused.
    assert statuses[401] == 0
    assert sum(count for status, count in statuses.items() if status < 300) >= statuses.total() * 0.4
    assert len(never) <= len(operations) * 0.1, never
