//! Whose smart card a client certificate is. A card never creates a user.

use super::upstream_users::people;
use crate::crypto::certificate;
use crate::crypto::certificate::Flaw;
use crate::flows::Call;
use crate::model::base::fault::Fault;
use crate::model::base::limits::REVOCATION_LIST_BYTES;
use crate::model::base::search::Page;
use crate::model::base::text;
use crate::model::people::national_id::has_proven_id;
use crate::model::people::national_id::{NATIONAL_ID, NationalId};
use crate::model::people::search::UserFilter;
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, UpstreamFailure};
use crate::model::realm::Realm;
use crate::model::realm::connections::{Kind, Upstream};
use crate::model::sources::upstream::card::Policy;
use crate::store;
use crate::store::engine::tx::Tx;

pub async fn holder(call: &Call, upstream: &Upstream) -> Result<User, Failure> {
    let chain = call
        .certificate
        .clone()
        .ok_or_else(|| UpstreamFailure::NoCard.because("no client certificate came"))?;
    let (policy, now) = (
        Policy::of(&upstream.connection.config)
            .map_err(|invalid| UpstreamFailure::Unavailable.because(invalid))?,
        call.now(),
    );
    // Before the lists are fetched, which no stranger's certificate may cause.
    let issued = move || (certificate::check_issuer(&chain, &policy, now), chain, policy);
    let (issued, chain, policy) = tokio::task::spawn_blocking(issued).await.map_err(Fault::internal)?;
    issued.map_err(|flaw| UpstreamFailure::BadCard.because(&flaw))?;
    let (outbound, mut lists, mut room) = (&call.services.outbound, Vec::new(), 2 * REVOCATION_LIST_BYTES);
    let urls = if policy.checks_revocation { &policy.revocation_urls[..] } else { &[] };
    let _turn = if urls.is_empty() { None } else { Some(outbound.turn_for_large_documents().await) };
    for url in urls {
        // A list that cannot be had may be the one that names this card.
        let list =
            outbound.document((url, upstream.connection.trust), REVOCATION_LIST_BYTES, now, false).await;
        let list = list.map_err(|error| {
            UpstreamFailure::Unavailable.because(format_args!("a revocation list: {error}"))
        })?;
        let too_large = || {
            UpstreamFailure::Unavailable.because(format_args!(
                "the revocation lists are past the limit of {} MiB",
                REVOCATION_LIST_BYTES >> 19
            ))
        };
        room = room.checked_sub(list.len()).ok_or_else(too_large)?;
        lists.push(list);
    }

    let check = move || {
        (
            certificate::verify(&chain, &policy, &Vec::from_iter(lists.iter().map(|list| &list[..])), now),
            policy,
        )
    };
    let (values, policy) = tokio::task::spawn_blocking(check).await.map_err(Fault::internal)?;
    let values = values.map_err(|flaw| {
        if matches!(flaw, Flaw::NoList) { UpstreamFailure::Unavailable } else { UpstreamFailure::BadCard }
            .because(&flaw)
    })?;
    let value = policy.holder(&values).ok_or_else(|| {
        UpstreamFailure::BadCard.because("the certificate's subject does not name one holder")
    })?;
    let realm = call.realm.clone();
    let found =
        call.services.db.snapshot(move |tx| holders(tx, &realm, &policy.user_attribute, &value)).await?;
    let count = found.len();
    let [user] = <[User; 1]>::try_from(found)
        .map_err(|_| UpstreamFailure::Refused.because(format_args!("{count} users match the certificate")))?;
    Ok(user)
}

/// Whether people can come by a username of their own choosing.
fn names_are_chosen(realm: &Realm) -> bool {
    let creates = |own: &Upstream| own.kind != Kind::SmartCard && own.creates_users();
    realm.settings.registration_allowed
        || realm.settings.edit_username_allowed
        || realm.connections.upstreams.iter().any(creates)
}

/// What people can set for themselves matches nobody.
fn holders(tx: &mut Tx<'_>, realm: &Realm, attribute: &str, value: &str) -> Result<Vec<User>, Fault> {
    let name = text::folded(value);
    let mut found = match attribute {
        "username" | "email" => people(tx, realm, &[&name], None)?,
        _ if realm.user_profile.is_self_asserted(attribute) => Vec::new(),
        NATIONAL_ID => people(tx, realm, &[], NationalId::parse(value))?,
        _ => {
            let filter = UserFilter {
                attributes: vec![(attribute.to_owned(), value.to_owned())],
                ..UserFilter::default()
            };
            store::user_search::find(tx, realm.id, &filter, Page { first: 0, max: 2 })?
        }
    };
    found.retain(|user| match attribute {
        "username" => user.username == name && (user.origin.is_some() || !names_are_chosen(realm)),
        NATIONAL_ID => has_proven_id(user),
        "email" => user.email_verified && user.email.as_ref() == Some(&name),
        _ => true,
    });
    Ok(found)
}
