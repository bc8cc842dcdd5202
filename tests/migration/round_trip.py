"""Keycloak, then tgix-idp, then Keycloak again. Run it with scripts/check-migration."""

import base64
import json
import signal
import socket
import sys
import tempfile
import time
from pathlib import Path

import agency
import directory
import tokens
from agency import ALGORITHMS, REALM
from browser import Browser
from servers import ENVIRONMENT, Keycloak, Site, Tgix, free_port

# Allowed to differ, as is the order of lists and of `scope`, which Keycloak keeps in hash sets. See also `comparable`.
# Each of these claims must still be there, with the same type. `sub`, `iss` and the lifetime are compared.
MASKED = {
    "iat": "the time of issue",
    "jti": "new for each token",
    "sid": "new for each session",
    "at_hash": "a digest of the access token, which is new",
}
OIDC = f"/realms/{REALM}/protocol/openid-connect"
# Keycloak's default before 24. Today's, up to 1,300,000, only make the check slower.
PBKDF2_ITERATIONS = 27500
failures = []


def say(step):
    print(f"==> {step}", flush=True)


def check(what, found, expected):
    print(f"{'ok  ' if found == expected else 'FAIL'} {what}", flush=True)
    if found == expected:
        return
    failures.append(what)
    if not (isinstance(found, dict) and isinstance(expected, dict)):
        found, expected = {"value": found}, {"value": expected}
    for name in sorted(found | expected):
        own, theirs = found.get(name, "(absent)"), expected.get(name, "(absent)")
        if own != theirs:
            print(f"       {name}: {own!r}, expected {theirs!r}")


def unordered(value):
    if isinstance(value, dict):
        return {name: unordered(own) for name, own in value.items()}
    return sorted(value, key=str) if isinstance(value, list) else value


def comparable(claims):
    claims = dict(claims)
    if "exp" in claims:
        # Keycloak reads its clock twice, so a lifetime may be a second off.
        claims["exp"] = round(claims["exp"] - claims["iat"], -1)
    # This server repeats `sid` under its name before Keycloak 25, for older applications.
    if "sid" in claims and claims.get("session_state") == claims["sid"]:
        del claims["session_state"]
    # Keycloak lists a login's methods only with a mapper. Ours are checked on their own.
    claims.pop("amr", None)
    if "scope" in claims:
        claims["scope"] = claims["scope"].split()
    return unordered(claims | {name: type(claims[name]).__name__ for name in MASKED if name in claims})


class Application:
    """What the realm's clients know, which the move must not make them change."""

    def __init__(self, site, secrets):
        self.site, self.secrets = site, secrets

    def ask(self, client, **form):
        return self.site.token(REALM, **{"client_id": client, "client_secret": self.secrets[client]} | form)

    def sign_in(self, username, client="portal", **form):
        own = {"username": username, "password": agency.password(username), "scope": "openid"}
        return self.ask(client, grant_type="password", **own | form)

    def in_browser(self, username, client="portal", **parameters):
        browser = Browser(self.site, REALM, client, **parameters)
        return browser.submit("kc-form-login", username=username, password=agency.password(username))

    def set_password(self, username, value):
        """The policy's complaint, if it has one."""
        path = f"/admin/realms/{REALM}/users/{agency.user_id(self.site, username)}/reset-password"
        body = {"type": "password", "value": value}
        status, answer = self.site.call("PUT", path, body=body, token=self.site.admin_token())
        return None if status == 204 else answer["error"]

    def issued(self, label, reply):
        status, answer = reply
        if status != 200:
            raise RuntimeError(f"{label}: {status} {answer}")
        status, userinfo = self.site.call("GET", f"{OIDC}/userinfo", token=answer["access_token"])
        if status != 200:
            raise RuntimeError(f"{label}, userinfo: {status} {userinfo}")
        return {
            f"{label}: header, with kid": tokens.header(answer["access_token"]),
            f"{label}: access token": comparable(tokens.claims(answer["access_token"])),
            f"{label}: ID token": comparable(tokens.claims(answer["id_token"])),
            f"{label}: userinfo": comparable(userinfo),
        }

    def of_user(self, username):
        return self.issued(username, self.sign_in(username, scope="openid office"))

    def of_other_grants(self):
        service = self.ask("portal", grant_type="client_credentials", scope="openid")
        narrow = self.sign_in("argon2", "kiosk")
        return self.issued("service account", service) | self.issued("client without full scope", narrow)


