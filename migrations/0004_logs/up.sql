-- There are two logs, `audit_events` and `api_calls`, each in these parts:
--   LOG_YYYYMMDD  the week that begins on that Monday, in UTC. Expiry drops it whole.
--   LOG_kept      rows that outlive their week, and those from before this migration. They expire one by one.
--   LOG_stray     rows whose week has no partition, so that no request fails for want of one.

-- An index holds a hash of what is looked for, and the time to the second. So its entries are short, and those
-- of a busy client share one. A query names the real values too, and sorts within the second.
CREATE FUNCTION log_key(realm uuid, value text) RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT uuid_hash(realm) # hashtext(value) $$;
CREATE FUNCTION log_tick(moment timestamptz) RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT least(greatest(date_part('epoch', moment - timestamptz '2080-01-01 00:00:00+00'), -2.14e9), 2.14e9)::integer $$;

ALTER TABLE audit_events RENAME TO audit_events_kept;
ALTER TABLE audit_events_kept DROP CONSTRAINT audit_events_pkey;
DO $$
DECLARE
    own regclass;
BEGIN
    FOR own IN SELECT indexrelid FROM pg_index WHERE indrelid = 'audit_events_kept'::regclass LOOP
        EXECUTE format('DROP INDEX %s', own);
    END LOOP;
END $$;

-- The columns after `mac` hold the details of those names, which would take twice the room in `details`.
CREATE TABLE audit_events (
    position bigint NOT NULL,
    at timestamptz NOT NULL,
    chain integer NOT NULL,
    realm_id uuid NOT NULL,
    admin boolean NOT NULL,
    kept boolean NOT NULL DEFAULT false,
    kind text COLLATE "C" NOT NULL,
    client_id text COLLATE "C",
    user_id text COLLATE "C",
    session_id uuid,
    ip_address text COLLATE "C",
    error text,
    details jsonb NOT NULL,
    mac bytea NOT NULL,
    token_id uuid,
    refresh_token_id uuid,
    presented_token_id uuid,
    username text,
    scope text,
    grant_type text,
    auth_method text,
    amr text
) PARTITION BY LIST (kept);
ALTER TABLE audit_events_kept
    ADD kept boolean NOT NULL DEFAULT true,
    ADD token_id uuid, ADD refresh_token_id uuid, ADD presented_token_id uuid,
    ADD username text, ADD scope text, ADD grant_type text, ADD auth_method text, ADD amr text;
ALTER TABLE audit_events ATTACH PARTITION audit_events_kept FOR VALUES IN (true);
CREATE TABLE audit_events_weeks PARTITION OF audit_events FOR VALUES IN (false) PARTITION BY RANGE (at);
CREATE TABLE audit_events_stray PARTITION OF audit_events_weeks DEFAULT;

CREATE INDEX ON audit_events (chain, position);
CREATE INDEX ON audit_events (log_key(realm_id, admin::text), log_tick(at));
CREATE INDEX ON audit_events (log_key(realm_id, kind), log_tick(at));
CREATE INDEX ON audit_events (log_key(realm_id, client_id), log_tick(at)) WHERE client_id IS NOT NULL;
CREATE INDEX ON audit_events (log_key(realm_id, user_id), log_tick(at)) WHERE user_id IS NOT NULL;
CREATE INDEX ON audit_events (log_key(realm_id, ip_address), log_tick(at)) WHERE ip_address IS NOT NULL;
-- Most rows are tokens, and are in none of the rest.
CREATE INDEX ON audit_events (realm_id, at) WHERE kind = 'LOGIN';
CREATE INDEX ON audit_events (log_key(realm_id, admin::text), log_tick(at)) WHERE error IS NOT NULL;
CREATE INDEX ON audit_events (log_key(realm_id, client_id), log_tick(at)) WHERE error IS NOT NULL;
CREATE INDEX ON audit_events (log_key(realm_id, details ->> 'api'), log_tick(at)) WHERE kind = 'API_CALL_ERROR';
CREATE INDEX ON audit_events (log_key(realm_id, details ->> 'resourceType'), log_tick(at)) WHERE admin;
CREATE INDEX ON audit_events (log_key(realm_id, admin::text), log_tick(at)) WHERE admin AND details ->> 'resourceType' <> 'TGIX_READ';

-- Each answer of the gateway's check, for an API whose accounting is `calls`. `client_id` is the consumer.
CREATE TABLE api_calls (
    position bigint NOT NULL,
    at timestamptz NOT NULL,
    chain integer NOT NULL,
    realm_id uuid NOT NULL,
    admin boolean NOT NULL,
    kept boolean NOT NULL DEFAULT false,
    kind text COLLATE "C" NOT NULL,
    client_id text COLLATE "C",
    user_id text COLLATE "C",
    session_id uuid,
    ip_address text COLLATE "C",
    error text,
    details jsonb NOT NULL,
    mac bytea NOT NULL,
    call_id uuid,
    api text COLLATE "C",
    agreement_id text COLLATE "C",
    api_key_id text COLLATE "C",
    api_key_prefix text,
    agency text,
    provider_agency text,
    username text,
    method text,
    path text,
    -- A keyed hash of whom the call was about.
    subject text COLLATE "C"
) PARTITION BY LIST (kept);
CREATE TABLE api_calls_kept PARTITION OF api_calls FOR VALUES IN (true);
CREATE TABLE api_calls_weeks PARTITION OF api_calls FOR VALUES IN (false) PARTITION BY RANGE (at);
CREATE TABLE api_calls_stray PARTITION OF api_calls_weeks DEFAULT;

