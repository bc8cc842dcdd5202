-- Every row that a realm owns has realm_id in its key and in each reference,
-- so no row can point into another realm.

CREATE TABLE installation (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    -- The data key, which seals the other secrets, and the audit key. They are sealed under the master key.
    keys bytea NOT NULL,
    -- New with each data key.
    key_id uuid NOT NULL,
    -- How many audit chains were ever started, and a MAC over that number.
    audit_chains integer NOT NULL,
    audit_seal bytea NOT NULL
);

-- When some node last took its turn at each background job.
CREATE TABLE job_turns (
    name text PRIMARY KEY,
    taken_at timestamptz NOT NULL
);

CREATE TABLE realms (
    id uuid PRIMARY KEY,
    name text COLLATE "C" NOT NULL UNIQUE,
    -- Rises with every change to anything that nodes cache.
    version bigint NOT NULL,
    settings jsonb NOT NULL,
    attributes jsonb NOT NULL,
    user_profile jsonb NOT NULL,
    -- The outside servers that it uses, with their secrets.
    connections bytea NOT NULL, -- sealed
    default_role_id text NOT NULL,
    -- Set on a visitor's private sandbox: the realm that it is a copy of.
    template text
);

CREATE TABLE realm_keys (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    id text NOT NULL,
    kid text NOT NULL,
    settings jsonb NOT NULL,
    material bytea NOT NULL, -- sealed
    certificate bytea,
    created_at timestamptz NOT NULL,
    signs_from timestamptz NOT NULL,
    -- Both are set once a successor exists.
    signs_until timestamptz,
    retires_at timestamptz,
    PRIMARY KEY (realm_id, id),
    UNIQUE (realm_id, kid)
);
CREATE INDEX ON realm_keys (retires_at) WHERE retires_at IS NOT NULL;

CREATE TABLE clients (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    id text NOT NULL,
    client_id text NOT NULL,
    settings jsonb NOT NULL,
    attributes jsonb NOT NULL,
    mappers jsonb NOT NULL,
    secret bytea, -- sealed
    -- The secret before, during a changeover.
    previous_secret bytea, -- sealed
    previous_secret_expires_at timestamptz,
    previous_secret_used_at timestamptz,
    -- How far the URLs that the server calls for it are trusted.
    trust jsonb NOT NULL,
    PRIMARY KEY (realm_id, id),
    UNIQUE (realm_id, client_id)
);

CREATE TABLE client_scopes (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    id text NOT NULL,
    name text NOT NULL,
    description text,
    attributes jsonb NOT NULL,
    mappers jsonb NOT NULL,
    -- How new clients get this scope: true as a default, false as an option, null not at all.
    default_for_new_clients boolean,
    position integer NOT NULL,
    PRIMARY KEY (realm_id, id),
    UNIQUE (realm_id, name)
);

CREATE TABLE client_scope_links (
    realm_id uuid NOT NULL,
    client_id text NOT NULL,
    scope_id text NOT NULL,
    is_default boolean NOT NULL,
    -- The order in which the scope claim lists them.
    position integer NOT NULL,
    PRIMARY KEY (realm_id, client_id, scope_id),
    FOREIGN KEY (realm_id, client_id) REFERENCES clients ON DELETE CASCADE,
    FOREIGN KEY (realm_id, scope_id) REFERENCES client_scopes ON DELETE CASCADE
);
CREATE INDEX ON client_scope_links (realm_id, scope_id);

CREATE TABLE roles (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    id text NOT NULL,
    client_id text, -- null for a realm role
    name text NOT NULL,
    description text,
    attributes jsonb NOT NULL,
    PRIMARY KEY (realm_id, id),
    UNIQUE (realm_id, client_id, name),
    FOREIGN KEY (realm_id, client_id) REFERENCES clients ON DELETE CASCADE
);
CREATE UNIQUE INDEX roles_realm_role_name_key ON roles (realm_id, name) WHERE client_id IS NULL;

CREATE TABLE groups (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    id text NOT NULL,
    parent_id text,
    name text NOT NULL,
    description text,
    attributes jsonb NOT NULL,
    is_default boolean NOT NULL,
    PRIMARY KEY (realm_id, id),
    UNIQUE (realm_id, parent_id, name),
    FOREIGN KEY (realm_id, parent_id) REFERENCES groups ON DELETE CASCADE
);
CREATE UNIQUE INDEX groups_top_name_key ON groups (realm_id, name) WHERE parent_id IS NULL;