def outcome(reply):
    status, answer = reply
    return "tokens" if status == 200 and "access_token" in answer else answer["error"]


def sources(site):
    """The provider, the directory and their mappers, as the admin API shows them."""
    provider = site.admin("GET", f"{agency.PROVIDERS}/upstream")
    # Keycloak gives every directory this mapper. There is no Kerberos here.
    left_behind = "kerberos-principal-attribute-mapper"
    fields = ("internalId", "providerId", "displayName", "enabled", "trustEmail", "config")
    components = [own for own in site.admin("GET", f"/{REALM}/components") if ".storage." in own["providerType"]]
    return {
        "the identity provider": {name: provider[name] for name in fields},
        "its mapper": site.admin("GET", f"{agency.PROVIDERS}/upstream/mappers"),
        "the directory and its mappers": {own["name"]: own for own in components if own["providerId"] != left_behind},
    }


def fill(site, mail_server, directory_url):
    application, expected = Application(site, agency.configure(site)), {}
    agency.add_provider(site, f"http://127.0.0.1:{mail_server['port']}")
    # A login rehashes to the policy, so each user signs in while theirs is in force. Argon2 comes last, and stays.
    for algorithm in reversed(ALGORITHMS):
        cost = "" if algorithm == "argon2" else f" and hashIterations({PBKDF2_ITERATIONS})"
        site.admin("PUT", f"/{REALM}", {"passwordPolicy": f"hashAlgorithm({algorithm}){cost}"})
        agency.add_user(site, algorithm, role="chief" if algorithm == "argon2" else None)
        agency.add_user(site, f"absent-{algorithm}")
        expected |= application.of_user(algorithm)
    agency.add_user(site, "otp", otp=True)
    agency.add_user(site, "linked", links=[agency.LINK])
    for username in ("enrols", "recovers", "consents", "changes", "guessed"):
        agency.add_user(site, username)
    site.admin("PUT", f"/{REALM}", agency.SAFEGUARDS | {"smtpServer": mail_server})
    check("a password is changed in Keycloak", application.set_password("changes", "the second password"), None)
    directory.add(site, directory_url)
    return application, expected | application.of_user(directory.USERNAME) | application.of_other_grants() | sources(
        site
    )


def algorithms_in(files):
    users = [user for file in files for user in json.loads(file.read_text())["users"]]
    return {
        user["username"]: json.loads(credential["credentialData"])["algorithm"]
        for user in users
        for credential in user.get("credentials", [])
        if credential["type"] == "password"
    }


def check_same_service(application, expected, old_token):
    site, found = application.site, application.of_other_grants() | sources(application.site)
    for username in [*ALGORITHMS, directory.USERNAME]:
        wrong = application.sign_in(username, password="wrong")
        check(f"{username}: a wrong password is refused", outcome(wrong), "invalid_grant")
        found |= application.of_user(username)
    for label, claims in expected.items():
        check(label, found[label], claims)
    wrong = application.ask("portal", grant_type="client_credentials", client_secret="wrong")
    check("a wrong client secret is refused", outcome(wrong), "unauthorized_client")
    check("a password alone is not enough for the OTP user", outcome(application.sign_in("otp")), "invalid_grant")
    jwks = site.call("GET", f"{OIDC}/certs")[1]
    check("the first Keycloak's access token verifies", tokens.verifies(old_token, jwks), True)
    check("an altered one does not", tokens.verifies(old_token.replace(".", ".A", 1), jwks), False)
    links = site.admin("GET", f"/{REALM}/users/{agency.user_id(site, 'linked')}/federated-identity")
    check("the identity link is there", links, [agency.LINK])
    with_code = application.sign_in("otp", totp=tokens.totp(agency.OTP_SEED.encode()))
    check("the OTP user signs in with a code", outcome(with_code), "tokens")
    return with_code[1]


