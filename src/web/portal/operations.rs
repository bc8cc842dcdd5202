//! Who may do what: an API's operations, and the roles that allow each.

use std::collections::BTreeSet;

use super::agreements::operation;
use super::desk::Desk;
use super::{apis, publish};
use crate::model::exchange::api::{ApiRep, RuleRep};
use crate::model::exchange::member::Duty;
use crate::web::console::posted::Posted;
use crate::web::console::prelude::*;

const NEW_ROLE: &str = "newRole";

fn path(cx: &Context<'_>) -> String {
    format!("tgix/apis/{}", id(&cx.steps.get(2).cloned()))
}

async fn store(cx: &Context<'_>, change: ApiRep, posted: &Posted) -> Result<Done> {
    let answer = cx.send("PUT", &path(cx), views::to_json(&change).to_string()).await;
    Ok(Done::of(cx, answer.map_err(|error| publish::blame(error, posted))?, None))
}

/// `body` names a rule by its methods and its path, and has its new roles unless it is to go.
async fn change(cx: &Context<'_>, body: Value, posted: &Posted) -> Result<Done> {
    let mut rules = cx.get::<ApiRep>(&path(cx)).await?.rules.unwrap_or_default();
    let is_it = |own: &RuleRep| json!(own.methods) == body["methods"] && json!(own.path) == body["path"];
    match body["roles"].as_array() {
        Some(ticked) => {
            let mut roles = Vec::from_iter(
                ticked.iter().chain([&body[NEW_ROLE]]).map(text).filter(|own| !own.is_empty()),
            );
            roles.sort();
            roles.dedup();
            roles.first().ok_or_else(|| reason::field::no_entries().at("roles"))?;
            for own in rules.iter_mut().filter(|own| is_it(own)) {
                (own.roles, own.summary) = (Some(roles.clone()), Some(text(&body["summary"])));
            }
        }
        None => rules.retain(|own| !is_it(own)),
    }
    store(cx, ApiRep { rules: Some(rules), ..ApiRep::default() }, posted).await
}

async fn add(cx: &Context<'_>, body: Value, posted: &Posted) -> Result<Done> {
    let (old, mut new) = (cx.get::<ApiRep>(&path(cx)).await?, ApiRep::default());
    publish::typed_operations(&text(&body[publish::TYPED]))?.fill(&mut new, Some(&old));
    let mut rules = old.rules.unwrap_or_default();
    for rule in new.rules.into_iter().flatten() {
        rules.extend(rules.iter().all(|own| operation(own) != operation(&rule)).then_some(rule));
    }
    store(cx, ApiRep { rules: Some(rules), ..ApiRep::default() }, posted).await
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, path, (api, page)) = (&desk.t.operations, path(desk), apis::open(desk, key, "operations").await?);
    let (rules, saved) = (api.rules.unwrap_or_default(), desk.t.common.saved);
    let known = BTreeSet::from_iter(rules.iter().flat_map(|own| own.roles.iter().flatten()));
    let table = Table::of(&[t.operation, t.summary, t.who_may], desk.paging_of(&rules), |rule: &RuleRep| {
        let inputs = vec![
            checks(field!(RuleRep.roles), t.who_may, known.iter().map(|own| (*own, *own)))
                .hint(t.who_may_hint),
            line(NEW_ROLE, t.new_role).hint(t.new_role_hint),
            line(field!(RuleRep.summary), t.summary),
        ];
        let named = RuleRep { roles: None, summary: None, ..rule.clone() };
        let editors = [
            desk.change(&path, (rule, &operation(rule)), inputs).with(rule),
            Editor::danger(t.remove, "PUT", &path, t.remove_warning).about(operation(rule)).with(named),
        ];
        let editors = editors
            .map(|own| own.saying(saved).running(|cx, body, posted| Box::pin(change(cx, body, posted))));
        (
            vec![Cell::Code(operation(rule)), plain(&rule.summary), plain(&rule.roles)],
            desk.offer(Duty::Develop, editors),
        )
    });
    let add = Editor::dialog(t.add, "PUT", &path, vec![publish::typed_input(desk)])
        .running(|cx, body, posted| Box::pin(add(cx, body, posted)));
    let replace = Editor::dialog(t.replace, "PUT", &path, publish::document_inputs(desk).into()).running(
        |cx, _, posted| {
            Box::pin(async move {
                store(cx, ApiRep { openapi: Some(publish::document(posted)?), ..ApiRep::default() }, posted)
                    .await
            })
        },
    );
    let actions = [add.lead(t.add_lead), replace.lead(t.replace_lead)].map(|own| own.saying(saved));
    Ok(page.card(Card {
        actions: desk.offer(Duty::Develop, actions),
        ..Card::new(desk.t.apis.operations).lead(t.lead).table(table)
    }))
}
