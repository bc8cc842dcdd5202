//! Writing the logs. Each row's MAC covers the row before it. Every connection appends to a chain
//! of its own in each log, so no writer waits for another, and sealed counters say how many chains there are and
//! how long each is.

use std::collections::BTreeMap;

use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::query_builder::{AstPass, QueryFragment, QueryId};
use diesel::sql_types::{Array, BigInt, Bool, Bytea, Integer, Jsonb, Nullable, Text, Timestamptz};

use super::columns::Json;
use super::installation::Installation;
use super::log::{COLUMNS, Log};
use super::schema;
use crate::crypto;
use crate::crypto::vault::MacKey;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::text;

/// The end of a chain.
pub struct Chain {
    pub id: i32,
    pub length: i64,
    /// The MAC of the last row; empty before the first.
    pub mac: Vec<u8>,
}

impl Chain {
    fn start(pg: &mut PgConnection, key: &MacKey, log: Log) -> Result<Self, Fault> {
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
                    schema::audit_chains::of_calls.eq(log == Log::Calls),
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

/// An id like `f:{source}:{username}` may hold a national ID. The log then names the user by a keyed hash
/// of the id, which a search by user can work out again.
pub fn logged_user(key: &MacKey, user: &UserId) -> Result<UserId, Fault> {
    let masked = text::mask_national_ids(&user.0);
    if masked == user.0 {
        return Ok(user.clone());
    }
    Ok(UserId(format!("{masked}~{}", crypto::base64url(&key.mac(&[b"user", user.0.as_bytes()])?[..12]))))
}

/// The chains that one connection appends to. Each starts with its first event.
#[derive(Default)]
pub struct Chains([Option<Chain>; 2]);

impl Chains {
    /// Appends the events with one statement for each log. After a failure nobody knows where the chains end.
    pub(in crate::store) fn append(
        mut self,
        pg: &mut PgConnection,
        installation: &Installation,
        events: &mut [Event],
    ) -> Result<Self, Fault> {
        let key = installation.audit_keys.newest();
        for event in events.iter_mut() {
            event.user = event.user.as_ref().map(|user| logged_user(key, user)).transpose()?;
        }
        for (log, chain) in Log::ALL.into_iter().zip(&mut self.0) {
            let own = Vec::from_iter(events.iter().filter(|event| Log::of(event) == log));
            if own.is_empty() {
                continue;
            }
            let chain = match chain {
                Some(chain) => chain,
                None => chain.insert(Chain::start(pg, key, log)?),
            };
            let mut statement = Append::after(chain, log);
            for event in &own {
                chain.advance(key, event)?;
                statement.push(event, chain.mac.clone());
            }
            (statement.length, statement.seal) = (chain.length, chain.seal(key)?);
            // After a failover to a standby that was behind, the chain ends earlier than we remember.
            if statement.execute(pg)? != own.len() {
                return Err(Fault::Unavailable("its audit chain is not where this connection left it"));
            }
        }
        Ok(self)
    }
}

/// Rows as parallel arrays: the SQL is the same for any number of them, so it is prepared only once.
#[derive(Default)]
struct Append<'a> {
    of_calls: bool,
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
    mac: Vec<Vec<u8>>,
    /// Those that have no column of their own.
    details: Vec<Json<BTreeMap<&'a str, &'a str>>>,
    ids: Vec<Vec<Option<uuid::Uuid>>>,
    texts: Vec<Vec<Option<&'a str>>>,
}

impl<'a> Append<'a> {
    fn after(chain: &Chain, log: Log) -> Self {
        Self {
            of_calls: log == Log::Calls,
            chain: chain.id,
            previous_length: chain.length,
            ids: vec![Vec::new(); log.id_columns().len()],
            texts: vec![Vec::new(); log.text_columns().len()],
            ..Self::default()
        }
    }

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
        self.mac.push(mac);
        let log = Log::of_chain(self.of_calls);
        let mut rest = BTreeMap::from_iter(event.details.iter().map(|(name, value)| (&**name, &**value)));
        for (name, column) in log.id_columns().iter().zip(&mut self.ids) {
            // The MAC is of the text, so only an id that reads back the same may leave it.
            let exact = |text: &&str| text.parse().ok().filter(|id: &uuid::Uuid| id.to_string() == *text);
            column.push(rest.get(name).and_then(exact).inspect(|_| _ = rest.remove(name)));
        }
        for (name, column) in log.text_columns().iter().zip(&mut self.texts) {
            column.push(rest.remove(name));
        }
        self.details.push(Json(rest));
    }
}

/// Its SQL is one of two, so Diesel finds the prepared statement by the text.
impl QueryId for Append<'_> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl RunQueryDsl<PgConnection> for Append<'_> {}

impl QueryFragment<Pg> for Append<'_> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        use diesel::sql_types::Uuid;
        macro_rules! sql {
            ($($text:expr, $type:ty = $value:expr;)*) => {
                $(out.push_sql($text); out.push_bind_param::<$type, _>($value)?;)*
            };
        }
        let log = Log::of_chain(self.of_calls);
        let (table, own) = (log.table(), [log.id_columns(), log.text_columns()].concat().join(", "));
        // Each list is in a subquery. If PostgreSQL could see its length, it would plan every short one anew.
        let next = "), (SELECT ";
        sql! {
            "WITH chain AS (UPDATE audit_chains SET length = ", BigInt = &self.length;
            ", seal = ", Bytea = &self.seal;
            " WHERE id = ", Integer = &self.chain;
            " AND length = ", BigInt = &self.previous_length;
            &format!(" RETURNING id) INSERT INTO {table} (chain, position, {COLUMNS}, details, {own}) SELECT chain.id, number + "),
                BigInt = &self.previous_length;
            &format!(", {COLUMNS}, details, {own} FROM chain, unnest((SELECT "), Array<Timestamptz> = &self.at;
            next, Array<Uuid> = &self.realm;
            next, Array<Bool> = &self.admin;
            next, Array<Text> = &self.kind;
            next, Array<Nullable<Text>> = &self.client_id;
            next, Array<Nullable<Text>> = &self.user;
            next, Array<Nullable<Uuid>> = &self.session;
            next, Array<Nullable<Text>> = &self.ip_address;
            next, Array<Nullable<Text>> = &self.error;
            next, Array<Bytea> = &self.mac;
            next, Array<Jsonb> = &self.details;
        }
        for column in &self.ids {
            sql! { next, Array<Nullable<Uuid>> = column; }
        }
        for column in &self.texts {
            sql! { next, Array<Nullable<Text>> = column; }
        }
        out.push_sql(&format!(")) WITH ORDINALITY AS event ({COLUMNS}, details, {own}, number)"));
        Ok(())
    }
}
