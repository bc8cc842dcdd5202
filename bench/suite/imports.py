"""Importing people, each file into a new realm, beside an idle server."""

import people
from machine import SERVER_CORE, Bench, Command, run
from report import Target, table
from servers import Tgix


def measure(bench: Bench) -> list[Target]:
    server, most, rows, targets = Tgix(bench, "imports", {}), max(10, bench.options.users // 10), [], []
    store: Command = ["--database-url", bench.postgres.url(server.database), "--keys-dir", bench.work / "keys"]
    for count in (most // 10, most):
        staff_list, realm_file = bench.work / f"staff-{count}.csv", bench.work / f"keycloak-{count}.json"
        people.write(count, staff_list, realm_file)
        server.actor().become_admin().admin("", people.realm(staff_list.stem), status=201)
        for name, file, command in [
            ("A staff list", staff_list, ["users", "import", "--realm", staff_list.stem]),
            ("A realm file", realm_file, ["realm", "import"]),
        ]:
            timer: Command = ["time", "-f", "%e %M", "-o", bench.work / "time"]
            run([*SERVER_CORE, *timer, bench.options.program, *command, file, *store])
            seconds, kibibytes = map(float, (bench.work / "time").read_text().split())
            if server.actor().become_admin().admin(f"/{file.stem}/users/count") != count:
                raise RuntimeError(f"{file.name}: some users are missing")
            sizes = (file.stat().st_size / 2**20, seconds, kibibytes / 1024)
            rows.append([name, f"{count:,}", *(f"{own:.3g}" for own in sizes)])
            if count == most:
                targets.append(Target(f"{name} of {count:,}, s", seconds, 30, is_ceiling=True))
                targets.append(Target(f"{name} of {count:,}, MiB", kibibytes / 1024, 300, is_ceiling=True))
    table(["From", "Users", "File, MiB", "Seconds", "Peak memory, MiB"], rows)
    return targets
