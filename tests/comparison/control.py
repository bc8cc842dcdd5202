"""Shows that the comparison can fail: our server gets a realm with faults, and no mask or rule may hide them."""

import differences
import realm
import running
from known import Known
from listener import Listener
from servers import Site

CASE = "grants.password"
REQUEST = f"{CASE}: right"
FAULTS = {
    "a longer lifetime": "~ body.access_token.claims.exp",
    "another subject": "~ body.id_token.claims.sub",
    "a missing role": "- body.access_token.claims.realm_access.roles[Manager]",
    "a missing claim": "- body.id_token.claims.email",
    "another algorithm": "~ body.id_token.header.alg",
}


def spoiled(listener: Listener) -> realm.Json:
    file = realm.file(listener.url) | {"accessTokenLifespan": 310}
    malee = next(user for user in file["users"] if user["username"] == "malee")
    malee["id"] = realm.id_of("someone else")
    malee["realmRoles"].remove("Manager")
    del malee["email"]
    web = next(client for client in file["clients"] if client["clientId"] == "web")
    web["attributes"]["id.token.signed.response.alg"] = "PS256"
    return file


def unnoticed(site: Site, listener: Listener, theirs: running.Answers) -> list[str]:
    ours, _ = running.answers(site, listener, spoiled(listener), {CASE: running.all_cases()[CASE]})
    lines = Known().unlisted(REQUEST, differences.of_answers(theirs.get(REQUEST), ours.get(REQUEST)))
    missed = [fault for fault, start in FAULTS.items() if not any(line.startswith(start) for line in lines)]
    return [f"the comparison did not notice {fault}" for fault in missed]
