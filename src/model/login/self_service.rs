//! The fields of their own profile that people see and edit. Nothing else that a form sends is looked at.

use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::Invalid;
use crate::model::base::{text, validate};
use crate::model::people::form_error::FormError;
use crate::model::people::national_id::{NATIONAL_ID, UNCHECKED_ID};
use crate::model::people::user::{ProfileChange, User};
use crate::model::people::user_profile::OwnField;
use crate::model::realm::Realm;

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
pub fn edited(realm: &Realm, old: &User, sent: &TextMap, is_new: bool) -> Result<User, FormError> {
    let (mut change, mut attributes) = (ProfileChange::default(), old.attributes.clone());
    for field in fields(realm, old, is_new).into_iter().filter(|field| field.editable) {
        let value = sent.0.get(&field.name).map_or(field.value.as_str(), |value| value.trim()).to_owned();
        if value.is_empty() && field.required {
            return Err(FormError::Required(field.name));
        }
        match field.name.as_str() {
            _ if value == field.value => {}
            "username" => change.username = text::spellings(&value).pop(),
            "email" => change.email = Some(text::typed(&value)),
            "firstName" => change.first_name = Some(text::typed(&value)),
            "lastName" => change.last_name = Some(text::typed(&value)),
            name => {
                let value = validate::label(&text::normalized(&value))
                    .map_err(|_| FormError::Invalid(name.to_owned()))?;
                if name == NATIONAL_ID {
                    attributes.0.insert(UNCHECKED_ID.into(), vec!["true".into()]);
                }
                attributes
                    .0
                    .insert(field.name, Vec::from_iter(Some(value).filter(|value| !value.is_empty())));
            }
        }
    }
    if realm.settings.registration_email_as_username {
        change.username.clone_from(&change.email);
    }
    let field_of = |invalid: Invalid| match invalid.path.strip_prefix("attributes.").unwrap_or(&invalid.path)
    {
        "username" if realm.settings.registration_email_as_username => FormError::Invalid("email".into()),
        name => FormError::Invalid(name.to_owned()),
    };
    let mut user = old.clone();
    user.change_profile(ProfileChange { attributes: Some(attributes), ..change }).map_err(field_of)?;
    if user.username.is_empty()
        || (user.username != old.username && user.username.starts_with("service-account-"))
    {
        return Err(FormError::Invalid("username".into()));
    }
    user.email_verified &= user.email == old.email;
    realm.user_profile.check_own(&user, old).map_err(field_of)?;
    Ok(user)
}
