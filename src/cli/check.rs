//! `check`: what is unsafe for production, in the flags and in the realms.

use clap::Args;

use crate::app::{StartError, Storage};
use crate::config::ServeConfig;
use crate::model::audit::findings;
use crate::model::audit::findings::{Finding, FindingKind};
use crate::model::base::text::one_line;
use crate::model::realm::rights::is_built_in;
use crate::model::realm::{MASTER, Realm};
use crate::store;

/// Thai law's least, in days.
const RETENTION_DAYS: i64 = 90;
const ADMIN_PASSWORD_CHARS: usize = 12;

/// List what is unsafe for production, each with its fix, and exit with 1 if there is any
///
/// Give it the same flags and environment as serve. It reads the realms too, and may run while servers do.
#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    config: ServeConfig,
}

struct Warning {
    place: String,
    problem: String,
    fix: String,
}

impl Warning {
    fn new(place: impl Into<String>, (problem, fix): (&str, &str)) -> Self {
        Self { place: place.into(), problem: problem.into(), fix: fix.into() }
    }
}

impl Check {
    pub async fn run(self) -> Result<(), StartError> {
        let mut findings = of_flags(&self.config);
        match Storage::if_set_up(&self.config.store)? {
            Some(storage) => {
                name_unsealed_ids(&storage).await?;
                findings.extend(of_data(&storage).await?);
            }
            None => println!("There is no data yet, so only the flags are checked.\n"),
        }
        for Warning { place, problem, fix } in &findings {
            println!("{}: {problem}\n  Fix: {fix}\n", one_line(place));
        }
        match findings.len() {
            0 => println!("Nothing unsafe was found."),
            1 => return Err("1 setting is unsafe for production".into()),
            count => return Err(format!("{count} settings are unsafe for production").into()),
        }
        Ok(())
    }
}

fn of_flags(config: &ServeConfig) -> Vec<Warning> {
    let (traffic, has_tls) = (&config.traffic, config.tls_cert.is_some());
    let is_https = config.public_url.as_ref().is_some_and(|url| url.is_https());
    let is_wide = |network: &ipnet::IpNet| network.prefix_len() < 8;
    let password = config.admin_password.as_ref().map(|own| own.expose().chars().count());
    let checks = [
        (
            config.sandbox,
            "--sandbox",
            "The sandbox's secrets are public, and any visitor can become an administrator of a private one.",
            "Run the sandbox on a server and a database of its own.",
        ),
        (
            !is_https,
            "--public-url",
            "There is no https URL, so passwords and tokens cross the network in clear, or issuers name this machine.",
            "Give the https URL that clients use, with --tls-cert or behind a --trusted-proxy.",
        ),
        (
            config.allow_http,
            "--allow-http",
            "A public URL with plain HTTP would be accepted.",
            "Remove the flag.",
        ),
        (
            is_https && !has_tls && config.trusted_proxy.is_empty(),
            "--trusted-proxy",
            "A proxy serves HTTPS and is not listed, so all visitors count as one IP address, and one of them can use up every limit.",
            "List the proxy's IP address.",
        ),
        (
            config.trusted_proxy.iter().any(is_wide),
            "--trusted-proxy",
            "Almost anyone is believed about their IP address and client certificate.",
            "List only the proxies' own networks.",
        ),
        (
            config.allow_outbound.iter().any(is_wide),
            "--allow-outbound",
            "Any realm's administrator can make the server call every private IP address.",
            "List only the networks of the mail servers, providers and directories.",
        ),
        (
            traffic.private_listen.is_none(),
            "--private-listen",
            "Anyone can read /metrics and /health.",
            "Give them an address that only monitoring can reach, such as 127.0.0.1:9000.",
        ),
        (
            traffic.address_rate_limit == 0,
            "--address-rate-limit",
            "One IP address can send, and make the server store, any amount.",
            "Remove the flag, or give a rate above 0.",
        ),
        (
            config.store.audit_retention_days < RETENTION_DAYS,
            "--audit-retention-days",
            "Audit events are kept for less than the 90 days that Thai law asks for.",
            "Give 90 or more.",
        ),
        (
            password.is_some_and(|length| (1..ADMIN_PASSWORD_CHARS).contains(&length)),
            "--admin-password",
            "The first administrator's password is shorter than 12 characters.",
            "Set a longer one with tgix-idp admin reset-password, and remove this setting.",
        ),
    ];
    checks
        .into_iter()
        .filter(|(holds, ..)| *holds)
        .map(|(_, flag, problem, fix)| Warning::new(flag, (problem, fix)))
        .collect()
}

