//! The tables, as Diesel sees them. `migrations/` is the source of truth.

diesel::table! {
    installation (only_row) {
        only_row -> Bool,
        keys -> Bytea,
        key_id -> Uuid,
        audit_chains -> Int4,
        audit_seal -> Bytea,
    }
}

diesel::table! {
    job_turns (name) {
        name -> Text,
        taken_at -> Timestamptz,
    }
}

diesel::table! {
    realms (id) {
        id -> Uuid,
        name -> Text,
        version -> Int8,
        settings -> Jsonb,
        attributes -> Jsonb,
        user_profile -> Jsonb,
        connections -> Bytea,
        default_role_id -> Text,
        template -> Nullable<Text>,
    }
}

diesel::table! {
    realm_keys (realm_id, id) {
        realm_id -> Uuid,
        id -> Text,
        kid -> Text,
        settings -> Jsonb,
        material -> Bytea,
        certificate -> Nullable<Bytea>,
        created_at -> Timestamptz,
        signs_from -> Timestamptz,
        signs_until -> Nullable<Timestamptz>,
        retires_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    clients (realm_id, id) {
        realm_id -> Uuid,
        id -> Text,
        client_id -> Text,
        settings -> Jsonb,
        attributes -> Jsonb,
        mappers -> Jsonb,
        secret -> Nullable<Bytea>,
        previous_secret -> Nullable<Bytea>,
        previous_secret_expires_at -> Nullable<Timestamptz>,
        previous_secret_used_at -> Nullable<Timestamptz>,
        trust -> Jsonb,
    }
}

diesel::table! {
    client_scopes (realm_id, id) {
        realm_id -> Uuid,
        id -> Text,
        name -> Text,
        description -> Nullable<Text>,
        attributes -> Jsonb,
        mappers -> Jsonb,
        default_for_new_clients -> Nullable<Bool>,
        position -> Int4,
    }
}

diesel::table! {
    client_scope_links (realm_id, client_id, scope_id) {
        realm_id -> Uuid,
        client_id -> Text,
        scope_id -> Text,
        is_default -> Bool,
        position -> Int4,
    }
}

diesel::table! {
    roles (realm_id, id) {
        realm_id -> Uuid,
        id -> Text,
        client_id -> Nullable<Text>,
        name -> Text,
        description -> Nullable<Text>,
        attributes -> Jsonb,
    }
}

diesel::table! {
    role_links (realm_id, role_id) {
        realm_id -> Uuid,
        role_id -> Text,
        composite_id -> Nullable<Text>,
        group_id -> Nullable<Text>,
        client_id -> Nullable<Text>,
        scope_id -> Nullable<Text>,
    }
}

diesel::table! {
    groups (realm_id, id) {
        realm_id -> Uuid,
        id -> Text,
        parent_id -> Nullable<Text>,
        name -> Text,
        description -> Nullable<Text>,
        attributes -> Jsonb,
        is_default -> Bool,
    }
}

diesel::table! {
    users (realm_id, id) {
        realm_id -> Uuid,
        id -> Text,
        username -> Text,
        email -> Nullable<Text>,
        email_is_unique -> Bool,
        email_verified -> Bool,
        first_name -> Nullable<Text>,
        last_name -> Nullable<Text>,
        first_name_key -> Nullable<Text>,
        last_name_key -> Nullable<Text>,
        enabled -> Bool,
        attributes -> Jsonb,
        required_actions -> Array<Text>,
        not_before -> Int8,
        failures -> Nullable<Jsonb>,
        origin -> Nullable<Jsonb>,
        service_account_of -> Nullable<Text>,
        created_at -> Timestamptz,
        email_proven_apart -> Bool,
        sealed_attributes -> Nullable<Bytea>,
        national_id_key -> Nullable<Text>,
    }
}

diesel::table! {
    passwords (realm_id, user_id) {
        realm_id -> Uuid,
        user_id -> Text,
        id -> Uuid,
        label -> Nullable<Text>,
        hash -> Jsonb,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    credentials (realm_id, user_id, id) {
        realm_id -> Uuid,
        user_id -> Text,
        id -> Uuid,
        kind -> Text,
        label -> Nullable<Text>,
        secret -> Bytea,
        data -> Text,
        key_id -> Nullable<Text>,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    identity_links (realm_id, user_id, provider) {
        realm_id -> Uuid,
        user_id -> Text,
        provider -> Text,
        upstream_id -> Text,
        upstream_name -> Nullable<Text>,
        by_administrator -> Bool,
        sealed_identity -> Nullable<Bytea>,
    }
}

diesel::table! {
    moph_accounts (realm_id, user_id) {
        realm_id -> Uuid,
        user_id -> Text,
        number -> Text,
        provider -> Nullable<Jsonb>,
        created_at -> Timestamptz,
        sealed_provider -> Nullable<Bytea>,
    }
}

diesel::table! {
    user_groups (realm_id, user_id, group_id) {
        realm_id -> Uuid,
        user_id -> Text,
        group_id -> Text,
    }
}

diesel::table! {
    user_roles (realm_id, user_id, role_id) {
        realm_id -> Uuid,
        user_id -> Text,
        role_id -> Text,
    }
}

diesel::table! {
    sessions (realm_id, id, offline) {
        realm_id -> Uuid,
        id -> Uuid,
        offline -> Bool,
        user_id -> Text,
        cookie_digest -> Nullable<Bytea>,
        ip_address -> Text,
        notes -> Jsonb,
        started_at -> Timestamptz,
        authenticated_at -> Timestamptz,
        last_used_at -> Timestamptz,
        expires_at -> Timestamptz,
        sealed_notes -> Nullable<Bytea>,
    }
}

diesel::table! {
    grants (realm_id, session_id, id) {
        realm_id -> Uuid,
        session_id -> Uuid,
        id -> Int8,
        offline -> Bool,
        client_id -> Text,
        scopes -> Array<Text>,
        login -> Jsonb,
        code_digest -> Nullable<Bytea>,
        code -> Nullable<Jsonb>,
        code_spent -> Bool,
        refresh -> Nullable<Jsonb>,
        created_at -> Timestamptz,
        last_used_at -> Timestamptz,
        expires_at -> Timestamptz,
        sealed_notes -> Nullable<Bytea>,
    }
}

diesel::table! {
    logout_notices (id) {
        id -> Uuid,
        realm_id -> Uuid,
        client_id -> Text,
        user_id -> Text,
        sid -> Uuid,
        session_realm_id -> Nullable<Uuid>,
        session_id -> Nullable<Uuid>,
        offline -> Nullable<Bool>,
        attempts -> Int4,
        next_try_at -> Timestamptz,
    }
}

diesel::table! {
    pending_upgrades (realm_id) {
        realm_id -> Uuid,
    }
}

diesel::table! {
    retired_subjects (realm_id, digest) {
        realm_id -> Uuid,
        digest -> Bytea,
    }
}

diesel::table! {
    revoked_tokens (realm_id, token_id) {
        realm_id -> Uuid,
        token_id -> Uuid,
        expires_at -> Timestamptz,
    }
}

diesel::table! {
    audit_chains (id) {
        id -> Int4,
        length -> Int8,
        seal -> Bytea,
        of_calls -> Bool,
    }
}

diesel::table! {
    audit_gaps (chain, first) {
        chain -> Int4,
        first -> Int8,
        last -> Int8,
        mac -> Bytea,
        newest_at -> Timestamptz,
        seal -> Bytea,
    }
}

diesel::table! {
    audit_settings (realm_id, admin) {
        realm_id -> Uuid,
        admin -> Bool,
        retention_seconds -> Nullable<Int8>,
        seal -> Bytea,
        cleared_at -> Nullable<Timestamptz>,
        version -> Int8,
    }
}

diesel::table! {
    exchange_records (realm_id, collection, id) {
        realm_id -> Uuid,
        collection -> Text,
        id -> Text,
        client_id -> Nullable<Text>,
        parent_collection -> Nullable<Text>,
        parent_id -> Nullable<Text>,
        record -> Jsonb,
    }
}

diesel::table! {
    realm_changes (realm_id, kind, part) {
        realm_id -> Uuid,
        kind -> Text,
        part -> Text,
        version -> Int8,
    }
}

diesel::table! {
    agency_members (realm_id, user_id, agency_id) {
        realm_id -> Uuid,
        user_id -> Text,
        agency_id -> Text,
        role -> Jsonb,
        invited_as -> Nullable<Text>,
        joined_at -> Timestamptz,
    }
}

diesel::table! {
    agency_invitations (realm_id, id) {
        realm_id -> Uuid,
        id -> Uuid,
        agency_id -> Text,
        digest -> Bytea,
        email -> Text,
        role -> Jsonb,
        delivery -> Jsonb,
        invited_by -> Nullable<Text>,
        expires_at -> Timestamptz,
    }
}

diesel::table! {
    agreement_history (realm_id, agreement_id, position) {
        realm_id -> Uuid,
        agreement_id -> Text,
        position -> Int4,
        entry -> Jsonb,
    }
}

diesel::table! {
    api_usage (realm_id, day, api, consumer, agreement_id, api_key_id, key_prefix) {
        realm_id -> Uuid,
        day -> Date,
        api -> Text,
        consumer -> Text,
        agreement_id -> Text,
        api_key_id -> Text,
        key_prefix -> Text,
        allowed -> Int8,
        refused -> Int8,
        last_call_at -> Timestamptz,
    }
}

diesel::table! {
    consents (realm_id, user_id, client_id) {
        realm_id -> Uuid,
        user_id -> Text,
        client_id -> Text,
        scopes -> Array<Text>,
        created_at -> Timestamptz,
        updated_at -> Timestamptz,
    }
}

diesel::table! {
    tickets (realm_id, kind, digest) {
        realm_id -> Uuid,
        kind -> Text,
        digest -> Bytea,
        user_id -> Nullable<Text>,
        state -> Bytea,
        expires_at -> Timestamptz,
    }
}

diesel::table! {
    counters (realm_id, digest) {
        realm_id -> Uuid,
        digest -> Bytea,
        count -> Int8,
        expires_at -> Timestamptz,
    }
}

diesel::table! {
    outbox (id) {
        id -> Uuid,
        realm_id -> Uuid,
        message -> Bytea,
        attempts -> Int4,
        next_try_at -> Timestamptz,
        expires_at -> Timestamptz,
    }
}

diesel::table! {
    audit_checkpoints (at) {
        at -> Timestamptz,
        events -> Int8,
        statement -> Text,
    }
}

diesel::table! {
    log_retirements (week) {
        week -> Text,
        chain -> Int4,
        position -> Int8,
    }
}

diesel::table! {
    receivers (realm_id, id) {
        realm_id -> Uuid,
        id -> Uuid,
        agency_id -> Nullable<Text>,
        settings -> Bytea,
        enabled -> Bool,
        position -> Jsonb,
        next_try_at -> Nullable<Timestamptz>,
        failures -> Int4,
        last_error -> Nullable<Text>,
        delivered_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    queued_messages (realm_id, receiver_id, id) {
        realm_id -> Uuid,
        receiver_id -> Uuid,
        id -> Uuid,
        message -> Jsonb,
        expires_at -> Timestamptz,
    }
}

diesel::table! {
    pending_sealing (realm_id) {
        realm_id -> Uuid,
        last_user_id -> Text,
        is_upgrade -> Bool,
    }
}

diesel::allow_tables_to_appear_in_same_query!(realms, outbox);
diesel::allow_tables_to_appear_in_same_query!(realms, realm_keys);
diesel::allow_tables_to_appear_in_same_query!(
    users,
    user_roles,
    user_groups,
    passwords,
    moph_accounts,
    identity_links,
    agency_members,
    realms,
    sessions,
    grants,
    revoked_tokens
);
