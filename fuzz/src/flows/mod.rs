//! The server's realm planner, with stand-ins for the little that it takes from the rest of `flows`.

#[rustfmt::skip]
#[path = "../../../src/flows/realms/builtin.rs"]
mod builtin;
#[rustfmt::skip]
#[path = "../../../src/flows/realms/plan.rs"]
mod plan;
#[rustfmt::skip]
#[path = "../../../src/flows/realms/plan_components.rs"]
mod plan_components;
#[rustfmt::skip]
#[path = "../../../src/flows/realms/plan_exchange.rs"]
mod plan_exchange;
#[rustfmt::skip]
#[path = "../../../src/flows/realms/plan_flows.rs"]
mod plan_flows;
#[rustfmt::skip]
#[path = "../../../src/flows/realms/plan_providers.rs"]
mod plan_providers;
#[rustfmt::skip]
#[path = "../../../src/flows/realms/plan_sources.rs"]
mod plan_sources;
#[rustfmt::skip]
#[path = "../../../src/flows/realms/upgrade.rs"]
mod upgrade;

mod people;

use self::people::People;
pub use self::plan::RealmPlan;
use self::upgrade::list_of;
use crate::model::client::Client;
use crate::model::fault::Fault;

fn ensure_secret(client: &mut Client) -> Result<(), Fault> {
    if !client.settings.public_client {
        client.secret.get_or_insert_with(|| "invented-secret".into());
    }
    Ok(())
}

mod exchange {
    use crate::model::exchange::api_key::{Issued, prefix_of};
    use crate::model::secret::Secret;

    pub fn fingerprint(key: &Secret) -> Option<Issued> {
        Some(Issued { prefix: prefix_of(key.expose())?.to_owned(), hash: "0".repeat(64) })
    }
}
