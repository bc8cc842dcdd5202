"""What is printed and drawn."""

from dataclasses import dataclass
from pathlib import Path

COLOURS = {"tgix-idp": "#12295a", "Keycloak": "#b45309", "oidc-provider": "#6b7280"}


@dataclass
class Target:
    name: str
    result: float
    bound: float
    is_ceiling: bool = False

    def row(self) -> list[str]:
        is_met = self.result <= self.bound if self.is_ceiling else self.result >= self.bound
        target = f"{'at most' if self.is_ceiling else 'at least'} {self.bound:g}"
        return [self.name, f"{self.result:.3g}", target, "met" if is_met else "**missed**"]


def say(text: str) -> None:
    print(text, flush=True)


def table(heads: list[str], rows: list[list[str]]) -> None:
    """In Markdown."""
    lines = [f"| {' | '.join(row)} |" for row in [heads, ["---"] * len(heads), *rows]]
    say("\n" + "\n".join(lines) + "\n")


def chart(rates: dict[str, dict[str, float]], file: Path) -> None:
    """A group of bars for each kind of work, each group to its own scale."""
    parts, y = [], 8
    for work, by_server in rates.items():
        parts.append(f'<text x="12" y="{y + 16}" font-weight="bold">{work}, a second</text>')
        for server, rate in by_server.items():
            y, width = y + 22, 460 * rate / max(by_server.values())
            parts.append(
                f'<text x="12" y="{y + 15}">{server}</text>'
                f'<rect x="110" y="{y + 2}" width="{width:.0f}" height="17" fill="{COLOURS[server]}"/>'
                f'<text x="{116 + width:.0f}" y="{y + 15}">{rate:,.0f}</text>'
            )
        y += 32
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="640" height="{y}" font-family="sans-serif" font-size="13">'
    file.write_text("\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"]))
