//! Everything that a token's validity depends on, for any number of tokens in one round trip.

use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::query_builder::{AstPass, QueryFragment, QueryId};
use diesel::sql_types::{Array, BigInt};
use uuid::Uuid;

use super::db::Tx;
use super::schema::{grants, revoked_tokens, sessions, user_groups, user_roles, users};
use super::users::Whole;
use super::with::With;
use crate::model::fault::Fault;
use crate::model::grant::Grant;
use crate::model::ids::{GrantId, RealmId, SessionId};
use crate::model::session::Session;
use crate::model::user::User;

#[derive(Clone, Copy)]
pub struct TokenKey {
    pub realm: RealmId,
    pub session: SessionId,
    pub id: Uuid,
}

pub struct Standing {
    pub grant: Grant,
    pub session: Session,
    pub user: User,
    pub revoked: bool,
}

diesel::table! {
    /// The rows of [`Keys`].
    #[sql_name = "first"]
    asked (number) {
        realm_id -> Uuid,
        session_id -> Uuid,
        token_id -> Uuid,
        grant_id -> BigInt,
        number -> BigInt,
    }
}

macro_rules! beside_asked {
    ($($table:ident),*) => { $(diesel::allow_tables_to_appear_in_same_query!(asked, $table);)* };
}
beside_asked!(grants, revoked_tokens, sessions, user_groups, user_roles, users);

#[derive(QueryId)]
struct Keys {
    ids: [Vec<Uuid>; 3],
    grants: Vec<i64>,
}

impl QueryFragment<Pg> for Keys {
    /// Each list is in a subquery. If PostgreSQL could see its length, it would plan every short one anew.
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_sql("SELECT * FROM unnest((SELECT ");
        for ids in &self.ids {
            out.push_bind_param::<Array<diesel::sql_types::Uuid>, _>(ids)?;
            out.push_sql("), (SELECT ");
        }
        out.push_bind_param::<Array<BigInt>, _>(&self.grants)?;
        out.push_sql(")) WITH ORDINALITY AS own (realm_id, session_id, token_id, grant_id, number)");
        Ok(())
    }
}

pub fn of(tx: &mut Tx<'_>, token: TokenKey) -> Result<Option<Standing>, Fault> {
    Ok(of_each(tx, &[token])?.pop().flatten())
}

/// In the order of `tokens`.
pub(super) fn of_each(tx: &mut Tx<'_>, tokens: &[TokenKey]) -> Result<Vec<Option<Standing>>, Fault> {
    let column = |field: fn(&TokenKey) -> Uuid| tokens.iter().map(field).collect();
    let keys = Keys {
        ids: [column(|own| own.realm.0), column(|own| own.session.0), column(|own| own.id)],
        grants: tokens.iter().map(|own| GrantId::of_token(own.id).0).collect(),
    };
    let own_grant = (grants::realm_id.eq(asked::realm_id))
        .and(grants::session_id.eq(asked::session_id))
        .and(grants::id.eq(asked::grant_id));
    let own_session = (sessions::realm_id.eq(grants::realm_id))
        .and(sessions::id.eq(grants::session_id))
        .and(sessions::offline.eq(grants::offline));
    let own_user = users::realm_id.eq(sessions::realm_id).and(users::id.eq(sessions::user_id));
    let own_revocation =
        revoked_tokens::realm_id.eq(asked::realm_id).and(revoked_tokens::token_id.eq(asked::token_id));
    // Not EXISTS, for which PostgreSQL may read the whole table.
    let revocation =
        revoked_tokens::table.filter(own_revocation).select(revoked_tokens::token_id).single_value();
    let query = asked::table
        .inner_join(grants::table.on(own_grant))
        .inner_join(sessions::table.on(own_session))
        .inner_join(users::table.on(own_user))
        .select((
            asked::number,
            super::grants::Row::as_select(),
            super::sessions::Row::as_select(),
            Whole::as_select(),
            revocation.is_not_null(),
        ));
    let found: Vec<(i64, super::grants::Row, super::sessions::Row, Whole, bool)> =
        With(keys, query).load(tx.pg)?;
    let mut standings = Vec::from_iter(tokens.iter().map(|_| None));
    for (number, grant, session, user, revoked) in found {
        let place =
            standings.get_mut(number as usize - 1).ok_or_else(|| Fault::internal("a row for no token"))?;
        *place = Some(Standing { grant: grant.into(), session: session.into(), user: user.into(), revoked });
    }
    Ok(standings)
}