CREATE TABLE users (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    id text COLLATE "C" NOT NULL,
    username text COLLATE "C" NOT NULL,
    email text COLLATE "C",
    -- False in a realm that allows duplicate addresses.
    email_is_unique boolean NOT NULL,
    email_verified boolean NOT NULL,
    first_name text,
    last_name text,
    -- Lower-cased by the server, so that search does not depend on the database's locale.
    first_name_key text COLLATE "C",
    last_name_key text COLLATE "C",
    enabled boolean NOT NULL,
    attributes jsonb NOT NULL,
    required_actions text[] NOT NULL,
    not_before bigint NOT NULL,
    -- Failed logins, and any lock. Here, so that reading a user reads them too.
    failures jsonb,
    -- The directory that the user comes from, and what it gave them.
    origin jsonb,
    service_account_of text,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, id),
    CONSTRAINT users_username_key UNIQUE (realm_id, username),
    FOREIGN KEY (realm_id, service_account_of) REFERENCES clients ON DELETE CASCADE
);
CREATE UNIQUE INDEX users_email_key ON users (realm_id, email) WHERE email_is_unique;
CREATE INDEX ON users (realm_id) WHERE failures IS NOT NULL;
CREATE INDEX ON users (realm_id, id) WHERE origin IS NOT NULL;
-- With the username, so that a search can pass over later pages' matches without reading their rows.
CREATE INDEX ON users (realm_id, email, username);
CREATE INDEX ON users (realm_id, first_name_key, username);
CREATE INDEX ON users (realm_id, last_name_key, username);
CREATE INDEX ON users USING gin (attributes jsonb_path_ops);
CREATE INDEX ON users (left(attributes -> 'personalId' ->> 0, 32), realm_id);
CREATE UNIQUE INDEX ON users (realm_id, service_account_of) WHERE service_account_of IS NOT NULL;

CREATE TABLE passwords (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    -- New whenever the password changes; kept when it is only hashed again.
    id uuid NOT NULL,
    label text,
    hash jsonb NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, user_id),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE
);

-- Credentials other than passwords, in Keycloak's form.
CREATE TABLE credentials (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    id uuid NOT NULL,
    kind text NOT NULL,
    label text,
    secret bytea NOT NULL, -- sealed
    data text NOT NULL,
    key_id text, -- a WebAuthn credential id
    created_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, user_id, id),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON credentials (realm_id, key_id) WHERE key_id IS NOT NULL;

CREATE TABLE consents (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    client_id text NOT NULL,
    scopes text[] NOT NULL,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, user_id, client_id),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE,
    FOREIGN KEY (realm_id, client_id) REFERENCES clients ON DELETE CASCADE
);
CREATE INDEX ON consents (realm_id, client_id);

-- Expiring state, such as logins under way and mailed links. Each is found by the digest of a secret that its holder has.
CREATE TABLE tickets (
    realm_id uuid NOT NULL,
    kind text NOT NULL,
    digest bytea NOT NULL,
    user_id text COLLATE "C", -- null while nobody is known
    state bytea NOT NULL, -- sealed
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, kind, digest),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON tickets (realm_id, user_id);
CREATE INDEX ON tickets (expires_at);

-- How often something has happened lately, for limits and for what may happen only once.
CREATE TABLE counters (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    digest bytea NOT NULL,
    count bigint NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, digest)
);
CREATE INDEX ON counters (expires_at);

-- Messages that are waiting to be delivered.
CREATE TABLE outbox (
    id uuid PRIMARY KEY,
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    message bytea NOT NULL, -- sealed
    attempts integer NOT NULL,
    next_try_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON outbox (realm_id);
CREATE INDEX ON outbox (next_try_at);

-- Who a user is at another identity provider.
CREATE TABLE identity_links (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    provider text NOT NULL,
    upstream_id text NOT NULL,
    upstream_name text,
    PRIMARY KEY (realm_id, user_id, provider),
    UNIQUE (realm_id, provider, upstream_id),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE
);

-- A user's number in Health ID and Provider ID, and their record if they are a health worker.
CREATE TABLE moph_accounts (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    number text NOT NULL,
    provider jsonb,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, user_id),
    CONSTRAINT moph_accounts_number_key UNIQUE (realm_id, number),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE
);
CREATE UNIQUE INDEX moph_accounts_provider_key ON moph_accounts (realm_id, (provider ->> 'provider_id'))
    WHERE provider IS NOT NULL;

