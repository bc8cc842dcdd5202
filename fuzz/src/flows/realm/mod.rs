//! The server's realm planner, with stand-ins for the little that it takes from the rest of `flows`.

#[rustfmt::skip]
#[path = "../../../../src/flows/realm/builtin.rs"]
mod builtin;
#[rustfmt::skip]
#[path = "../../../../src/flows/realm/plan.rs"]
mod plan;
#[rustfmt::skip]
#[path = "../../../../src/flows/realm/plan_components.rs"]
mod plan_components;
#[rustfmt::skip]
#[path = "../../../../src/flows/realm/plan_exchange.rs"]
mod plan_exchange;
#[rustfmt::skip]
#[path = "../../../../src/flows/realm/plan_flows.rs"]
mod plan_flows;
#[rustfmt::skip]
#[path = "../../../../src/flows/realm/plan_providers.rs"]
mod plan_providers;
#[rustfmt::skip]
#[path = "../../../../src/flows/realm/plan_sources.rs"]
mod plan_sources;
#[rustfmt::skip]
#[path = "../../../../src/flows/realm/upgrade.rs"]
mod upgrade;

mod people;

use self::people::People;
pub use self::plan::RealmPlan;
use self::upgrade::list_of;
use crate::model::base::fault::Fault;
use crate::model::clients::client::Client;

fn ensure_secret(client: &mut Client) -> Result<(), Fault> {
    if !client.settings.public_client {
        client.secret.get_or_insert_with(|| "invented-secret".into());
    }
    Ok(())
}
