//! A realm file is refused in one line, or becomes a realm whose export can be imported again.

use super::NOW;
use crate::document::Document;
use crate::flows::RealmPlan;
use crate::model::invalid::Invalid;
use crate::model::json;
use crate::model::realm::Realm;
use crate::model::rep::export::{self, Secrets};
use crate::model::rep::views::to_json;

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
    let again = json::typed(exported(&plan.realm)).and_then(|rep| RealmPlan::new(rep, NOW));
    let again = again.unwrap_or_else(|invalid| panic!("the export is refused: {invalid}")).realm;
    assert_eq!(again.settings.enabled, plan.realm.settings.enabled);
    for client in plan.realm.clients.iter() {
        let same = again.clients.named(&client.client_id).expect("each client is exported");
        assert_eq!(same.settings.enabled, client.settings.enabled, "{}", client.client_id);
    }
}

fn exported(realm: &Realm) -> serde_json::Value {
    let mut rep = export::configuration(realm, Secrets::Shown);
    rep.tgix = Some(export::exchange(realm, Secrets::Shown, NOW));
    rep.other.insert("components".into(), export::components(realm, Secrets::Shown));
    to_json(&rep)
}