/// They do not fail the check: a realm may have to keep such usernames, since applications know people by them.
async fn name_unsealed_ids(storage: &Storage) -> Result<(), StartError> {
    for ((realm, column), found) in
        storage.services.db.snapshot(store::operations::unsealed::national_ids).await?
    {
        let advice = match column.as_str() {
            "users.username" | "users.email" => {
                "Rename these users, and let them sign in by their personalId with tgix.loginWithNationalId."
            }
            "users.id" | "users.origin" => {
                "A user's id never changes. Give a directory another attribute for usernames and entries before people sign in."
            }
            _ => "Take the ID out of that text.",
        };
        println!(
            "Note: realm {realm}, {column}: a national ID that cannot be sealed is in {} of its rows.",
            found.rows
        );
        found.examples.iter().for_each(|example| println!("    {example}"));
        println!("  Fix: {advice}\n");
    }
    Ok(())
}

async fn of_data(storage: &Storage) -> Result<Vec<Warning>, StartError> {
    let (db, mut findings) = (&storage.services.db, Vec::new());
    if db.read(store::operations::setup::is_exposed).await? {
        let words = (
            "The connection to the database crosses a network without encryption.",
            "Add sslmode=verify-full to the URL.",
        );
        findings.push(Warning::new("--database-url", words));
    }
    for name in db.read(store::realms::names).await? {
        // Not through the cache, which would keep every realm.
        let realm = db.snapshot(move |tx| store::realms::load(tx, &name)).await?;
        findings
            .extend(realm.iter().filter(|realm| realm.settings.enabled).flat_map(|realm| of_realm(realm)));
    }
    Ok(findings)
}

fn of_realm(realm: &Realm) -> Vec<Warning> {
    let place = format!("realm {}", realm.name);
    if realm.policy.shared_accounts || realm.policy.sandbox || realm.template.is_some() {
        return vec![Warning::new(
            place,
            ("It is a sandbox, whose secrets or administrator anyone may have.", "Delete the realm."),
        )];
    }
    let items = [findings::of_settings(realm), findings::of_clients(realm), findings::of_groups(realm)];
    let found = items.into_iter().flatten().filter_map(|item| {
        let kind = if item.kind == FindingKind::SharedGroupPath { "group" } else { "client" };
        let place =
            if item.name.is_empty() { place.clone() } else { format!("{place}, {kind} {}", item.name) };
        Some(Warning::new(place, words(realm, &item)?))
    });
    let mut findings = Vec::from_iter(found);
    if realm.name == MASTER && realm.settings.brute_force_protected {
        let words = (
            "With lockout on, a stranger who knows an administrator's name can lock them out.",
            "Set bruteForceProtected to false. Guesses in master are limited for each IP address anyway.",
        );
        findings.push(Warning::new(&place, words));
    }
    if realm.retention().iter().any(|seconds| (1..RETENTION_DAYS * 86_400).contains(seconds)) {
        let words = (
            "Its events are kept for less than the 90 days that Thai law asks for.",
            "Set eventsExpiration and the attribute adminEventsExpiration to 0, or to 7776000 or more.",
        );
        findings.push(Warning::new(&place, words));
    }
    findings
}

/// `None` for what is no risk.
fn words(realm: &Realm, item: &Finding) -> Option<(&'static str, &'static str)> {
    // A confidential client's refresh token is of no use without its secret (RFC 9700 §4.14.2).
    let has_public_client = || {
        realm.clients.iter().any(|own| {
            own.settings.enabled && own.settings.public_client && !is_built_in(&realm.name, &own.client_id)
        })
    };
    Some(match item.kind {
        FindingKind::WildcardRedirect => (
            "A redirect URI ends in *, so any page under it can be sent codes.",
            "List the exact URIs in redirectUris.",
        ),
        FindingKind::PasswordGrant => (
            "It has the password grant, so it sees people's passwords.",
            "Use the authorization code flow, and set directAccessGrantsEnabled to false.",
        ),
        FindingKind::ImplicitFlow => (
            "It has the implicit flow, so tokens travel in URLs.",
            "Use the authorization code flow, and set implicitFlowEnabled to false.",
        ),
        FindingKind::NoPkce => (
            "It is a public client that need not use PKCE, so a stolen code works.",
            "Set the attribute pkce.code.challenge.method to S256.",
        ),
        FindingKind::NoLockout => {
            ("Lockout is off, so passwords can be guessed.", "Set bruteForceProtected to true.")
        }
        FindingKind::NoRotation if has_public_client() => (
            "Refresh tokens do not rotate, so one that is stolen from a public client works unnoticed.",
            "Set revokeRefreshToken to true.",
        ),
        FindingKind::NoHttps => ("HTTPS is not required.", "Set sslRequired to external or all."),
        FindingKind::NoPasswordPolicy => (
            "There is no password policy, so any password is accepted.",
            "Set passwordPolicy, for example to length(12) and notUsername.",
        ),
        FindingKind::UnconfinedTokens => (
            "A provider can use a consumer's token at the admin API, the account API and other providers.",
            "Follow the upgrade steps, and then remove the attribute tgix.unconfinedTokens.",
        ),
        FindingKind::SharedGroupPath => ("Several groups have this path.", "Rename one of them."),
        FindingKind::NoRotation
        | FindingKind::AgreementRequested
        | FindingKind::AgreementEnds(_)
        | FindingKind::KeyExpires(_) => return None,
    })
}
