"""A failover done so badly that every check must fail, which shows that each of them can."""

import signal
import time

from faults import Fault, fail_over
from stage import Stage


def fail_over_badly(stage: Stage) -> Fault:
    leave_standby_behind(stage)
    fault = fail_over(stage)
    freeze_nodes(stage)
    stage.standby.query("UPDATE audit_events SET kind = 'EDITED' WHERE chain = 1 AND position = 1")
    return fault


def leave_standby_behind(stage: Stage) -> None:
    """The primary goes on acknowledging commits that the standby never gets."""
    for database, setting in ((stage.primary, "synchronous_commit = local"), (stage.standby, "primary_conninfo = ''")):
        database.query(f"ALTER SYSTEM SET {setting}")
        database.query("SELECT pg_reload_conf()")
        time.sleep(0.5)
    time.sleep(3)


def freeze_nodes(stage: Stage) -> None:
    for node in stage.nodes:
        node.send(signal.SIGSTOP)
    time.sleep(6)
    for node in stage.nodes:
        node.send(signal.SIGCONT)
