//! The fields of their own profile that people see and edit. Nothing else that a form sends is looked at.

use super::invalid::{Invalid, Notes};
use super::mistake::Mistake;
use super::realm::Realm;
use super::rep::{TextMap, UserRep};
use super::text;
use super::user::User;

#[derive(Debug, Clone)]
pub struct OwnField {
    pub name: String,
    pub label: Option<String>,
    pub value: String,
    pub editable: bool,
    pub required: bool,
    pub options: Vec<String>,
}

/// `is_new` is for registration.
pub fn fields(realm: &Realm, user: &User, is_new: bool) -> Vec<OwnField> {
    let settings = &realm.settings;
    let mut fields = realm.user_profile.own_fields(user);
    fields.retain(|field| field.name != "username" || !settings.registration_email_as_username);
    let renames = is_new || settings.edit_username_allowed;
    for field in &mut fields {
        match field.name.as_str() {
            "username" => (field.editable, field.required) = (is_new || (field.editable && renames), true),
            "email" if settings.registration_email_as_username => {
                (field.editable, field.required) = (field.editable && renames, true)
            }
            "email" => field.required |= is_new || settings.verify_email,
            _ => {}
        }
    }
    // A directory says who its people are.
    fields.iter_mut().for_each(|field| field.editable &= user.origin.is_none());
    fields
}

/// Whether the user profile asks for something that the person can give and has not.
pub fn is_incomplete(realm: &Realm, user: &User) -> bool {
    user.origin.is_none()
        && realm
            .user_profile
            .own_fields(user)
            .iter()
            .any(|field| field.required && field.editable && field.value.is_empty())
}

/// The user with the editable fields as sent. One that was not sent stays.
pub fn edited(realm: &Realm, old: &User, sent: &TextMap, is_new: bool) -> Result<User, Mistake> {
    let (mut rep, mut attributes) = (UserRep::default(), old.attributes.clone());
    for field in fields(realm, old, is_new).into_iter().filter(|field| field.editable) {
        let value = sent.0.get(&field.name).map_or(field.value.as_str(), |value| value.trim()).to_owned();
        if value.is_empty() && field.required {
            return Err(Mistake::Required(field.name));
        }
        match field.name.as_str() {
            _ if value == field.value => {}
            "username" => rep.username = Some(value),
            "email" => rep.email = Some(value),
            "firstName" => rep.first_name = Some(value),
            "lastName" => rep.last_name = Some(value),
            name => {
                let value =
                    text::label(&text::normalized(&value)).map_err(|_| Mistake::Invalid(name.to_owned()))?;
                attributes
                    .0
                    .insert(field.name, Vec::from_iter(Some(value).filter(|value| !value.is_empty())));
            }
        }
    }
    if realm.settings.registration_email_as_username {
        rep.username.clone_from(&rep.email);
    }
    let field_of = |invalid: Invalid| match invalid.path.strip_prefix("attributes.").unwrap_or(&invalid.path)
    {
        "username" if realm.settings.registration_email_as_username => Mistake::Invalid("email".into()),
        name => Mistake::Invalid(name.to_owned()),
    };
    let mut user = old.clone();
    user.apply(&UserRep { attributes: Some(attributes), ..rep }, &mut Notes::default()).map_err(field_of)?;
    if user.username.is_empty()
        || (user.username != old.username && user.username.starts_with("service-account-"))
    {
        return Err(Mistake::Invalid("username".into()));
    }
    user.email_verified &= user.email == old.email;
    realm.user_profile.check_own(&user, old).map_err(field_of)?;
    Ok(user)
}
