"""Two nodes behind nginx, on a PostgreSQL primary with a synchronous standby, meet three faults under load."""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from data_checks import check_data
from faults import fail_over, kill_node, restart_database
from load import Load
from sabotage import fail_over_badly
from service_checks import RECOVERY_SECONDS, Timeline
from stage import Stage
from verdict import Verdict

DEADLINE_SECONDS = 300
# Longer than a recovery may take, so that a slow one is seen before the next fault hides it.
CALM_SECONDS = RECOVERY_SECONDS + 2
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM)


def say(news: str) -> None:
    print(f"==> {news}", file=sys.stderr)


def give_up(number: int, _frame: object) -> None:
    """Unwinds, which stops the servers. A second signal must not cut that short."""
    for own in ENDING_SIGNALS:
        signal.signal(own, signal.SIG_IGN)
    sys.exit(f"the drill took over {DEADLINE_SECONDS} seconds" if number == signal.SIGALRM else "interrupted")


def drill(stage: Stage, sabotage: bool) -> list[Verdict]:
    load, faults, began = Load(stage), [], time.monotonic()
    with load.running():
        time.sleep(CALM_SECONDS)
        for inflict in (kill_node, restart_database, fail_over_badly if sabotage else fail_over):
            say(inflict.__name__.replace("_", " ").capitalize())
            faults.append(inflict(stage))
            time.sleep(CALM_SECONDS)
    timeline = Timeline([reply for door in stage.doors for reply in door.replies if reply.began > began], faults)
    print(f"\n{len(timeline.replies)} requests in {time.monotonic() - began:.0f} seconds\n\n{timeline.table()}\n")
    return check_data(stage, load.ledger) + timeline.verdicts()


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/drill", description=__doc__)
    parser.add_argument(
        "--sabotage",
        action="store_true",
        help="promote a standby that is behind, freeze the nodes and edit the audit log; pass if every check fails",
    )
    sabotage = parser.parse_args().sabotage
    for number in ENDING_SIGNALS:
        signal.signal(number, give_up)
    signal.alarm(DEADLINE_SECONDS)

    home, passed = Path(tempfile.mkdtemp(prefix="tgix-drill-")), False
    # Under root, PostgreSQL and nginx's workers run as another user.
    home.chmod(0o755)
    try:
        say("Starting PostgreSQL, its standby, two nodes and nginx")
        stage = Stage(Path(os.environ["TGIX_TEST_BINARY"]).resolve(), home)
        with stage.running():
            verdicts = drill(stage, sabotage)
        print(*verdicts, sep="\n")
        passed = all(verdict.problems if sabotage else verdict.holds for verdict in verdicts)
        if sabotage:
            print("\nEvery check noticed the sabotage." if passed else "\nA check missed the sabotage.")
        else:
            print("\nThe drill passed." if passed else "\nThe drill failed.")
    finally:
        if passed:
            shutil.rmtree(home)
        else:
            say(f"The servers' logs and data are in {home}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
