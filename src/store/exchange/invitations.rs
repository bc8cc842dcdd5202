//! Invitations to an agency, each found by the digest of the code in its link.

use diesel::prelude::*;
use uuid::Uuid;

use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::secret::Digest;
use crate::model::exchange::member::{Delivery, Invitation, MemberRole, Membership};
use crate::store::engine::columns::Json;
use crate::store::engine::schema::agency_invitations as invitations;
use crate::store::engine::tx::Tx;

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = invitations, treat_none_as_default_value = false)]
struct Row {
    realm_id: RealmId,
    id: Uuid,
    agency_id: String,
    digest: Vec<u8>,
    email: String,
    role: Json<MemberRole>,
    delivery: Json<Delivery>,
    invited_by: Option<UserId>,
    expires_at: Time,
}

impl From<Row> for Invitation {
    fn from(Row { id, agency_id, email, role, delivery, invited_by, expires_at, .. }: Row) -> Self {
        Self { id, agency: agency_id, email, role: role.0, delivery: delivery.0, invited_by, expires_at }
    }
}

/// In place of any earlier one from that agency to that address.
pub fn insert(tx: &mut Tx<'_>, realm: RealmId, new: &Invitation, code: &Digest) -> Result<(), Fault> {
    let of_agency = invitations::realm_id.eq(realm).and(invitations::agency_id.eq(&new.agency));
    diesel::delete(invitations::table.filter(of_agency.and(invitations::email.eq(&new.email))))
        .execute(tx.pg)?;
    let Invitation { id, agency, email, role, delivery, invited_by, expires_at } = new.clone();
    let (digest, role, delivery) = (code.0.to_vec(), Json(role), Json(delivery));
    let row =
        Row { realm_id: realm, id, agency_id: agency, digest, email, role, delivery, invited_by, expires_at };
    Ok(diesel::insert_into(invitations::table).values(row).execute(tx.pg).map(drop)?)
}

pub fn by_code(tx: &mut Tx<'_>, realm: RealmId, code: &Digest) -> Result<Option<Invitation>, Fault> {
    let own =
        invitations::table.filter(invitations::realm_id.eq(realm).and(invitations::digest.eq(&code.0[..])));
    let live = own.filter(invitations::expires_at.gt(tx.now));
    Ok(live.select(Row::as_select()).first(tx.pg).optional()?.map(Row::into))
}

pub fn of_agency(tx: &mut Tx<'_>, realm: RealmId, agency: &str) -> Result<Vec<Invitation>, Fault> {
    let own =
        invitations::table.filter(invitations::realm_id.eq(realm).and(invitations::agency_id.eq(agency)));
    let live = own.filter(invitations::expires_at.gt(tx.now)).order(invitations::email);
    Ok(live.select(Row::as_select()).load(tx.pg)?.into_iter().map(Row::into).collect())
}

pub fn delete(tx: &mut Tx<'_>, realm: RealmId, id: Uuid) -> Result<(), Fault> {
    Ok(diesel::delete(invitations::table.find((realm, id))).execute(tx.pg).map(drop)?)
}

pub fn delete_those_of(tx: &mut Tx<'_>, realm: RealmId, member: &Membership) -> Result<(), Fault> {
    let own = invitations::table
        .filter(invitations::realm_id.eq(realm).and(invitations::agency_id.eq(&member.agency)));
    Ok(diesel::delete(own.filter(invitations::invited_by.eq(&member.user))).execute(tx.pg).map(drop)?)
}
