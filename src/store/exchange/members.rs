//! Who acts for which agency.

use diesel::prelude::*;
use diesel::upsert::excluded;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::exchange::member::{MemberRole, Membership};
use crate::model::people::user::User;
use crate::store::BATCH;
use crate::store::engine::columns::Json;
use crate::store::engine::schema::{agency_members as members, users};
use crate::store::engine::tx::Tx;
use crate::store::people::users::Whole;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = members)]
struct Row {
    realm_id: RealmId,
    user_id: UserId,
    agency_id: String,
    role: Json<MemberRole>,
    invited_as: Option<String>,
    joined_at: Time,
}

impl From<Row> for Membership {
    fn from(Row { user_id, agency_id, role, invited_as, joined_at, .. }: Row) -> Self {
        Self { agency: agency_id, user: user_id, role: role.0, invited_as, joined_at }
    }
}

/// Someone who is a member already gets the new role.
pub fn save(tx: &mut Tx<'_>, realm: RealmId, all: &[Membership]) -> Result<(), Fault> {
    let row = |Membership { agency, user, role, invited_as, joined_at }| Row {
        realm_id: realm,
        user_id: user,
        agency_id: agency,
        role: Json(role),
        invited_as,
        joined_at,
    };
    for batch in all.chunks(BATCH) {
        diesel::insert_into(members::table)
            .values(Vec::from_iter(batch.iter().cloned().map(row)))
            .on_conflict((members::realm_id, members::user_id, members::agency_id))
            .do_update()
            .set(members::role.eq(excluded(members::role)))
            .execute(tx.pg)?;
    }
    Ok(())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, member: &Membership) -> Result<(), Fault> {
    Ok(diesel::delete(members::table.find((realm, &member.user, &member.agency))).execute(tx.pg).map(drop)?)
}

pub fn of_user(tx: &mut Tx<'_>, realm: RealmId, user: &UserId) -> Result<Vec<Membership>, Fault> {
    let own = members::table.filter(members::realm_id.eq(realm).and(members::user_id.eq(user)));
    Ok(own
        .order(members::joined_at)
        .select(Row::as_select())
        .load(tx.pg)?
        .into_iter()
        .map(Row::into)
        .collect())
}

/// Of one agency, or of all; in order of username.
pub fn with_users(
    tx: &mut Tx<'_>,
    realm: RealmId,
    agency: Option<&str>,
) -> Result<Vec<(Membership, User)>, Fault> {
    let mut query = members::table
        .inner_join(
            users::table.on(users::realm_id.eq(members::realm_id).and(users::id.eq(members::user_id))),
        )
        .filter(members::realm_id.eq(realm))
        .order((users::username, members::agency_id))
        .select((Row::as_select(), Whole::as_select()))
        .into_boxed();
    if let Some(agency) = agency {
        query = query.filter(members::agency_id.eq(agency));
    }
    query
        .load::<(Row, Whole)>(tx.pg)?
        .into_iter()
        .map(|(row, user)| Ok((row.into(), user.open(tx.vault())?)))
        .collect()
}
