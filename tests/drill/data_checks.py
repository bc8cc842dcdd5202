"""Holding the ledger against what is stored, once the load has ended."""

import base64
import json

from load import Ledger
from processes import run
from stage import Stage
from verdict import Verdict


def check_data(stage: Stage, ledger: Ledger) -> list[Verdict]:
    # Codes come after tokens, since presenting one again revokes what it gave.
    checks = (writes_are_kept, revoked_stay_revoked, codes_work_once, tokens_are_audited, calls_are_logged)
    return [*(check(stage, ledger) for check in checks), audit_verifies(stage)]


def writes_are_kept(stage: Stage, ledger: Ledger) -> Verdict:
    replies = []
    for door in stage.node_doors:
        admin = door.admin_token()
        replies += [door.admin(path, token=admin) for path in ledger.created]
        for tokens in ledger.kept:
            replies += [door.userinfo(tokens["access_token"]), door.refresh(tokens["refresh_token"])]
    lost = [reply for reply in replies if reply.status != 200] + ledger.surprises
    examined = len(replies) if ledger.created and ledger.kept else 0
    return Verdict("no acknowledged write was lost", examined, [str(reply) for reply in lost])


def revoked_stay_revoked(stage: Stage, ledger: Ledger) -> Verdict:
    replies = []
    for door in stage.node_doors:
        replies += [(door.userinfo(token), 401) for token in ledger.revoked_access]
        replies += [(door.refresh(token), 400) for token in ledger.revoked_refresh]
    back = [str(reply) for reply, refusal in replies if reply.status != refusal]
    return Verdict("no revoked token came back", len(replies), back)


def codes_work_once(stage: Stage, ledger: Ledger) -> Verdict:
    problems = []
    for code, earlier in ledger.codes.items():
        replies = [*earlier, *(door.redeem(code) for door in stage.node_doors)]
        if len(successes := [reply.door for reply in replies if reply.status == 200]) > 1:
            problems.append(f"one code gave tokens at {' and '.join(successes)}")
        problems += [str(reply) for reply in replies if reply.status not in (200, 400)]
    # The log also knows of redemptions whose answer never arrived. Each session here has one code.
    twice = "SELECT session_id FROM audit_events WHERE kind = 'CODE_TO_TOKEN' GROUP BY 1 HAVING count(*) > 1"
    problems += [f"session {session} has two redemptions in the log" for session in stage.standby.query(twice)]
    return Verdict("no code was redeemed twice", len(ledger.codes), problems)


def token_id(token: str) -> str:
    return json.loads(base64.urlsafe_b64decode(token.split(".")[1] + "=="))["jti"]


def tokens_are_audited(stage: Stage, ledger: Ledger) -> Verdict:
    logged = set(stage.standby.query("SELECT token_id FROM audit_events WHERE error IS NULL"))
    issued = [token_id(tokens["access_token"]) for tokens in ledger.issued]
    missing = [f"token {own} is not in the log" for own in issued if own not in logged]
    return Verdict("each issued token has its audit row", len(issued), missing)


def calls_are_logged(stage: Stage, ledger: Ledger) -> Verdict:
    logged = set(
        stage.standby.query("SELECT call_id || CASE WHEN error IS NULL THEN ' 200' ELSE ' 403' END FROM api_calls")
    )
    answers = [f"{reply.headers['X-Tgix-Call']} {reply.status}" for reply in ledger.calls]
    missing = [f"call {own} is not in the log" for own in answers if own not in logged]
    return Verdict("each answered call has its row", len(answers), missing)


def audit_verifies(stage: Stage) -> Verdict:
    done = run([stage.program, "audit", "verify", "--json", *stage.storage])
    report = json.loads(done.stdout or "{}")
    problems = [str(problem) for problem in report.get("problems") or [done.stderr]] if done.returncode else []
    return Verdict("audit verify passes", report.get("events", 0), problems)
