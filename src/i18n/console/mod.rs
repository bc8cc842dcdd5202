//! The console and the sandbox's tools.

mod clients;
mod exchange;
mod overview;
mod refusals;
mod sandbox;
mod scopes;
mod settings;
mod sources;
mod users;
mod words;

use super::groups;

groups! {
    pub struct Console {
        clients: clients::Clients,
        exchange: exchange::Exchange,
        overview: overview::Overview,
        refusals: refusals::Refusals,
        sandbox: sandbox::Sandbox,
        scopes: scopes::Scopes,
        settings: settings::Settings,
        sources: sources::Sources,
        users: users::Users,
        words: words::Words,
    }
}
