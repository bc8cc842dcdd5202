//! Everything that a token's validity depends on, for any number of tokens in one round trip.

use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};
use diesel::sql_types::{BigInt, Bool};
use uuid::Uuid;

use super::grants::Row;
use super::sessions;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{GrantId, RealmId, SessionId};
use crate::model::people::user::User;
use crate::model::protocol::grant::Grant;
use crate::model::protocol::session::Session;
use crate::store::engine::columns::unnest;
use crate::store::engine::tx::Tx;
use crate::store::people::users::Whole;
use diesel::sql_types;

#[derive(Clone, Copy)]
pub struct TokenKey {
    pub realm: RealmId,
    pub session: SessionId,
    pub id: Uuid,
}

pub struct TokenState {
    pub grant: Grant,
    pub session: Session,
    pub user: User,
    pub revoked: bool,
    /// Of the session's row and the grant's. Any change to a row changes its version.
    pub(in crate::store) versions: [i64; 2],
}

type Found = (Row, sessions::Row, Whole);

/// The number of each token that has a grant, whether it is revoked, the two versions, and then the columns of `selection`.
#[derive(QueryId)]
struct LookUp<S> {
    selection: S,
    ids: [Vec<Uuid>; 3],
    grants: Vec<i64>,
}

impl<S: Expression> Query for LookUp<S> {
    type SqlType = (BigInt, Bool, BigInt, BigInt, S::SqlType);
}

impl<S> RunQueryDsl<PgConnection> for LookUp<S> {}

impl<S: QueryFragment<Pg>> QueryFragment<Pg> for LookUp<S> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_sql(
            "SELECT number, (SELECT true FROM revoked_tokens \
             WHERE realm_id = asked.realm_id AND token_id = asked.token_id) IS NOT NULL, \
             sessions.version::text::bigint, grants.version::text::bigint, ",
        );
        self.selection.walk_ast(out.reborrow())?;
        out.push_sql(" FROM");
        unnest! { out,
            sql_types::Uuid = self.ids[0], sql_types::Uuid = self.ids[1], sql_types::Uuid = self.ids[2],
            BigInt = self.grants,
        }
        // The limits keep these three look-ups by key, in this order, whatever the statistics say.
        out.push_sql(
            " WITH ORDINALITY AS asked (realm_id, session_id, token_id, grant_id, number), \
             LATERAL (SELECT *, xmin AS version FROM grants WHERE realm_id = asked.realm_id \
                      AND session_id = asked.session_id AND id = asked.grant_id LIMIT 1) grants, \
             LATERAL (SELECT *, xmin AS version FROM sessions WHERE realm_id = grants.realm_id \
                      AND id = grants.session_id AND offline = grants.offline LIMIT 1) sessions, \
             LATERAL (SELECT * FROM users WHERE realm_id = sessions.realm_id AND id = sessions.user_id LIMIT 1) users",
        );
        Ok(())
    }
}

pub fn of(tx: &mut Tx<'_>, token: TokenKey) -> Result<Option<TokenState>, Fault> {
    Ok(of_each(tx, &[token])?.pop().flatten())
}

/// In the order of `tokens`.
pub(in crate::store) fn of_each(
    tx: &mut Tx<'_>,
    tokens: &[TokenKey],
) -> Result<Vec<Option<TokenState>>, Fault> {
    let column = |field: fn(&TokenKey) -> Uuid| tokens.iter().map(field).collect();
    let look_up = LookUp {
        selection: <Found as Selectable<Pg>>::construct_selection(),
        ids: [column(|own| own.realm.0), column(|own| own.session.0), column(|own| own.id)],
        grants: tokens.iter().map(|own| GrantId::of_token(own.id).0).collect(),
    };
    let mut token_states = Vec::from_iter(tokens.iter().map(|_| None));
    let found: Vec<(i64, bool, i64, i64, Found)> = look_up.load(tx.pg)?;
    for (number, revoked, of_session, of_grant, (grant, session, user)) in found {
        let place =
            token_states.get_mut(number as usize - 1).ok_or_else(|| Fault::internal("a row for no token"))?;
        *place = Some(TokenState {
            grant: grant.open(tx.vault())?,
            session: session.open(tx.vault())?,
            user: user.open(tx.vault())?,
            revoked,
            versions: [of_session, of_grant],
        });
    }
    Ok(token_states)
}
