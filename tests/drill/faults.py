"""What is done to the servers while the load runs."""

import signal
import time
from dataclasses import dataclass

from stage import Stage

OUTAGE_SECONDS = 3


@dataclass
class Fault:
    name: str
    began: float
    # When the node was started again, or the database was writable.
    mended: float
    # The node that was killed, if one was.
    victim: str | None = None


def kill_node(stage: Stage) -> Fault:
    node, began = stage.nodes[0], time.monotonic()
    node.stop(signal.SIGKILL)
    time.sleep(OUTAGE_SECONDS)
    mended = time.monotonic()
    node.start()
    node.wait_until_ready()
    return Fault("kill -9 of a node", began, mended, node.door.name)


def restart_database(stage: Stage) -> Fault:
    began = time.monotonic()
    stage.primary.stop(signal.SIGINT)
    time.sleep(OUTAGE_SECONDS)
    stage.start_primary()
    return Fault("restart of the primary", began, stage.primary.wait_until_writable())


def fail_over(stage: Stage) -> Fault:
    began = time.monotonic()
    stage.primary.kill()
    time.sleep(OUTAGE_SECONDS)
    stage.standby.query("SELECT pg_promote(wait => false)")
    return Fault("kill -9 of the primary, and promotion", began, stage.standby.wait_until_writable())