def check_safeguards(application, mail_server):
    realm = application.site.admin("GET", f"/{REALM}")
    check("lockout and policy are as set", {name: realm[name] for name in agency.SAFEGUARDS}, agency.SAFEGUARDS)
    check("so is the mail server", realm["smtpServer"], mail_server | {"password": "**********"})
    complaint = application.set_password("changes", "short")
    check("a short password is refused", complaint, "invalidPasswordMinLengthMessage")
    site, limit = application.site, agency.SAFEGUARDS["failureFactor"]
    lock = f"/{REALM}/attack-detection/brute-force/users/{agency.user_id(site, 'guessed')}"
    for count in range(1, limit + 1):
        application.sign_in("guessed", password="wrong")
        # Keycloak counts a failure after it has answered.
        deadline = time.monotonic() + 10
        while site.admin("GET", lock)["numFailures"] < count and time.monotonic() < deadline:
            time.sleep(0.1)
    check("wrong passwords lock a user", outcome(application.sign_in("guessed")), "invalid_grant")
    site.admin("DELETE", lock)
    check("clearing the lock lets them in", outcome(application.sign_in("guessed")), "tokens")


def make_here(application):
    """What people make on this server's pages. Returns an authenticator app's key, and recovery codes."""
    page = application.in_browser("enrols", kc_action="CONFIGURE_TOTP")
    key = base64.b32decode(page.find(r'id="kc-totp-secret-key"[^>]*>([^<]*)')[0].replace(" ", ""))
    check("an app is enrolled", page.submit("kc-totp-settings-form", totp=tokens.totp(key)).has_code(), True)
    page = application.in_browser("recovers", kc_action="CONFIGURE_RECOVERY_AUTHN_CODES")
    codes = page.find(r"<li><code>([^<]*)")
    page.submit("kc-recovery-codes-settings-form", kcRecoveryCodesConfirmationCheck="on")
    page = application.in_browser("recovers").submit("kc-recovery-code-login-form", recoveryCodeInput=codes[0])
    check("recovery codes are saved, and the first one works", page.has_code(), True)
    page = application.in_browser("consents", "partner").submit("kc-consent-form", accept="true")
    check("consent is given", page.has_code(), True)
    complaint = application.set_password("changes", agency.password("changes"))
    check("the password retired in Keycloak cannot be chosen again", complaint, "invalidPasswordHistoryMessage")
    check("a new one can", application.set_password("changes", "the third password"), None)
    return key, codes


def check_made_here(application, key, codes):
    check("the app enrolled here is asked for", outcome(application.sign_in("enrols")), "invalid_grant")
    check("and its code works", outcome(application.sign_in("enrols", totp=tokens.totp(key))), "tokens")
    agency.ask_for_recovery_codes(application.site)
    page, form = application.in_browser("recovers"), "kc-recovery-code-login-form"
    check("the recovery code spent here is refused", page.submit(form, recoveryCodeInput=codes[0]).has_code(), False)
    check("the next one works", page.submit(form, recoveryCodeInput=codes[1]).has_code(), True)
    check("consent given here holds", application.in_browser("consents", "partner").has_code(), True)
    check("someone else is asked for theirs", "consent" in application.in_browser("argon2", "partner").page, True)
    complaint = application.set_password("changes", "the third password")
    check("the password set here cannot be chosen again", complaint, "invalidPasswordHistoryMessage")
    check("Keycloak's import drops the earlier ones", application.set_password("changes", "the second password"), None)


