//! People changing their own profile: at registration, in a login, and through the account API.

use crate::flows::audit::attempt::Step;
use crate::flows::people::mail;
use crate::flows::people::mail::Change;
use crate::model::audit::event::EventKind;
use crate::model::login::mail::MailLink;
use crate::model::people::form_error::FormError;
use crate::model::people::user::User;
use crate::model::protocol::refusal::Failure;
use crate::store;

/// Either could be typed into the login form, so neither may be anyone else's name or address.
pub fn check_names(step: &mut Step<'_, '_>, user: &User, old: &User) -> Result<(), Failure> {
    let settings = &step.call.realm.settings;
    let names = [
        ("username", Some(&user.username), Some(&old.username)),
        ("email", user.email.as_ref(), old.email.as_ref()),
    ];
    for (field, name, _) in names.into_iter().filter(|(_, new, old)| new != old) {
        let Some(name) = name else { continue };
        let others = store::user_search::known_by(step.tx, step.call.realm.id, &[name], &[])?;
        let clashes = |other: &User| {
            other.id != user.id
                && (!settings.duplicate_emails_allowed || (field == "username" && other.username == *name))
        };
        if others.iter().any(clashes) {
            let field = if settings.registration_email_as_username { "email" } else { field };
            return Err(FormError::Taken(field.into()).into());
        }
    }
    Ok(())
}

/// The old address is told of a new one, and the links that went to it end.
pub fn save(step: &mut Step<'_, '_>, user: &User, old: &User) -> Result<(), Failure> {
    let realm = &step.call.realm;
    check_names(step, user, old)?;
    store::users::update(step.tx, realm, user)?;
    if user.email != old.email {
        store::tickets::delete_all::<MailLink>(step.tx, realm.id, Some(&user.id))?;
        mail::notify(step.tx, realm, old, Change::Email)?;
    }
    step.note(EventKind::UpdateProfile, &[("email_changed", &(user.email != old.email).to_string())]);
    Ok(())
}
