"""The benchmark's command line."""

import argparse
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import exchange
import imports
import logs
import report
import scale
import soak
import speed
from machine import Bench, Postgres

PARTS = {
    "speed": speed.measure,
    "scale": scale.measure,
    "exchange": exchange.measure,
    "logs": logs.measure,
    "soak": soak.measure,
    "imports": imports.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} [default: all, in about an hour]")
    parser.add_argument("--rounds", type=int, default=5, choices=range(1, 21), metavar="N")
    parser.add_argument("--seconds", type=int, default=4, choices=range(1, 61), metavar="N", help="of each round")
    parser.add_argument("--warm-up", type=int, default=70, metavar="N", help="seconds that Keycloak gets, each time")
    parser.add_argument("--alone", action="store_true", help="leave out Keycloak and oidc-provider")
    parser.add_argument("--users", type=int, default=1_000_000, metavar="N", help="at scale; a tenth are imported")
    parser.add_argument("--rows", type=int, default=10_000_000, metavar="N", help="in each of the two logs")
    parser.add_argument("--soak-seconds", type=int, default=600, metavar="N")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the rates as SVG")
    for name in ("--archive", "--program"):
        parser.add_argument(name, type=Path, required=True, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not set(options.parts) <= set(PARTS):
        parser.error(f"a part is one of {', '.join(PARTS)}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))

    targets: list[report.Target] = []
    for part in options.parts or PARTS:
        with ExitStack() as stack:
            work = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tgix-bench-")))
            work.chmod(0o711)
            targets += PARTS[part](Bench(options, work, stack, stack.enter_context(Postgres(work))))
    report.table(["Measure", "Result", "Target", ""], [target.row() for target in targets])


if __name__ == "__main__":
    main()
