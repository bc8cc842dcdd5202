"""Prints the licence notices of the crates that are linked into the binary, which a package must pass on."""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOTICE_NAMES = ("licen", "unlicense", "copying", "copyright", "notice")


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def linked_crates() -> set[tuple[str, str]]:
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none")
    dependencies = (line.split() for line in tree.splitlines()[1:])
    return {(name, version.removeprefix("v")) for name, version, *_ in dependencies}


def notices(crate: Path) -> list[str]:
    files = (file for file in sorted(crate.iterdir()) if file.is_file() and file.name.lower().startswith(NOTICE_NAMES))
    return [file.read_text("utf-8", "replace").strip() for file in files]


def main() -> None:
    linked = linked_crates()
    print("tgix-idp holds these Rust crates, unchanged. The source of each is on crates.io, by its name and version.")
    for crate in json.loads(cargo("metadata", "--format-version", "1"))["packages"]:
        if (crate["name"], crate["version"]) in linked:
            print(f"\n{'=' * 79}\n{crate['name']} {crate['version']}: {crate['license']}", *crate["authors"], sep="\n")
            for notice in notices(Path(crate["manifest_path"]).parent):
                print(f"\n{notice}")


if __name__ == "__main__":
    main()
