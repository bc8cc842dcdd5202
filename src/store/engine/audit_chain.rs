//! Writing the audit log. Each row's MAC covers the row before it. Every connection appends to a chain
//! of its own, so no writer waits for another, and sealed counters say how many chains there are and
//! how long each is.

use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::query_builder::{AstPass, QueryFragment, QueryId};
use diesel::sql_types::{BigInt, Bool, Bytea, Integer, Jsonb, Nullable, Text, Timestamptz};

use super::columns::Json;
use super::columns::unnest;
use super::installation::Installation;
use super::schema;
use crate::crypto;
use crate::crypto::vault::MacKey;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::text;

/// The end of a chain.
pub struct Chain {
    pub id: i32,
    pub length: i64,
    /// The MAC of the last row; empty before the first.
    pub mac: Vec<u8>,
}

impl Chain {
    fn start(pg: &mut PgConnection, key: &MacKey) -> Result<Self, Fault> {
        pg.transaction(|pg| {
            let counter = schema::installation::table
                .select((schema::installation::audit_chains, schema::installation::audit_seal));
            let (started, seal): (i32, Vec<u8>) = counter.for_update().first(pg)?;
            let chain = Self { id: started + 1, length: 0, mac: Vec::new() };
            // A counter that was tampered with keeps its broken seal: sealing it anew would hide the evidence.
            let seal = if crypto::same(&seal, &count_seal(key, started)?) {
                count_seal(key, chain.id)?
            } else {
                seal
            };
            diesel::update(schema::installation::table)
                .set((
                    schema::installation::audit_chains.eq(chain.id),
                    schema::installation::audit_seal.eq(seal),
                ))
                .execute(pg)?;
            diesel::insert_into(schema::audit_chains::table)
                .values((
                    schema::audit_chains::id.eq(chain.id),
                    schema::audit_chains::length.eq(0),
                    schema::audit_chains::seal.eq(chain.seal(key)?),
                ))
                .execute(pg)?;
            Ok(chain)
        })
    }

    pub fn advance(&mut self, key: &MacKey, event: &Event) -> Result<(), Fault> {
        self.length = self.length.saturating_add(1);
        let content = (
            (event.at.timestamp_micros(), event.realm, event.admin, &event.kind),
            (&event.client_id, &event.user, event.session, &event.ip_address, &event.error, &event.details),
        );
        let content = serde_json::to_vec(&content).map_err(Fault::internal)?;
        self.mac =
            key.mac(&[b"event", &self.id.to_be_bytes(), &self.length.to_be_bytes(), &self.mac, &content])?;
        Ok(())
    }

    pub fn seal(&self, key: &MacKey) -> Result<Vec<u8>, Fault> {
        key.mac(&[b"end", &self.id.to_be_bytes(), &self.length.to_be_bytes(), &self.mac])
    }
}

pub(in crate::store) fn count_seal(key: &MacKey, chains: i32) -> Result<Vec<u8>, Fault> {
    key.mac(&[b"chains", &chains.to_be_bytes()])
}

/// Without it, anyone who can write to the database could have the server prune the log for them.
pub fn retention_seal(
    key: &MacKey,
    realm: RealmId,
    admin: bool,
    seconds: Option<i64>,
) -> Result<Vec<u8>, Fault> {
    key.mac(&[
        b"retention",
        realm.0.as_bytes(),
        &[admin.into(), seconds.is_some().into()],
        &seconds.unwrap_or(0).to_be_bytes(),
    ])
}

/// An id like `f:{source}:{username}` may hold a national ID. The log then names the user by a keyed hash
/// of the id, which a search by user can work out again.
pub fn logged_user(key: &MacKey, user: UserId) -> Result<UserId, Fault> {
    let masked = text::mask_national_ids(&user.0);
    if masked == user.0 {
        return Ok(user);
    }
    Ok(UserId(format!("{masked}~{}", crypto::base64url(&key.mac(&[b"user", user.0.as_bytes()])?[..12]))))
}

