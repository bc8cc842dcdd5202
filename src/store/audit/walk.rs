//! A page of a log, found by walking an index in order of time. Every index is of a hashed value and the time to the second.

use diesel::connection::SimpleConnection;
use diesel::pg::{Pg, PgRowByRowLoadingMode};
use diesel::prelude::*;
use diesel::query_builder::{BoxedSqlQuery, SqlQuery};
use diesel::sql_types::{Array, Text, Timestamptz, Uuid};

use super::rows::EventRow;
use crate::model::Time;
use crate::model::audit::event::Event;
use crate::model::base::fault::Fault;
use crate::model::base::ids::RealmId;
use crate::model::base::search::Page;
use crate::store::engine::log::Log;
use crate::store::engine::page;
use crate::store::engine::tx::Tx;

/// PostgreSQL takes a value and its hash for two chances, and so expects too few rows to be worth reading in order.
const PLANS: [&str; 3] = ["enable_sort", "enable_bitmapscan", "enable_seqscan"];

type Query = BoxedSqlQuery<'static, Pg, SqlQuery>;

/// A column, what else must hold of a row, and the column's values, each with since when it counts.
type Held<'a> = (&'a str, &'a str, Vec<(String, Time)>);

pub struct Walk {
    log: Log,
    /// The realm is `$1`.
    binds: Vec<Box<dyn FnOnce(Query) -> Query>>,
    conditions: Vec<String>,
    /// Conditions that an index answers, any one of which gives the rows in order.
    keys: Vec<String>,
    /// Where there is no key: the lists that each get one walk for each name, as `unnest(…)` and a condition.
    branches: Vec<(String, String)>,
}

impl Walk {
    pub fn new(log: Log, realm: RealmId) -> Self {
        let mut walk =
            Self { log, binds: Vec::new(), conditions: Vec::new(), keys: Vec::new(), branches: Vec::new() };
        walk.binds.push(Box::new(move |query| query.bind::<Uuid, _>(realm.0)));
        walk.require("realm_id = $1");
        walk
    }

    fn bind(&mut self, bind: impl FnOnce(Query) -> Query + 'static) -> String {
        self.binds.push(Box::new(bind));
        format!("${}", self.binds.len())
    }

    /// These three give the parameter that stands for the value.
    pub fn text(&mut self, value: String) -> String {
        self.bind(|query| query.bind::<Text, _>(value))
    }

    pub fn texts(&mut self, values: Vec<String>) -> String {
        self.bind(|query| query.bind::<Array<Text>, _>(values))
    }

    pub fn time(&mut self, value: Time) -> String {
        self.bind(move |query| query.bind::<Timestamptz, _>(value))
    }

    pub fn require(&mut self, condition: impl Into<String>) {
        self.conditions.push(condition.into());
    }

    /// Both ends may be left open, and the second is not included.
    pub fn during(&mut self, from: Option<Time>, until: Option<Time>) {
        for (time, exactly, roughly) in [(from, ">=", ">="), (until, "<", "<=")] {
            if let Some(time) = time.map(|time| self.time(time)) {
                self.require(format!("at {exactly} {time} AND log_tick(at) {roughly} log_tick({time})"));
            }
        }
    }

    /// `column` must have one of the values, if there are any. It is spelt as its index is.
    pub fn matching(&mut self, column: &str, values: impl IntoIterator<Item = String>) {
        let mut values = Vec::from_iter(values);
        values.sort();
        values.dedup();
        match &values[..] {
            [] => {}
            [only] => {
                let value = self.text(only.clone());
                self.require(format!("{column} = {value}"));
                self.keys.push(format!("log_key(realm_id, {column}) = log_key($1, {value})"));
            }
            _ => {
                let names = self.texts(values);
                self.require(format!("{column} = ANY ({names})"));
                self.branches = vec![(format!("unnest({names}) own (name)"), keyed(column))];
            }
        }
    }

    /// One of the columns must have one of its names, since that name's time. Unless `has_own_key` says that a value which
    /// was asked for is one of the caller's, only these names are walked, so that no one else's rows cost any time.
    pub fn within(&mut self, lists: [Held<'_>; 2], has_own_key: bool) {
        let mut choices = Vec::new();
        self.branches.clear();
        for (column, also, held) in lists {
            let (names, times): (Vec<_>, Vec<_>) = held.into_iter().unzip();
            let (names, times) =
                (self.texts(names), self.bind(|query| query.bind::<Array<Timestamptz>, _>(times)));
            choices.push(format!("({also} AND at >= ({times})[array_position({names}, {column})])"));
            let condition =
                format!("{also} AND {} AND at >= since AND log_tick(at) >= log_tick(since)", keyed(column));
            self.branches.push((format!("unnest({names}, {times}) own (name, since)"), condition));
        }
        if has_own_key {
            self.require(format!("({})", choices.join(" OR ")));
        } else {
            self.keys.clear();
        }
    }

    /// Each with its id. It needs a transaction.
    pub fn page(
        mut self,
        tx: &mut Tx<'_>,
        (admin, oldest_first): (bool, bool),
        page: Page,
    ) -> Result<Vec<(uuid::Uuid, Event)>, Fault> {
        self.require(if admin { "admin" } else { "NOT admin" });
        if self.keys.is_empty() && self.branches.is_empty() {
            self.keys.push(format!("log_key(realm_id, admin::text) = log_key($1, '{admin}')"));
        }
        let way = if oldest_first { "ASC" } else { "DESC" };
        let order = format!("at {way}, chain {way}, position {way}");
        let (table, conditions) = (self.log.table(), self.conditions.join(" AND "));
        let most = page.first.saturating_add(page.max);
        let walk = |key: &str| {
            format!(
                "SELECT * FROM {table} WHERE {conditions} AND {key} ORDER BY log_tick(at) {way}, {order} LIMIT {most}"
            )
        };
        let found = if self.keys.is_empty() {
            let branch = |(names, key): &(String, String)| {
                format!("SELECT found.* FROM {names}, LATERAL ({}) found", walk(key))
            };
            Vec::from_iter(self.branches.iter().map(branch)).join(" UNION ")
        } else {
            walk(&self.keys.join(" AND "))
        };
        // Details are put together only for the rows of the page, and not for all of a busy second.
        let (selection, Page { first, max }) = (self.log.selection(), page);
        let query =
            format!("SELECT {selection} FROM ({found}) found ORDER BY {order} OFFSET {first} LIMIT {max}");
        let query = diesel::sql_query(query).into_boxed();
        let query = self.binds.into_iter().fold(query, |query, bind| bind(query));
        let set = |value| PLANS.map(|name| format!("SET LOCAL {name} = {value}")).join("; ");
        tx.pg.batch_execute(&set("off"))?;
        let rows = query.load_iter::<EventRow, PgRowByRowLoadingMode>(tx.pg)?;
        let events =
            page::collect(rows.map(|row| Ok(row.map(|row| (row.id(), row.event()))?)), page, |(_, own)| {
                own.size()
            })?;
        tx.pg.batch_execute(&set("DEFAULT"))?;
        Ok(events)
    }
}

fn keyed(column: &str) -> String {
    format!("{column} = name AND log_key(realm_id, {column}) = log_key($1, name)")
}
