//! A realm file is refused in one line, or becomes a realm whose mappers give tokens of a bounded size,
//! and whose export can be imported again.

use super::NOW;
use crate::document::Document;
use crate::flows::realm::RealmPlan;
use crate::keycloak::export;
use crate::keycloak::views::to_json;
use crate::model::base::invalid::Invalid;
use crate::model::base::json;
use crate::model::base::limits::CLAIMS_BYTES;
use crate::model::base::secret::Secrets;
use crate::model::clients::mapper::Target;
use crate::model::people::user::User;
use crate::model::protocol::claims::Subject;
use crate::model::protocol::grant::Login;
use crate::model::protocol::scopes::{Entitlement, Scopes};
use crate::model::realm::Realm;

pub fn check(input: &[u8]) {
    let read = |document: &Document| plan(document).map(|plan| check_plan(&plan));
    if let Err(invalid) = Document::all_in(input, None).and_then(|all| all.iter().try_for_each(read)) {
        is_one_line(&invalid);
    }
}

fn plan(document: &Document) -> Result<RealmPlan, Invalid> {
    let mut rep = document.configuration()?;
    rep.users = Some(document.users(document.is_export()).collect::<Result<_, _>>()?);
    RealmPlan::new(rep, NOW)
}

fn is_one_line(invalid: &Invalid) {
    assert!(!invalid.to_string().contains(char::is_control), "{invalid:?}");
}

fn check_plan(plan: &RealmPlan) {
    plan.notes.0.iter().for_each(is_one_line);
    // Following composite roles and parent groups must come to an end.
    for user in &plan.people.users {
        plan.realm.roles_of(user);
        export::user(&plan.realm, user);
    }
    plan.people.users.iter().take(2).for_each(|user| check_claims(&plan.realm, user));
    let again = json::typed(exported(&plan.realm)).and_then(|rep| RealmPlan::new(rep, NOW));
    let again = again.unwrap_or_else(|invalid| panic!("the export is refused: {invalid}")).realm;
    assert_eq!(again.settings.enabled, plan.realm.settings.enabled);
    for client in plan.realm.clients.iter() {
        let same = again.clients.named(&client.client_id).expect("each client is exported");
        assert_eq!(same.settings.enabled, client.settings.enabled, "{}", client.client_id);
    }
}

fn check_claims(realm: &Realm, user: &User) {
    let public = "https://idp.example".parse().unwrap();
    for client in realm.clients.iter() {
        let entitlement =
            Entitlement::of(realm, client, user, &Scopes::selected(realm, client, "openid"), NOW);
        let subject = Subject { public: &public, realm, client, user, entitlement };
        let Ok(claims) = subject.mapped_claims(Target::AccessToken, &Login::of_client(client, None)) else {
            continue;
        };
        // An escape in JSON takes up to six bytes.
        assert!(to_json(&claims).to_string().len() <= 7 * CLAIMS_BYTES, "{}", client.client_id);
    }
}

fn exported(realm: &Realm) -> serde_json::Value {
    let mut rep = export::configuration(realm, Secrets::Shown);
    rep.tgix = Some(export::exchange(realm, Secrets::Shown, NOW));
    rep.other.insert("components".into(), export::components(realm, Secrets::Shown));
    to_json(&rep)
}
