//! Where the realm's logs are sent.

use crate::model::audit::receiver::ReceiverRep;
use crate::model::realm::MASTER;
use crate::web::console::prelude::*;
use crate::web::console::shared::receivers;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let (t, of_all) = (cx.t, cx.context()?.realm.name == MASTER && cx.caller.power.everything);
    let more = || {
        let topics = [
            ("events", t.audit.logins_and_tokens),
            ("admin-events", t.audit.changes_and_reads),
            ("calls", cx.frame.text.portal.calls.title),
        ];
        let topics = topics.into_iter().chain(of_all.then_some(("checkpoints", t.audit.checkpoints)));
        let topics = checks(field!(ReceiverRep.topics), t.audit.topics, topics)
            .required()
            .usually("events\nadmin-events");
        [topics]
            .into_iter()
            .chain(of_all.then(|| flag(field!(ReceiverRep.all_realms), t.audit.all_realms)))
            .collect()
    };
    Ok(receivers::page(cx, "tgix/receivers", true, more).await?.lead(t.audit.receivers_lead))
}