CREATE INDEX ON api_calls (chain, position);
CREATE INDEX ON api_calls (log_key(realm_id, admin::text), log_tick(at));
CREATE INDEX ON api_calls (log_key(realm_id, api), log_tick(at));
CREATE INDEX ON api_calls (log_key(realm_id, client_id), log_tick(at)) WHERE client_id IS NOT NULL;
CREATE INDEX ON api_calls (log_key(realm_id, api || ' ' || client_id), log_tick(at)) WHERE client_id IS NOT NULL;
CREATE INDEX ON api_calls (log_key(realm_id, agreement_id), log_tick(at)) WHERE agreement_id IS NOT NULL;
CREATE INDEX ON api_calls (log_key(realm_id, api_key_id), log_tick(at)) WHERE api_key_id IS NOT NULL;
CREATE INDEX ON api_calls (log_key(realm_id, subject), log_tick(at)) WHERE subject IS NOT NULL;
CREATE INDEX ON api_calls (log_key(realm_id, admin::text), log_tick(at)) WHERE error IS NOT NULL;
CREATE INDEX ON api_calls (log_key(realm_id, api), log_tick(at)) WHERE error IS NOT NULL;
CREATE INDEX ON api_calls (log_key(realm_id, client_id), log_tick(at)) WHERE error IS NOT NULL;

-- Attaching a table holds up no writer, as creating a partition would.
CREATE FUNCTION add_log_week(log text, moment timestamptz) RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET TimeZone = 'UTC' AS $$
DECLARE
    start timestamptz := date_trunc('week', moment);
    week text := log || to_char(start, '_YYYYMMDD');
BEGIN
    IF to_regclass(week) IS NULL THEN
        EXECUTE format('LOCK %I', log || '_stray');
        EXECUTE format(
            'WITH moved AS (DELETE FROM %I RETURNING *) INSERT INTO %2$I
             SELECT own.* FROM moved, jsonb_populate_record(NULL::%2$I, to_jsonb(moved) || ''{"kept": true}'') own',
            log || '_stray', log || '_kept');
        EXECUTE format('CREATE TABLE %I (LIKE %I)', week, log);
        EXECUTE format('ALTER TABLE %I ATTACH PARTITION %I FOR VALUES FROM (%L) TO (%L)',
            log || '_weeks', week, start, start + interval '7 days');
    END IF;
END $$;

-- A week that is being checked before it is dropped, and the last row of it that has been.
CREATE TABLE log_retirements (
    week text PRIMARY KEY,
    chain integer NOT NULL,
    position bigint NOT NULL
);

-- A chain belongs to one of the two logs.
ALTER TABLE audit_chains ADD of_calls boolean NOT NULL DEFAULT false;
-- How often the retention has been changed. The seal covers it, so a checkpoint shows one that was put back.
ALTER TABLE audit_settings ADD version bigint NOT NULL DEFAULT 0;

-- Signed statements of where every chain ended. `events` is how many there had been.
CREATE TABLE audit_checkpoints (
    at timestamptz PRIMARY KEY,
    events bigint NOT NULL,
    statement text NOT NULL
);

-- Webhooks and syslog servers that are sent a realm's logs, or the steps of an agency's agreements.
CREATE TABLE receivers (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    id uuid NOT NULL,
    collection text NOT NULL DEFAULT 'agencies' CHECK (collection = 'agencies'),
    agency_id text,
    settings bytea NOT NULL, -- sealed
    enabled boolean NOT NULL,
    -- How far it has been sent each chain, and the checkpoints.
    position jsonb NOT NULL,
    -- Null for an agency's, while nothing waits for it.
    next_try_at timestamptz,
    failures integer NOT NULL DEFAULT 0,
    last_error text,
    delivered_at timestamptz,
    PRIMARY KEY (realm_id, id),
    FOREIGN KEY (realm_id, collection, agency_id) REFERENCES exchange_records ON DELETE CASCADE
);
CREATE INDEX ON receivers (realm_id, agency_id);
CREATE INDEX ON receivers ((agency_id IS NULL), next_try_at) WHERE enabled;

-- What a receiver has yet to be sent that is in no log: the steps of an agency's agreements, and tests.
CREATE TABLE queued_messages (
    realm_id uuid NOT NULL,
    receiver_id uuid NOT NULL,
    id uuid NOT NULL,
    message jsonb NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, receiver_id, id),
    FOREIGN KEY (realm_id, receiver_id) REFERENCES receivers ON DELETE CASCADE
);
CREATE INDEX ON queued_messages (expires_at);
