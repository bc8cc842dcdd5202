"""Thirteen weeks of both logs, written by SQL. Their MACs are invented, so they would not verify."""

from datetime import UTC, datetime, timedelta

from servers import Tgix

WEEKS = 13
SYSTEMS, APIS, PEOPLE = 200, 20, 100_000

# `n` counts the rows, and `a`, `b` and `c` are random. Half of the rows are system 1's, and half of the calls API 0's.
COMMON = f"""
    n AS position, at, 1000 + n % 8 AS chain, realm AS realm_id, false AS kept, sha256(n::text::bytea) AS mac,
    CASE WHEN b < 0.5 THEN 'system1' ELSE 'system' || (b * 1e6)::int % {SYSTEMS} END AS client_id"""
COLUMNS = {
    "audit_events": f"""{COMMON}, a < 0.01 AS admin,
        CASE WHEN a < 0.009 THEN 'ACTION' WHEN a < 0.01 THEN 'UPDATE' WHEN a < 0.015 THEN 'LOGIN_ERROR'
             WHEN a < 0.017 THEN 'API_CALL_ERROR' WHEN a < 0.01701 THEN 'UPDATE_CREDENTIAL' WHEN a < 0.15 THEN 'LOGIN'
             WHEN a < 0.6 THEN 'REFRESH_TOKEN' ELSE 'CLIENT_LOGIN' END AS kind,
        CASE WHEN a >= 0.01 AND a < 0.017 THEN 'access_denied' END AS error,
        md5(((c * {PEOPLE})::int)::text)::uuid::text AS user_id, 'person' || (c * {PEOPLE})::int AS username,
        '10.0.' || (c * 1e6)::int % 250 || '.' || (b * 1e6)::int % 250 AS ip_address, md5(n::text)::uuid AS token_id,
        CASE WHEN a < 0.01 THEN jsonb_build_object('resourcePath', 'users/person' || (c * {PEOPLE})::int,
                 'resourceType', CASE WHEN a < 0.009 THEN 'TGIX_READ' ELSE 'USER' END)
             WHEN a >= 0.015 AND a < 0.017 THEN jsonb_build_object('api', 'api' || n % {APIS})
             ELSE '{{}}' END AS details""",
    "api_calls": f"""{COMMON}, false AS admin, 'API_CALL' AS kind, '{{}}'::jsonb AS details,
        CASE WHEN a < 0.001 THEN 'access_denied' END AS error, md5(n::text)::uuid AS call_id,
        CASE WHEN c < 0.5 THEN 'api0' ELSE 'api' || (c * 1e6)::int % {APIS} END AS api,
        'agreed' || CASE WHEN b < 0.5 THEN 1 ELSE (b * 1e6)::int % {SYSTEMS} END AS agreement_id,
        'GET' AS method, '/v1/people/{{personalId}}' AS path, left(md5(((a * 1e7)::int)::text), 22) AS subject""",
}


def names(server: Tgix, query: str) -> str:
    server.sql(f"CREATE TABLE shape AS {query} LIMIT 0")
    found = "SELECT string_agg(attname, ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = 'shape'::regclass"
    return server.sql(f"{found} AND attnum > 0", "DROP TABLE shape").strip()


def fill(server: Tgix, rows: int) -> None:
    """The weeks before this one. Each is filled and then attached, which builds its indexes."""
    today, share = datetime.now(UTC).date(), rows // WEEKS + 1
    for log, columns in COLUMNS.items():
        for back in range(1, WEEKS + 1):
            start = today - timedelta(days=today.weekday(), weeks=back)
            week, end = f"{log}_{start:%Y%m%d}", start + timedelta(weeks=1)
            query = f"""SELECT {columns} FROM (
                SELECT {(WEEKS - back) * share} + i AS n, random() AS a, random() AS b, random() AS c,
                    (SELECT id FROM realms WHERE name = 'bench') AS realm,
                    timestamptz '{start} 00:00+00' + i * interval '168 hours' / {share} AS at
                FROM generate_series(0, {share - 1}) i) rows"""
            server.sql(
                f"CREATE TABLE {week} (LIKE {log})",
                f"INSERT INTO {week} ({names(server, query)}) {query}",
                "SET maintenance_work_mem = '512MB'",
                f"ALTER TABLE {log}_weeks ATTACH PARTITION {week} "
                f"FOR VALUES FROM ('{start} 00:00+00') TO ('{end} 00:00+00')",
            )
    server.sql("VACUUM ANALYZE", "CHECKPOINT")
