//! The health workers of a realm file.

use std::collections::{HashMap, HashSet};

use crate::crypto;
use crate::model::Time;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::{Invalid, Notes, required};
use crate::model::base::reason;
use crate::model::base::text;
use crate::model::moph::person::Account;
use crate::model::moph::provider::{Provider, ProviderRep};
use crate::model::people::user::User;

pub fn read(
    users: &[User],
    reps: &Option<Vec<ProviderRep>>,
    now: Time,
    notes: &mut Notes,
) -> Result<Vec<(UserId, Account)>, Invalid> {
    let ids: HashMap<&str, &UserId> = users.iter().map(|user| (user.username.as_str(), &user.id)).collect();
    let mut taken = HashSet::new();
    notes.each("tgix.providers", reps, |rep, _| {
        let user = ids.get(text::folded(required(&rep.username, "username")?).as_str());
        let user = *user.ok_or_else(|| reason::import::unknown_user().at("username"))?;
        // An export lists the account numbers of everyone else too.
        let is_bare_number =
            rep.account_id.is_some() && rep.provider_id.is_none() && rep.organization.is_none();
        let provider = (!is_bare_number).then(|| Provider::default().apply(rep)).transpose()?;
        let number = match rep.account_number()? {
            Some(number) => number.to_owned(),
            None => crypto::random_account_number()
                .map_err(|fault| Invalid::new(reason::field::untranslated(fault)))?,
        };
        for (field, value) in [
            ("username", Some(&user.0)),
            ("provider_id", rep.provider_id.as_ref()),
            ("account_id", Some(&number)),
        ] {
            if value.is_some_and(|value| !taken.insert((field, value.clone()))) {
                return Err(reason::import::duplicate_worker().at(field));
            }
        }
        Ok((user.clone(), Account { number, provider, created_at: now }))
    })
}
