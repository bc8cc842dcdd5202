//! The people who act for an agency, what each may do, and the invitations by which they come.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::model::Time;
use crate::model::base::ids::UserId;
use crate::model::base::text;
use crate::model::people::user::User;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum MemberRole {
    Auditor,
    Developer,
    Approver,
    Admin,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Duty {
    Read,
    /// The agency's systems, APIs, requests and keys.
    Develop,
    /// On requests to the agency's APIs.
    Decide,
    ManageMembers,
}

impl MemberRole {
    pub const ALL: [Self; 4] = [Self::Auditor, Self::Developer, Self::Approver, Self::Admin];

    pub fn has(self, duty: Duty) -> bool {
        matches!(
            (self, duty),
            (Self::Admin, _)
                | (_, Duty::Read)
                | (Self::Developer, Duty::Develop)
                | (Self::Approver, Duty::Decide)
        )
    }

    pub fn name(self) -> &'static str {
        ["auditor", "developer", "approver", "admin"][self as usize]
    }
}

#[derive(Debug, Clone)]
pub struct Membership {
    pub agency: String,
    pub user: UserId,
    pub role: MemberRole,
    pub invited_as: Option<String>,
    pub joined_at: Time,
}

/// How an invitation's link reached its holder, which is what it proves of the address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Delivery {
    /// The holder reads that mailbox.
    Mail,
    /// From someone who could have given a user that address anyway.
    Operator,
    /// From a member, who may have typed anyone's address and kept the link.
    Member,
}

#[derive(Debug, Clone)]
pub struct Invitation {
    pub id: Uuid,
    pub agency: String,
    pub email: String,
    pub role: MemberRole,
    pub delivery: Delivery,
    pub invited_by: Option<UserId>,
    pub expires_at: Time,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct MemberRep {
    /// From the operator only, in place of `email`.
    pub user_id: Option<String>,
    /// Whom to invite. Of a member, the address that they were invited at.
    pub email: Option<String>,
    pub role: Option<MemberRole>,
    /// All that follows is read-only. A national ID in a username is masked.
    pub username: Option<String>,
    pub name: Option<String>,
    #[schema(value_type = Option<String>)]
    pub joined_at: Option<Time>,
    /// Of an invitation.
    pub id: Option<String>,
    #[schema(value_type = Option<String>)]
    pub expires_at: Option<Time>,
    /// Shown once, in a realm that has no mail server: the link to pass on.
    pub invitation_url: Option<String>,
}

/// A membership in a realm file.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct MembershipRep {
    /// Its code or its id.
    pub agency: String,
    pub username: String,
    pub role: MemberRole,
    pub email: Option<String>,
    #[schema(value_type = Option<String>)]
    pub joined_at: Option<Time>,
}

/// A person's username and name, as other members are shown them.
pub fn names_of(user: &User) -> (String, Option<String>) {
    (text::mask_national_ids(&user.username), user.full_name())
}

impl Membership {
    pub fn view(&self, user: &User) -> MemberRep {
        let (username, name) = names_of(user);
        MemberRep {
            user_id: Some(self.user.0.clone()),
            email: self.invited_as.clone(),
            role: Some(self.role),
            username: Some(username),
            name,
            joined_at: Some(self.joined_at),
            ..MemberRep::default()
        }
    }
}

impl Invitation {
    pub fn view(&self) -> MemberRep {
        MemberRep {
            id: Some(self.id.to_string()),
            email: Some(self.email.clone()),
            role: Some(self.role),
            expires_at: Some(self.expires_at),
            ..MemberRep::default()
        }
    }

    /// The address that a new account gets. One that nobody has vouched for would take it from its owner,
    /// and would tell the member whether it is known.
    pub fn vouched_email(&self) -> Option<&str> {
        Some(self.email.as_str()).filter(|_| self.delivery != Delivery::Member)
    }

    /// The username of a new account. Without an address it is among the agency's own names; `attempt` counts from 1.
    pub fn username(&self, agency_code: &str, attempt: usize) -> String {
        self.vouched_email().map(String::from).unwrap_or_else(|| {
            let plain = |text: &str| {
                let kept = text.chars().filter(|c| c.is_alphanumeric() || matches!(c, '.' | '_' | '-'));
                text::login_name(&String::from_iter(kept.take(40)))
            };
            let (local, number) = (self.email.split('@').next().unwrap_or_default(), attempt.to_string());
            format!("{}{}+{}", plain(local), if attempt > 1 { &number } else { "" }, plain(agency_code))
        })
    }
}
