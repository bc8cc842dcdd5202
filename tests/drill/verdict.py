"""The outcome of one check."""

from dataclasses import dataclass


@dataclass
class Verdict:
    claim: str
    examined: int
    problems: list[str]

    @property
    def holds(self) -> bool:
        """A check that had nothing to look at has shown nothing."""
        return self.examined > 0 and not self.problems

    def __str__(self) -> str:
        line = f"{'ok  ' if self.holds else 'FAIL'}  {self.claim}: {len(self.problems)} wrong of {self.examined}"
        return "\n        ".join([line, *self.problems[:3]])