CREATE TABLE user_groups (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    group_id text NOT NULL,
    PRIMARY KEY (realm_id, user_id, group_id),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE,
    FOREIGN KEY (realm_id, group_id) REFERENCES groups ON DELETE CASCADE
);
CREATE INDEX ON user_groups (realm_id, group_id);

CREATE TABLE user_roles (
    realm_id uuid NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    role_id text NOT NULL,
    PRIMARY KEY (realm_id, user_id, role_id),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE,
    FOREIGN KEY (realm_id, role_id) REFERENCES roles ON DELETE CASCADE
);
CREATE INDEX ON user_roles (realm_id, role_id);

-- A role held by part of the configuration: a composite role, a group,
-- or the scope mappings of a client or a client scope.
CREATE TABLE role_links (
    realm_id uuid NOT NULL,
    role_id text NOT NULL,
    composite_id text,
    group_id text,
    client_id text,
    scope_id text,
    holder text NOT NULL GENERATED ALWAYS AS (coalesce(
        'role ' || composite_id, 'group ' || group_id, 'client ' || client_id, 'scope ' || scope_id
    )) STORED,
    PRIMARY KEY (realm_id, role_id, holder),
    CHECK (num_nonnulls(composite_id, group_id, client_id, scope_id) = 1),
    FOREIGN KEY (realm_id, role_id) REFERENCES roles ON DELETE CASCADE,
    FOREIGN KEY (realm_id, composite_id) REFERENCES roles ON DELETE CASCADE,
    FOREIGN KEY (realm_id, group_id) REFERENCES groups ON DELETE CASCADE,
    FOREIGN KEY (realm_id, client_id) REFERENCES clients ON DELETE CASCADE,
    FOREIGN KEY (realm_id, scope_id) REFERENCES client_scopes ON DELETE CASCADE
);
CREATE INDEX ON role_links (realm_id, composite_id) WHERE composite_id IS NOT NULL;
CREATE INDEX ON role_links (realm_id, group_id) WHERE group_id IS NOT NULL;
CREATE INDEX ON role_links (realm_id, client_id) WHERE client_id IS NOT NULL;
CREATE INDEX ON role_links (realm_id, scope_id) WHERE scope_id IS NOT NULL;

-- An offline session shares its id with the login that it came from, and outlives it.
CREATE TABLE sessions (
    realm_id uuid NOT NULL,
    id uuid NOT NULL,
    offline boolean NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    cookie_digest bytea, -- null when no browser holds the session
    ip_address text NOT NULL,
    notes jsonb NOT NULL,
    started_at timestamptz NOT NULL,
    authenticated_at timestamptz NOT NULL,
    last_used_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, id, offline),
    FOREIGN KEY (realm_id, user_id) REFERENCES users ON DELETE CASCADE
);
CREATE UNIQUE INDEX ON sessions (cookie_digest) WHERE cookie_digest IS NOT NULL;
-- The realm comes second here and in grants, or a plan made while the table is empty may search by realm alone.
CREATE INDEX ON sessions (user_id, realm_id);
CREATE INDEX ON sessions (expires_at);

-- One authorization of one client in one session: its code, and the family of tokens that follows.
CREATE TABLE grants (
    realm_id uuid NOT NULL,
    session_id uuid NOT NULL,
    id bigint NOT NULL,
    offline boolean NOT NULL,
    client_id text NOT NULL,
    scopes text[] NOT NULL,
    login jsonb NOT NULL,
    code_digest bytea,
    code jsonb,
    code_spent boolean NOT NULL,
    refresh jsonb,
    created_at timestamptz NOT NULL,
    last_used_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, session_id, id),
    CHECK ((code_digest IS NULL) = (code IS NULL)),
    FOREIGN KEY (realm_id, session_id, offline) REFERENCES sessions ON DELETE CASCADE,
    FOREIGN KEY (realm_id, client_id) REFERENCES clients ON DELETE CASCADE
);
CREATE UNIQUE INDEX ON grants (code_digest) WHERE code_digest IS NOT NULL;
CREATE INDEX ON grants (client_id, realm_id);
CREATE INDEX ON grants (expires_at);

