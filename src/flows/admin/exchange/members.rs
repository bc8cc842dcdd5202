//! An agency's members, and inviting more.

use uuid::Uuid;

use super::notices;
use super::standing::in_the_way;
use crate::crypto;
use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::sandbox_limits::DAY;
use crate::flows::admin::{Admin, Result, was};
use crate::model::after;
use crate::model::audit::event::Operation;
use crate::model::base::invalid::At;
use crate::model::base::limits::INVITATIONS;
use crate::model::base::reason;
use crate::model::exchange::member::{Delivery, Duty, Invitation, MemberRep, MemberRole, Membership};
use crate::model::people::user::{self, User};
use crate::model::realm::exchange_records::Agency;
use crate::model::realm::rights::Rights;
use crate::store::exchange::{invitations, members};

const INVITATION_SECONDS: i64 = 14 * DAY;

impl<'a> Admin<'a, '_> {
    /// To the operator members are people too, so they take the right to see users, or to manage them.
    fn agency_of_people(&self, key: &str, duty: Duty) -> Result<&'a Agency> {
        let agency = self.agency_for(key, duty)?;
        if !self.memberships().iter().any(|own| own.agency == agency.id && own.role.has(duty)) {
            self.require(if duty == Duty::Read { Rights::VIEW_USERS } else { Rights::MANAGE_USERS })?;
        }
        Ok(agency)
    }

    fn people_of(&mut self, agency: &Agency) -> Result<Vec<(Membership, User)>> {
        Ok(members::with_users(self.tx, self.realm.id, Some(&agency.id))?)
    }

    pub fn members(&mut self, agency: &str) -> Result<Vec<MemberRep>> {
        let agency = self.agency_of_people(agency, Duty::Read)?;
        Ok(self.people_of(agency)?.iter().map(|(own, user)| own.view(user)).collect())
    }

    pub fn invitations(&mut self, agency: &str) -> Result<Vec<MemberRep>> {
        let agency = self.agency_of_people(agency, Duty::Read)?;
        Ok(invitations::of_agency(self.tx, self.realm.id, &agency.id)?.iter().map(Invitation::view).collect())
    }

    /// The operator may name a user. Anyone else invites, since only the person can say which account is theirs.
    pub fn add_member(&mut self, agency: &str, rep: &MemberRep) -> Result<MemberRep> {
        let agency = self.agency_of_people(agency, Duty::ManageMembers)?;
        let role = rep.role.ok_or_else(|| reason::field::required().at("role"))?;
        match (&rep.user_id, &rep.email) {
            (Some(id), None) => {
                self.side_in(agency, &[])?;
                let user = self.user(id)?;
                self.enrol((agency, &user), role, None)
            }
            (None, Some(email)) => {
                let email =
                    user::email(email).at("email")?.ok_or_else(|| reason::field::required().at("email"))?;
                self.invite(agency, email, role)
            }
            _ => Err(AdminError::invalid("", reason::member::either())),
        }
    }

    /// It never looks for the address among the users, so neither its answer nor its time can tell of them.
    pub(super) fn invite(&mut self, agency: &Agency, email: String, role: MemberRole) -> Result<MemberRep> {
        let (realm, is_operator) = (self.realm, self.is_operator() && self.may(Rights::MANAGE_USERS));
        if !is_operator {
            let count =
                self.people_of(agency)?.len() + invitations::of_agency(self.tx, realm.id, &agency.id)?.len();
            self.require_room(agency, count)?;
            self.ration(&format!("invitations of {}", agency.id), (INVITATIONS, DAY))?;
        }
        let delivery = match realm.connections.mail {
            Some(_) => Delivery::Mail,
            None if is_operator => Delivery::Operator,
            None => Delivery::Member,
        };
        let invitation = Invitation {
            id: Uuid::new_v4(),
            agency: agency.id.clone(),
            email,
            role,
            delivery,
            invited_by: self.acting_user().filter(|_| !is_operator).map(|user| user.id.clone()),
            expires_at: after(self.tx.now, INVITATION_SECONDS),
        };
        let code = crypto::random_token()?;
        let url = self.public.realm(&realm.name).portal(&format!("!join?code={}", code.expose()));
        invitations::insert(self.tx, realm.id, &invitation, &crypto::digest(&code))?;
        self.record_invitation(Operation::Create, &invitation);
        if delivery == Delivery::Mail {
            notices::of_invitation(self.tx, (realm, agency), &invitation, &url)?;
            return Ok(invitation.view());
        }
        Ok(MemberRep { invitation_url: Some(url), ..invitation.view() })
    }

    pub fn withdraw_invitation(&mut self, agency: &str, id: &str) -> Result<()> {
        let agency = self.agency_of_people(agency, Duty::ManageMembers)?;
        let mut all = invitations::of_agency(self.tx, self.realm.id, &agency.id)?.into_iter();
        let invitation = all.find(|own| own.id.to_string() == id);
        self.end_invitation(&invitation.ok_or(AdminError::NotFound(Thing::Record("invitations")))?)
    }

    pub(super) fn end_invitation(&mut self, invitation: &Invitation) -> Result<()> {
        invitations::delete(self.tx, self.realm.id, invitation.id)?;
        self.record_invitation(Operation::Delete, invitation);
        Ok(())
    }

    fn record_invitation(&mut self, operation: Operation, invitation: &Invitation) {
        let (path, mut values) = (
            format!("tgix/agencies/{}/invitations/{}", invitation.agency, invitation.id),
            [None, was(&invitation.view())],
        );
        values.rotate_left(usize::from(matches!(operation, Operation::Delete)));
        self.record_uncached(operation, ("TGIX_INVITATION", path), values);
    }

    pub fn change_member(&mut self, agency: &str, user: &str, rep: &MemberRep) -> Result<()> {
        let (agency, _, user) = self.member_to_change(agency, user)?;
        self.enrol((agency, &user), rep.role.ok_or_else(|| reason::field::required().at("role"))?, None)
            .map(drop)
    }

    /// Their account stays, and the invitations that they made end.
    pub fn remove_member(&mut self, agency: &str, user: &str) -> Result<()> {
        let (agency, member, user) = self.member_to_change(agency, user)?;
        self.keep_an_admin(agency, &member)?;
        members::delete(self.tx, self.realm.id, &member)?;
        self.record_uncached(Operation::Delete, resource(&member), [was(&member.view(&user)), None]);
        Ok(())
    }

    fn member_to_change(&mut self, agency: &str, user: &str) -> Result<(&'a Agency, Membership, User)> {
        let agency = self.agency_of_people(agency, Duty::ManageMembers)?;
        let found = self.people_of(agency)?.into_iter().find(|(own, _)| own.user.0 == user);
        found
            .map(|(member, user)| (agency, member, user))
            .ok_or(AdminError::NotFound(Thing::Record("members")))
    }

    /// Makes the user a member, or gives a member another role.
    pub(super) fn enrol(
        &mut self,
        (agency, user): (&Agency, &User),
        role: MemberRole,
        invited_as: Option<String>,
    ) -> Result<MemberRep> {
        let mut own = members::of_user(self.tx, self.realm.id, &user.id)?.into_iter();
        let old = own.find(|own| own.agency == agency.id);
        if let Some(old) = old.as_ref().filter(|_| role != MemberRole::Admin) {
            self.keep_an_admin(agency, old)?;
            invitations::delete_those_of(self.tx, self.realm.id, old)?;
        }
        let new = Membership {
            agency: agency.id.clone(),
            user: user.id.clone(),
            role,
            invited_as,
            joined_at: self.tx.now,
        };
        let new = old.clone().map_or(new, |old| Membership { role, ..old });
        members::save(self.tx, self.realm.id, std::slice::from_ref(&new))?;
        let operation = if old.is_some() { Operation::Update } else { Operation::Create };
        self.record_uncached(
            operation,
            resource(&new),
            [old.and_then(|old| was(&old.view(user))), was(&new.view(user))],
        );
        Ok(new.view(user))
    }

    /// Before a member leaves, or gives up their role. Only the operator may leave an agency with nobody to run it.
    fn keep_an_admin(&mut self, agency: &Agency, leaving: &Membership) -> Result<()> {
        let is_other_admin = |(own, user): &(Membership, User)| {
            own.role == MemberRole::Admin && own.user != leaving.user && user.enabled
        };
        if leaving.role != MemberRole::Admin
            || self.is_operator()
            || self.people_of(agency)?.iter().any(is_other_admin)
        {
            return Ok(());
        }
        Err(in_the_way(reason::member::last_admin()))
    }
}

fn resource(member: &Membership) -> (&'static str, String) {
    ("TGIX_MEMBER", format!("tgix/agencies/{}/members/{}", member.agency, member.user))
}
