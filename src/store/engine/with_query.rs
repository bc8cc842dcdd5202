//! Two changes in one round trip, by SQL's `WITH`, which Diesel lacks.

use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::query_builder::{AstPass, QueryFragment, QueryId};

/// Neither sees what the other changes.
#[derive(QueryId)]
pub struct WithQuery<A, B>(pub A, pub B);

impl<A, B> RunQueryDsl<PgConnection> for WithQuery<A, B> {}

impl<A: QueryFragment<Pg>, B: QueryFragment<Pg>> QueryFragment<Pg> for WithQuery<A, B> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_sql("WITH first AS (");
        self.0.walk_ast(out.reborrow())?;
        out.push_sql(") ");
        self.1.walk_ast(out)
    }
}
