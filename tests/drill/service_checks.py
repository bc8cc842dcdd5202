"""What the callers saw while the load ran."""

import math

from client import DOCUMENTS, OIDC, Reply
from faults import Fault
from verdict import Verdict

RECOVERY_SECONDS = 5
# A request that meets the very start of an outage waits 2 seconds for a connection.
QUICK_SECONDS = 3


class Timeline:
    def __init__(self, replies: list[Reply], faults: list[Fault]) -> None:
        self.replies, self.faults = replies, faults

    def fault_at(self, reply: Reply) -> Fault | None:
        """The last that began before the reply ended."""
        return next((fault for fault in reversed(self.faults) if fault.began <= reply.ended), None)

    def after(self, fault: Fault | None) -> list[Reply]:
        return [reply for reply in self.replies if self.fault_at(reply) is fault]

    def failures(self, fault: Fault | None) -> list[Reply]:
        """Without the calls straight to a killed node, which no client of the proxy makes."""
        return [reply for reply in self.after(fault) if reply.failed and not self.met_dead_node(reply)]

    def met_dead_node(self, reply: Reply) -> bool:
        fault = self.fault_at(reply)
        return fault is not None and fault.victim == reply.door and reply.status == 0

    def recovery(self, fault: Fault) -> float:
        """Seconds from the mending until the proxy and each node have issued a token, and nothing fails any more."""
        replies = [reply for reply in self.after(fault) if reply.ended > fault.mended]
        tokens = [reply for reply in replies if reply.path == f"{OIDC}/token" and reply.status == 200]
        doors = {reply.door for reply in self.replies}
        firsts = [min((reply.ended for reply in tokens if reply.door == door), default=math.inf) for door in doors]
        return max(firsts + [reply.ended for reply in replies if reply.failed]) - fault.mended

    def verdicts(self) -> list[Verdict]:
        return [self.documents_answer(), self.refusals_are_quick(), self.recovers()]

    def documents_answer(self) -> Verdict:
        asked = [reply for reply in self.replies if reply.path in DOCUMENTS and not self.met_dead_node(reply)]
        bad = [str(reply) for reply in asked if reply.status != 200 or reply.seconds > QUICK_SECONDS]
        return Verdict("discovery and JWKS answered throughout", len(asked), bad)

    def refusals_are_quick(self) -> Verdict:
        failures = [reply for fault in (None, *self.faults) for reply in self.failures(fault)]
        bad = [str(reply) for reply in failures if not self.is_fair(reply)]
        return Verdict("each failure was a quick 503, or in flight on the killed node", len(failures), bad)

    def is_fair(self, failure: Reply) -> bool:
        fault = self.fault_at(failure)
        if not fault or failure.seconds > QUICK_SECONDS:
            return False
        if fault.victim:
            return failure.status == 502 and failure.began < fault.began + 0.5
        return failure.status == 503 and "Retry-After" in failure.headers

    def recovers(self) -> Verdict:
        slow = [fault.name for fault in self.faults if self.recovery(fault) >= RECOVERY_SECONDS]
        return Verdict(f"service was back within {RECOVERY_SECONDS} seconds", len(self.faults), slow)

    def table(self) -> str:
        lines = [f"{'Fault':<40}{'Recovery':>10}{'Failed':>8}{'Median':>10}{'Slowest':>10}"]
        for fault in self.faults:
            waits = sorted(reply.seconds for reply in self.failures(fault))
            spread = f"{waits[len(waits) // 2]:>8.3f} s{waits[-1]:>8.3f} s" if waits else ""
            lines.append(f"{fault.name:<40}{self.recovery(fault):>8.2f} s{len(waits):>8}{spread}")
        return "\n".join(lines)
