"""Sends the same requests to Keycloak and to tgix-idp, and fails on any difference that is not listed."""

import argparse
import json
import signal
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import control
import differences
import realm
import running
from known import PAGE, Known
from listener import listening
from servers import Keycloak, Site, Tgix, free_port

# The listed differences that most answers have.
EVERYWHERE = {"no-store", "added-claims", "private-claims"}


def say(step: str) -> None:
    print(f"==> {step}", flush=True)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/compare-keycloak", description=__doc__)
    parser.add_argument("--archive", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--program", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("only", nargs="*", metavar="CASE", help="a topic or a case, such as grants or grants.password")
    parser.add_argument("--serve-keycloak", action="store_true", help="only start Keycloak, and keep it running")
    parser.add_argument("--keycloak", type=int, metavar="PORT", help="use the one that --serve-keycloak started")
    parser.add_argument("--answers", type=Path, metavar="FILE", help="write both servers' masked answers as JSON")
    return parser.parse_args()


def chosen(only: list[str]) -> running.Cases:
    cases = running.all_cases()
    for wanted in only:
        if not any(wanted in (name, name.partition(".")[0]) for name in cases):
            raise RuntimeError(f"there is no {wanted}. The cases are:\n  " + "\n  ".join(cases))
    return {name: case for name, case in cases.items() if not only or name in only or name.partition(".")[0] in only}


def start_keycloak(stack: ExitStack, archive: Path, work: Path) -> Site:
    say("Starting Keycloak")
    keycloak, site = Keycloak(archive.resolve(), work / "keycloak"), Site(free_port())
    stack.enter_context(keycloak.serving(site))
    return site


def report(theirs: running.Answers, ours: running.Answers, is_whole: bool) -> list[str]:
    """Prints the unlisted differences and the counts, and returns what is wrong."""
    known, identical, listed, slight, failed = Known(), 0, 0, 0, 0
    for request in theirs | ours:
        lines = differences.of_answers(theirs.get(request), ours.get(request))
        if unlisted := known.unlisted(request, lines):
            print(f"FAIL {request}", *unlisted, sep="\n     ")
            failed += 1
        elif lines:
            listed += 1
            slight += all(known.ids(request, line) & EVERYWHERE for line in lines)
        else:
            identical += 1
    total = identical + listed + failed
    counts = f"{total} requests: {identical} identical, {listed} differing only as listed"
    say(f"{counts}, {failed} differing otherwise")
    share = f"{slight} differ in nothing else"
    say(f"{', '.join(sorted(EVERYWHERE))}: {share}")
    problems = known.disagreements() + (known.stale() if is_whole else [])
    if failed:
        problems.append("there are unlisted differences: - is Keycloak's alone, + is ours, ~ is Keycloak's => ours")
    elif is_whole:
        problems += [f"{PAGE.name} should say: {text}" for text in (counts, share) if text not in PAGE.read_text()]
    return problems


def compare(stack: ExitStack, options: argparse.Namespace, work: Path) -> list[str]:
    cases, listener = chosen(options.only), stack.enter_context(listening())
    keycloak = Site(options.keycloak) if options.keycloak else start_keycloak(stack, options.archive, work)
    if not keycloak.is_up():
        raise RuntimeError(f"there is no Keycloak at {keycloak.url}")
    tgix, file = Site(free_port()), realm.file(listener.url)
    stack.enter_context(Tgix(options.program.resolve(), work / "tgix").serving(tgix))
    say("Asking Keycloak")
    theirs, stopped_there = running.answers(keycloak, listener, file, cases)
    say("Asking tgix-idp")
    ours, stopped_here = running.answers(tgix, listener, file, cases)
    if options.answers:
        options.answers.write_text(json.dumps({"keycloak": theirs, "tgix-idp": ours}, ensure_ascii=False, indent=1))
    problems = [f"on Keycloak, {case}" for case in stopped_there] + [f"on tgix-idp, {case}" for case in stopped_here]
    if control.CASE in cases:
        problems += control.unnoticed(tgix, listener, theirs)
    return problems + report(theirs, ours, not options.only)


def main() -> None:
    options = arguments()
    # Leaving by an exception stops the servers and deletes their data.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
    with tempfile.TemporaryDirectory(prefix="tgix-comparison-") as work, ExitStack() as stack:
        # Under root, PostgreSQL runs as another user, who has to reach its directory.
        Path(work).chmod(0o711)
        try:
            if options.serve_keycloak:
                say(f"Pass --keycloak {start_keycloak(stack, options.archive, Path(work)).port}. Ctrl-C stops it.")
                with suppress(KeyboardInterrupt):
                    signal.pause()
                return
            problems = compare(stack, options, Path(work))
        except RuntimeError as error:
            problems = [str(error)]
    if problems:
        sys.exit("\n".join(f"error: {problem}" for problem in problems))


if __name__ == "__main__":
    main()