def round_trip(archive, program, work, mail_server, directory_url):
    site, exported = Site(free_port()), work / "export"
    say("Filling a realm in Keycloak")
    keycloak, tgix = Keycloak(archive, work / "keycloak"), Tgix(program, work / "tgix")
    with keycloak.serving(site):
        application, expected = fill(site, mail_server, directory_url)
        old_token = application.sign_in("argon2")[1]["access_token"]
    keycloak.export(REALM, exported)
    hashes = algorithms_in(exported.glob(f"{REALM}-users-*.json"))
    check("the export has each kind of hash", [hashes[name] for name in ALGORITHMS], ALGORITHMS)

    say("Moving to tgix-idp")
    print(tgix.realm("import", exported), end="")
    with tgix.serving(site):
        with_code = check_same_service(application, expected, old_token)
        methods = [tokens.claims(own["id_token"]).get("amr") for own in (application.sign_in("argon2")[1], with_code)]
        check("amr names the factors", methods, [["pwd"], ["pwd", "otp", "mfa"]])
        check_safeguards(application, mail_server)
        made = make_here(application)
    update = json.loads(tgix.realm("import", exported, "--update", "--json"))
    check("--update with the same files finds no difference", update[0]["differences"], [])

    with tgix.serving(site):
        config = {"tgix.baseUrl": f"http://127.0.0.1:{mail_server['port']}", "clientId": REALM, "clientSecret": "any"}
        site.admin("POST", agency.PROVIDERS, {"alias": "thaid", "providerId": "thaid", "config": config})

    say("Moving back, to a Keycloak with an empty database")
    keycloak.erase()
    back = keycloak.home / f"data/import/{REALM}-realm.json"
    back.parent.mkdir(parents=True)
    tgix.realm("export", REALM, "--secrets", "-o", back)
    hashes = algorithms_in([back])
    check("a login here rehashed to Argon2", {hashes[name] for name in ALGORITHMS}, {"argon2"})
    check("the others' hashes are of their old kinds", [hashes[f"absent-{name}"] for name in ALGORITHMS], ALGORITHMS)
    changed = next(user for user in json.loads(back.read_text())["users"] if user["username"] == "changes")
    kinds = sorted(credential["type"] for credential in changed["credentials"])
    check("the export has the password history", kinds, ["password", "password-history", "password-history"])
    check("the export has the mail server's password", json.loads(back.read_text())["smtpServer"], mail_server)
    secret = json.loads(back.read_text())["identityProviders"][0]["config"]["clientSecret"]
    check("and the identity provider's secret", secret, agency.PROVIDER_SECRET)
    with keycloak.serving(site, "--import-realm"):
        check_same_service(application, expected, old_token)
        for name in ALGORITHMS:
            check(f"absent-{name}: the password works", outcome(application.sign_in(f"absent-{name}")), "tokens")
        check_safeguards(application, mail_server)
        check_made_here(application, *made)
        preset = site.admin("GET", f"{agency.PROVIDERS}/thaid")
        check("a preset comes as oidc", [preset["providerId"], preset["config"]["tgix.preset"]], ["oidc", "thaid"])


def main():
    # Leaving by an exception stops the servers and deletes the exports, which hold private keys.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
    with tempfile.TemporaryDirectory(prefix="tgix-migration-") as work, socket.socket() as no_mail:
        # The realm's mail server and providers are at a port that we hold and do not listen on, so nobody is reached.
        no_mail.bind(("127.0.0.1", 0))
        mail_server = agency.mail_server(no_mail.getsockname()[1])
        # Under root, PostgreSQL runs as another user, who has to reach its directory.
        Path(work).chmod(0o711)
        try:
            archive, program, slapd_root = (Path(argument).resolve() for argument in sys.argv[1:])
            slapd = directory.Slapd(slapd_root, Path(work, "slapd"))
            ENVIRONMENT.update(dict.fromkeys(["KC_TRUSTSTORE_PATHS", "TGIX_OUTBOUND_CA"], str(slapd.certificate)))
            with slapd.serving() as url:
                round_trip(archive, program, Path(work), mail_server, url)
        except RuntimeError as error:
            sys.exit(f"error: {error}")
    if failures:
        sys.exit(f"{len(failures)} checks failed")
    say("Every check passed. Order in lists, `amr` and `session_state` were ignored, and these compared by type:")
    for name, reason in MASKED.items():
        print(f"  {name}: {reason}")


if __name__ == "__main__":
    main()