-- A client that is to hear of a session's end. However the session goes, the reference to it becomes null,
-- and the notice is then due; so no way of ending a session can forget to send one.
CREATE TABLE logout_notices (
    id uuid PRIMARY KEY,
    realm_id uuid NOT NULL,
    client_id text NOT NULL,
    user_id text COLLATE "C" NOT NULL,
    sid uuid NOT NULL,
    session_realm_id uuid,
    session_id uuid,
    offline boolean,
    attempts integer NOT NULL,
    next_try_at timestamptz NOT NULL,
    UNIQUE (session_realm_id, session_id, offline, client_id),
    FOREIGN KEY (realm_id, client_id) REFERENCES clients ON DELETE CASCADE,
    FOREIGN KEY (session_realm_id, session_id, offline) REFERENCES sessions ON DELETE SET NULL
);
CREATE INDEX ON logout_notices (realm_id, client_id);
CREATE INDEX ON logout_notices (realm_id, user_id);
CREATE INDEX ON logout_notices (next_try_at) WHERE session_id IS NULL;

CREATE TABLE revoked_tokens (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    token_id uuid NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, token_id)
);
CREATE INDEX ON revoked_tokens (expires_at);

-- Agencies, APIs, agreements, API keys and separations of duty.
CREATE TABLE exchange_records (
    realm_id uuid NOT NULL REFERENCES realms ON DELETE CASCADE,
    collection text NOT NULL,
    id text NOT NULL,
    -- An API's provider, or an agreement's consumer.
    client_id text,
    -- An agreement's API, or a key's agreement.
    parent_collection text,
    parent_id text,
    record jsonb NOT NULL,
    PRIMARY KEY (realm_id, collection, id),
    FOREIGN KEY (realm_id, client_id) REFERENCES clients ON DELETE CASCADE,
    FOREIGN KEY (realm_id, parent_collection, parent_id) REFERENCES exchange_records ON DELETE CASCADE
);
CREATE INDEX ON exchange_records (realm_id, client_id);
CREATE INDEX ON exchange_records (realm_id, parent_collection, parent_id);

-- Calls per day. No references: the accounts outlive what they are about. What is not known is empty.
CREATE TABLE api_usage (
    realm_id uuid NOT NULL,
    day date NOT NULL,
    api text COLLATE "C" NOT NULL,
    consumer text COLLATE "C" NOT NULL,
    agreement_id text COLLATE "C" NOT NULL,
    api_key_id text COLLATE "C" NOT NULL,
    key_prefix text COLLATE "C" NOT NULL,
    allowed bigint NOT NULL,
    refused bigint NOT NULL,
    last_call_at timestamptz NOT NULL,
    PRIMARY KEY (realm_id, day, api, consumer, agreement_id, api_key_id, key_prefix)
) WITH (fillfactor = 80);
CREATE INDEX ON api_usage (realm_id, api_key_id);

-- The last position of each audit chain, and a MAC over it.
CREATE TABLE audit_chains (
    id integer PRIMARY KEY,
    length bigint NOT NULL,
    seal bytea NOT NULL
) WITH (fillfactor = 20);

-- No references: the record of a realm or a user outlives them.
CREATE TABLE audit_events (
    chain integer NOT NULL,
    position bigint NOT NULL,
    at timestamptz NOT NULL,
    realm_id uuid NOT NULL,
    admin boolean NOT NULL,
    kind text COLLATE "C" NOT NULL,
    client_id text COLLATE "C",
    user_id text COLLATE "C",
    session_id uuid,
    ip_address text COLLATE "C",
    error text,
    details jsonb NOT NULL,
    mac bytea NOT NULL,
    PRIMARY KEY (chain, position)
);
CREATE INDEX ON audit_events (realm_id, admin, at);
CREATE INDEX ON audit_events (realm_id, user_id, at);
-- For the dashboard. Most rows are tokens, and are in neither.
CREATE INDEX ON audit_events (realm_id, at) WHERE kind = 'LOGIN';
CREATE INDEX ON audit_events (realm_id, at) WHERE error IS NOT NULL AND NOT admin;
CREATE INDEX ON audit_events (realm_id, client_id, at);

-- A run of events that retention has pruned, under a MAC of its own.
CREATE TABLE audit_gaps (
    chain integer NOT NULL,
    first bigint NOT NULL,
    last bigint NOT NULL,
    mac bytea NOT NULL,
    newest_at timestamptz NOT NULL,
    seal bytea NOT NULL,
    PRIMARY KEY (chain, first)
);
CREATE INDEX ON audit_gaps (chain, last);

-- For each realm that ever existed, and each of its two kinds of event.
CREATE TABLE audit_settings (
    realm_id uuid NOT NULL,
    admin boolean NOT NULL,
    retention_seconds bigint, -- null for the server's own period
    seal bytea NOT NULL,
    -- Events up to this time are left out of lists.
    cleared_at timestamptz,
    PRIMARY KEY (realm_id, admin)
);
