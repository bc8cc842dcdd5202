"""TLS to PostgreSQL, against a server that takes nothing else and whose authority the test has made."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pytest
from conftest import BINARY

sys.path.append(str(Path(__file__).parents[1] / "drill"))

from postgres import USER, Postgres, hand_over
from processes import output, run


def certify(name: Path, *options: str | Path) -> None:
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
    output(["openssl", "req", "-x509", "-subj", f"/CN={name.name}", "-out", f"{name}.crt", *key, *options])
    hand_over(name.with_suffix(".key"))


@pytest.fixture(scope="module")
def database() -> Iterator[Postgres]:
    with tempfile.TemporaryDirectory(prefix="tgix-tls-") as directory:
        home = Path(directory)
        home.chmod(0o755)
        database = Postgres(home / "data")
        database.create()
        certify(home / "ours")
        certify(home / "other")
        signed = ["-CA", home / "ours.crt", "-CAkey", home / "ours.key", "-addext", "basicConstraints=CA:false"]
        certify(database.data / "server", *signed, "-addext", "subjectAltName=DNS:db.example")
        hand_over(database.data / "server.crt")
        (database.data / "pg_hba.conf").write_text("hostssl all all 127.0.0.1/32 trust\n")
        try:
            database.start(ssl="on", fsync="off")
            database.wait_for("SELECT")
            yield database
        finally:
            database.stop()


def storage(database: Postgres, host: str = "db.example", authority: str = "ours") -> list[str]:
    """With hostaddr, libpq does not look the host up, and only checks it against the certificate."""
    home = database.data.parent
    query = f"hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert={home / authority}.crt"
    return [f"--database-url=postgres://{USER}@{host}:{database.port}/postgres?{query}", f"--keys-dir={home / 'keys'}"]


def test_verify_full_connects(database, tmp_path):
    realm = tmp_path / "realm.json"
    realm.write_text('{"realm": "agency"}')
    output([BINARY, "realm", "import", realm, *storage(database)])
    assert database.query("SELECT name FROM realms ORDER BY name") == ["agency", "master"]


@pytest.mark.parametrize("wrong", [{"authority": "other"}, {"authority": "missing"}, {"host": "other.example"}])
def test_a_server_that_cannot_be_verified_stops_the_start(database, wrong):
    done = run([BINARY, "serve", "--listen=127.0.0.1:0", *storage(database, **wrong)])
    assert done.returncode == 1
    assert "the TLS handshake failed; check sslmode, sslrootcert and the host's name" in done.stderr