/// Appends the events in one statement, and returns the chain's new end.
pub(in crate::store) fn append(
    pg: &mut PgConnection,
    installation: &Installation,
    chain: Option<Chain>,
    events: &mut [Event],
) -> Result<Option<Chain>, Fault> {
    if events.is_empty() {
        return Ok(chain);
    }
    let key = &installation.audit_key;
    let mut chain = chain.map_or_else(|| Chain::start(pg, key), Ok)?;
    let mut statement = Append { chain: chain.id, previous_length: chain.length, ..Append::default() };
    for event in events.iter_mut() {
        event.user = event.user.take().map(|user| logged_user(key, user)).transpose()?;
    }
    for event in events.iter() {
        chain.advance(key, event)?;
        statement.push(event, chain.mac.clone());
    }
    (statement.length, statement.seal) = (chain.length, chain.seal(key)?);
    // After a failover to a standby that was behind, the chain ends earlier than we remember.
    if statement.execute(pg)? != events.len() {
        return Err(Fault::Unavailable("its audit chain is not where this connection left it"));
    }
    Ok(Some(chain))
}

/// Rows as parallel arrays: the SQL is the same for any number of them, so it is prepared only once.
#[derive(Default)]
struct Append<'a> {
    chain: i32,
    previous_length: i64,
    length: i64,
    seal: Vec<u8>,
    at: Vec<crate::model::Time>,
    realm: Vec<uuid::Uuid>,
    admin: Vec<bool>,
    kind: Vec<&'a str>,
    client_id: Vec<Option<&'a str>>,
    user: Vec<Option<&'a str>>,
    session: Vec<Option<uuid::Uuid>>,
    ip_address: Vec<Option<&'a str>>,
    error: Vec<Option<&'a str>>,
    details: Vec<Json<&'a std::collections::BTreeMap<String, String>>>,
    mac: Vec<Vec<u8>>,
}

impl<'a> Append<'a> {
    fn push(&mut self, event: &'a Event, mac: Vec<u8>) {
        self.at.push(event.at);
        self.realm.push(event.realm.0);
        self.admin.push(event.admin);
        self.kind.push(&event.kind);
        self.client_id.push(event.client_id.as_deref());
        self.user.push(event.user.as_ref().map(|id| id.0.as_str()));
        self.session.push(event.session.map(|id| id.0));
        self.ip_address.push(event.ip_address.as_deref());
        self.error.push(event.error.as_deref());
        self.details.push(Json(&event.details));
        self.mac.push(mac);
    }
}

impl QueryId for Append<'_> {
    type QueryId = Append<'static>;
}

impl RunQueryDsl<PgConnection> for Append<'_> {}

impl QueryFragment<Pg> for Append<'_> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        use diesel::sql_types::Uuid;
        macro_rules! sql {
            ($($text:literal $type:ty = $field:ident,)*) => {
                $(out.push_sql($text); out.push_bind_param::<$type, _>(&self.$field)?;)*
            };
        }
        sql! {
        "WITH chain AS (UPDATE audit_chains SET length = " BigInt = length,
        ", seal = " Bytea = seal,
        " WHERE id = " Integer = chain,
        " AND length = " BigInt = previous_length,
        " RETURNING id) INSERT INTO audit_events \
          (chain, position, at, realm_id, admin, kind, client_id, user_id, session_id, ip_address, error, details, mac) \
          SELECT chain.id, number + " BigInt = previous_length,
        }
        out.push_sql(", at, realm_id, admin, kind, client_id, user_id, session_id, ip_address, error, details, mac FROM chain,");
        unnest! { out,
            Timestamptz = self.at, Uuid = self.realm, Bool = self.admin, Text = self.kind,
            Nullable<Text> = self.client_id, Nullable<Text> = self.user, Nullable<Uuid> = self.session,
            Nullable<Text> = self.ip_address, Nullable<Text> = self.error, Jsonb = self.details, Bytea = self.mac,
        }
        out.push_sql(
            " WITH ORDINALITY AS event \
             (at, realm_id, admin, kind, client_id, user_id, session_id, ip_address, error, details, mac, number)",
        );
        Ok(())
    }
}
