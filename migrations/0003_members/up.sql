-- The parts of a realm's configuration that have changed since the realm was stored, so that a node reads only those.
-- A row stays when its part is deleted. `version` is the realm's at the last write: that before the change, or after it.
CREATE TABLE realm_changes (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    kind text NOT NULL,
    part text NOT NULL,
    version bigint NOT NULL,
    PRIMARY KEY (realm_id, kind, part)
);
CREATE INDEX ON realm_changes (realm_id, version);

-- A transaction that stores or deletes a whole realm names it in this setting, and a restore says 'all'.
CREATE FUNCTION is_changed_in_parts(realm uuid) RETURNS boolean LANGUAGE sql STABLE
AS $$ SELECT coalesce(current_setting('tgix.whole_realm', true), '') NOT IN ('all', realm::text) $$;

-- Triggers fill the table, so neither a cascade nor a node of an earlier release can pass it by.
-- The arguments are the kind, which is empty for the row's collection, and the column that names the part.
CREATE FUNCTION note_change() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    own jsonb := to_jsonb(coalesce(NEW, OLD));
BEGIN
    INSERT INTO realm_changes
    SELECT id, coalesce(nullif(TG_ARGV[0], ''), own ->> 'collection'), coalesce(own ->> TG_ARGV[1], ''), version
    FROM realms WHERE id = (own ->> 'realm_id')::uuid
    ON CONFLICT (realm_id, kind, part) DO UPDATE SET version = greatest(realm_changes.version, excluded.version);
    RETURN NULL;
END $$;

DO $$
DECLARE
    watched record;
BEGIN
    FOR watched IN SELECT * FROM (VALUES
        ('realm_keys', '', 'keys', '', ''),
        ('groups', '', 'groups', '', ''),
        ('client_scopes', '', 'scopes', '', ''),
        ('roles', '', 'role', 'id', ''),
        ('role_links', '', 'links', 'holder', ''),
        ('clients', 'OF client_id, settings, attributes, mappers, secret, previous_secret, previous_secret_expires_at, trust', 'client', 'id', ''),
        ('client_scope_links', '', 'client', 'client_id', ''),
        ('users', '', 'client', 'service_account_of', '$.service_account_of IS NOT NULL AND'),
        ('exchange_records', 'OF record', '', 'id', '')
    ) AS each (name, columns, kind, part, condition) LOOP
        EXECUTE format(
            'CREATE TRIGGER note_write AFTER INSERT OR UPDATE %s ON %I FOR EACH ROW
             WHEN (%s is_changed_in_parts(NEW.realm_id)) EXECUTE FUNCTION note_change(%L, %L)',
            watched.columns, watched.name, replace(watched.condition, '$', 'NEW'), watched.kind, watched.part);
        EXECUTE format(
            'CREATE TRIGGER note_deletion AFTER DELETE ON %I FOR EACH ROW
             WHEN (%s is_changed_in_parts(OLD.realm_id)) EXECUTE FUNCTION note_change(%L, %L)',
            watched.name, replace(watched.condition, '$', 'OLD'), watched.kind, watched.part);
    END LOOP;
END $$;

-- Nodes keep the roles and groups of service accounts too. People's come by the thousand, so this runs once a statement.
CREATE FUNCTION note_service_accounts() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    INSERT INTO realm_changes
    SELECT DISTINCT realms.id, 'client', account.service_account_of, realms.version
    FROM changed
    CROSS JOIN LATERAL (
        SELECT service_account_of FROM users
        WHERE is_changed_in_parts(changed.realm_id) AND realm_id = changed.realm_id AND id = changed.user_id LIMIT 1
    ) account
    JOIN realms ON realms.id = changed.realm_id
    WHERE account.service_account_of IS NOT NULL
    ON CONFLICT (realm_id, kind, part) DO UPDATE SET version = greatest(realm_changes.version, excluded.version);
    RETURN NULL;
END $$;
CREATE TRIGGER note_write AFTER INSERT ON user_roles REFERENCING NEW TABLE AS changed EXECUTE FUNCTION note_service_accounts();
CREATE TRIGGER note_deletion AFTER DELETE ON user_roles REFERENCING OLD TABLE AS changed EXECUTE FUNCTION note_service_accounts();
CREATE TRIGGER note_write AFTER INSERT ON user_groups REFERENCING NEW TABLE AS changed EXECUTE FUNCTION note_service_accounts();
CREATE TRIGGER note_deletion AFTER DELETE ON user_groups REFERENCING OLD TABLE AS changed EXECUTE FUNCTION note_service_accounts();

-- The people who act for an agency.
CREATE TABLE agency_members (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    collection text NOT NULL DEFAULT 'agencies' CHECK (collection = 'agencies'),
    agency_id text NOT NULL,
    role jsonb NOT NULL,
    -- The address that they were invited at, which is all that the agency learns of their addresses.
    invited_as text,
    joined_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, user_id, agency_id),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE,
    FOREIGN KEY (realm_id, collection, agency_id) REFERENCES exchange_records ON DELETE CASCADE
);
CREATE INDEX ON agency_members (realm_id, agency_id);

CREATE TABLE agency_invitations (
    realm_id uuid NOT NULL,
    id uuid NOT NULL,
    collection text NOT NULL DEFAULT 'agencies' CHECK (collection = 'agencies'),
    agency_id text NOT NULL,
    -- SHA-256 of the code in its link.
    digest bytea NOT NULL UNIQUE,
    email text NOT NULL,
    role jsonb NOT NULL,
    delivery jsonb NOT NULL,
    -- The member who made it, and with whose membership it ends. Null for the operator.
    invited_by text COLLATE "C",
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, id),
    UNIQUE (realm_id, agency_id, email),
    FOREIGN KEY (realm_id, invited_by, agency_id) REFERENCES agency_members ON DELETE CASCADE,
    FOREIGN KEY (realm_id, collection, agency_id) REFERENCES exchange_records ON DELETE CASCADE
);
CREATE INDEX ON agency_invitations (expires_at);

CREATE TABLE agreement_history (
    realm_id uuid NOT NULL,
    collection text NOT NULL DEFAULT 'agreements' CHECK (collection = 'agreements'),
    agreement_id text NOT NULL,
    position integer NOT NULL,
    entry jsonb NOT NULL,
    PRIMARY KEY (realm_id, agreement_id, position),
    FOREIGN KEY (realm_id, collection, agreement_id) REFERENCES exchange_records ON DELETE CASCADE
);

-- Of an agreement: the end that its parties were last reminded of, and how many days ahead.
ALTER TABLE exchange_records ADD COLUMN reminded text;
CREATE INDEX ON exchange_records (((record ->> 'valid_until') COLLATE "C"))
    WHERE collection = 'agreements' AND record ->> 'status' = 'active';

-- An agency reads the counts of its own APIs and systems.
CREATE INDEX ON api_usage (realm_id, api, day);
CREATE INDEX ON api_usage (realm_id, consumer, day);
