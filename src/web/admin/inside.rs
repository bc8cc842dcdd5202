//! The admin API as the console calls it: the same table, checks and audit, with no HTTP between.

use std::sync::Arc;

use actix_web::web::Bytes;

use super::OPERATIONS;
use super::dispatch::authorize;
use super::operation::{At, Operation, Request};
use super::query::Query;
use super::reply::Reply;
use crate::flows::Services;
use crate::flows::admin::Result;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::{AdminError, Thing};
use crate::i18n::Language;
use crate::model::base::invalid::Notes;

/// The operation that serves `url`, a path and perhaps a query. A fixed word wins over a parameter.
fn find(method: &str, url: &str) -> Result<(&'static Operation, At)> {
    let (path, query) = url.split_once('?').unwrap_or((url, ""));
    let fits = |operation: &&Operation| {
        operation.method == method
            && operation.path.split('/').count() == path.split('/').count()
            && operation
                .path
                .split('/')
                .zip(path.split('/'))
                .all(|(own, given)| own == given || own.starts_with('{'))
    };
    let operation = OPERATIONS.iter().filter(fits).min_by_key(|operation| operation.path.replace('{', "~"));
    let operation = operation.ok_or(AdminError::NotFound(Thing::Provider))?;
    let pairs = operation.path.split('/').zip(path.split('/'));
    let segments =
        pairs.filter_map(|(own, given)| Some(At::segment(own.strip_prefix('{')?.strip_suffix('}')?, given)));
    Ok((operation, At { segments: segments.collect(), query: Query::parse(query)? }))
}

/// Whether the caller has what the operation declares. Its flow may still refuse.
pub fn allows(caller: &Caller, method: &str, url: &str) -> bool {
    find(method, url).and_then(|(operation, at)| authorize(operation, caller, at.get("realm"))).is_ok()
}

pub async fn call(
    services: &Arc<Services>,
    (caller, language): (&Arc<Caller>, Language),
    (method, url): (&str, &str),
    body: Bytes,
) -> Result<(Reply, Notes)> {
    let (operation, at) = find(method, url)?;
    authorize(operation, caller, at.get("realm"))?;
    let limit = caller.body_limit(operation.body_limit);
    if body.len() > limit {
        return Err(AdminError::TooLarge(limit));
    }
    (operation.handler)(Request { services: services.clone(), caller: caller.clone(), at, language }, body)
        .await
}
