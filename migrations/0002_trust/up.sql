-- A realm that has agreements keeps the reach that its consumers' tokens had, until its operator turns that off.
UPDATE realms SET attributes = attributes || '{"tgix.unconfinedTokens": "true"}', version = version + 1
WHERE EXISTS (SELECT FROM exchange_records WHERE realm_id = realms.id AND collection = 'agreements');

-- Realms whose sealed settings the program has yet to bring up to date, which SQL cannot read.
CREATE TABLE pending_upgrades (
    realm_id uuid PRIMARY KEY REFERENCES realms ON DELETE CASCADE
);
INSERT INTO pending_upgrades SELECT id FROM realms;

-- A directory's user is found by the entry's own id, which a new name does not change.
CREATE INDEX ON users (realm_id, (origin ->> 'entry_id')) WHERE origin IS NOT NULL;

-- SHA-256 of the ids of deleted directory users. Such an id is made from a name, which someone else may get.
CREATE TABLE retired_subjects (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    digest bytea NOT NULL,
    PRIMARY KEY (realm_id, digest)
);
INSERT INTO retired_subjects
SELECT DISTINCT realm_id, sha256(convert_to(substr(details ->> 'resourcePath', 7), 'UTF8'))
FROM audit_events JOIN realms ON realms.id = realm_id
WHERE admin AND kind = 'DELETE' AND details ->> 'resourceType' = 'USER' AND details ->> 'resourcePath' LIKE 'users/f:%';

-- Such a link stays when the user first proves their email address.
ALTER TABLE identity_links ADD COLUMN by_administrator boolean NOT NULL DEFAULT false;
-- The email address was proven by someone who did not also show that the account was theirs.
ALTER TABLE users ADD COLUMN email_proven_apart boolean NOT NULL DEFAULT false;

-- A national ID is found however it is spelt: in Thai or full-width digits, and with anything between them.
DROP INDEX users_left_realm_id_idx;
CREATE INDEX users_national_id_idx ON users (
    left(regexp_replace(translate(attributes -> 'personalId' ->> 0,
        '๐๑๒๓๔๕๖๗๘๙０１２３４５６７８９', '01234567890123456789'), '[^0123456789]', '', 'g'), 32),
    realm_id
);

-- A provider's logout token may name only the session there.
CREATE INDEX ON sessions ((notes ->> 'tgix.providerSession')) WHERE notes ->> 'tgix.providerSession' IS NOT NULL;
