//! SQL's `WITH`, which Diesel lacks.

use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};

/// Two statements in one round trip. The second can read the first's rows as table `first`.
#[derive(QueryId)]
pub struct With<A, B>(pub A, pub B);

impl<A, B: Query> Query for With<A, B> {
    type SqlType = B::SqlType;
}

impl<A, B> RunQueryDsl<PgConnection> for With<A, B> {}

impl<A: QueryFragment<Pg>, B: QueryFragment<Pg>> QueryFragment<Pg> for With<A, B> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_sql("WITH first AS (");
        self.0.walk_ast(out.reborrow())?;
        out.push_sql(") ");
        self.1.walk_ast(out)
    }
}
