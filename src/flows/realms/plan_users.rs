//! The users of a realm file, with their passwords, and the service accounts that it leaves implied.

use std::collections::HashSet;

use crate::model::ids::{ClientUid, UserId};
use crate::model::invalid::{At, Invalid, Notes};
use crate::model::password::NewPassword;
use crate::model::realm::Realm;
use crate::model::rep::UserRep;
use crate::model::user::{UPDATE_PASSWORD, User};
use crate::model::{Time, text, unsupported};

type Passwords = Vec<(UserId, Option<String>, NewPassword)>;

pub fn read(
    realm: &Realm,
    reps: &Option<Vec<UserRep>>,
    now: Time,
    notes: &mut Notes,
) -> Result<(Vec<User>, Passwords), Invalid> {
    let (mut taken, mut passwords) = (Taken::default(), Passwords::new());
    let mut users = notes.each("users", reps, |rep, notes| {
        let mut user = User::from_rep(rep, realm, now, notes)?;
        if rep.enabled.is_none() {
            notes.add("enabled", "is missing, so the user is disabled, as they would be in Keycloak");
        }
        passwords.extend(
            password(&mut user, rep, notes)?.map(|(label, password)| (user.id.clone(), label, password)),
        );
        taken.claim(&user, realm)?;
        realm.static_breach_by(&user, now).map_or(Ok(user), |breach| Err(Invalid::new(breach)))
    })?;
    for client in realm.clients.iter().filter(|client| client.settings.service_accounts_enabled) {
        if !taken.service_accounts.contains(&client.id) {
            let account = User::service_account(client, realm, now);
            let clash =
                |_| Invalid::new(format!("{} needs serviceAccountClientId", account.username)).at("users");
            taken.claim(&account, realm).map_err(clash)?;
            realm
                .static_breach_by(&account, now)
                .map_or(Ok(()), |breach| Err(Invalid::new(breach).at("tgix.separations")))?;
            users.push(account);
        }
    }
    Ok((users, passwords))
}

fn password(
    user: &mut User,
    rep: &UserRep,
    notes: &mut Notes,
) -> Result<Option<(Option<String>, NewPassword)>, Invalid> {
    let mut found = None;
    notes.each("credentials", &rep.credentials, |credential, notes| {
        match credential.kind.as_deref().unwrap_or("password") {
            "password" if credential.value.as_ref().is_some_and(unsupported::is_placeholder) => {
                notes.add("value", "is a mask or a placeholder, and was not taken as the password");
            }
            "password" if found.is_some() => return Err(Invalid::new("is the user's second password")),
            "password" => {
                let label = credential.user_label.as_deref().map(text::label).transpose().at("userLabel")?;
                found = Some((label, NewPassword::from_rep(credential)?));
                if credential.temporary == Some(true) {
                    user.require_action(UPDATE_PASSWORD);
                }
            }
            "password-history" => {}
            other => {
                user.enabled = false;
                notes.add(
                    "type",
                    format!("{other} is a protection that is not supported, so the user is disabled"),
                );
            }
        }
        Ok(())
    })?;
    Ok(found)
}

/// What must be unique. The database would refuse a duplicate too, but could not say which entry it is.
#[derive(Default)]
struct Taken {
    ids: HashSet<UserId>,
    usernames: HashSet<String>,
    emails: HashSet<String>,
    service_accounts: HashSet<ClientUid>,
}

impl Taken {
    fn claim(&mut self, user: &User, realm: &Realm) -> Result<(), Invalid> {
        let unique_email = user.email.clone().filter(|_| !realm.settings.duplicate_emails_allowed);
        let claims = [
            ("id", self.ids.insert(user.id.clone())),
            ("username", self.usernames.insert(user.username.clone())),
            ("email", unique_email.is_none_or(|email| self.emails.insert(email))),
            (
                "serviceAccountClientId",
                user.service_account_of.clone().is_none_or(|id| self.service_accounts.insert(id)),
            ),
        ];
        match claims.into_iter().find(|(_, free)| !free) {
            Some((field, _)) => Err(Invalid::new("another user has the same").at(field)),
            None => Ok(()),
        }
    }
}
