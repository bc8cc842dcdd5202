-- National IDs and other sensitive values move into sealed columns. SQL has no key, so the program converts the rows.

-- Under the empty name, `attributes` has a keyed hash of each sealed value, which its index finds.
ALTER TABLE users ADD sealed_attributes bytea, ADD national_id_key text COLLATE "C";
DROP INDEX users_national_id_idx;
CREATE INDEX ON users (national_id_key) WHERE national_id_key IS NOT NULL;

-- `upstream_id` becomes a keyed hash, and `upstream_name` null.
ALTER TABLE identity_links ADD sealed_identity bytea;
-- `provider` keeps only what records are found by: a keyed hash of the Provider ID, and the workplaces' codes.
ALTER TABLE moph_accounts ADD sealed_provider bytea;
-- The notes that hold what a provider said of the person.
ALTER TABLE sessions ADD sealed_notes bytea;
ALTER TABLE grants ADD sealed_notes bytea;

-- Realms whose people are yet to be converted, and the last user who has been.
CREATE TABLE pending_sealing (
    realm_id uuid PRIMARY KEY REFERENCES realms ON DELETE CASCADE,
    last_user_id text COLLATE "C" NOT NULL,
    -- No node starts until it is done. Otherwise the realm has only marked more attributes as sensitive.
    is_upgrade boolean NOT NULL
);
INSERT INTO pending_sealing SELECT id, '', true FROM realms;
