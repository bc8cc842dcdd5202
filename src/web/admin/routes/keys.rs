use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;
use utoipa::ToSchema;

use crate::crypto;
use crate::crypto::jose::ParsedKey;
use crate::flows::admin::realm::keys::Rotation;
use crate::model::Time;
use crate::model::base::attributes::in_range;
use crate::model::base::invalid::{At, Notes};
use crate::model::clients::algorithm::Algorithm;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::Table;
use crate::web::admin::query::Kind;
use crate::web::admin::reply::Created;
use crate::web::admin::schemas::described;

#[derive(Serialize, ToSchema)]
pub struct KeysRep {
    /// The `kid` that signs now, by algorithm.
    pub active: BTreeMap<String, String>,
    pub keys: Vec<KeyRep>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct KeyRep {
    /// The id of its component.
    pub provider_id: String,
    pub provider_priority: i64,
    pub kid: String,
    /// `ACTIVE`, `PASSIVE` (it only verifies) or `DISABLED`.
    pub status: &'static str,
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub algorithm: String,
    #[serde(rename = "use")]
    pub usage: &'static str,
    pub public_key: Option<String>,
    pub certificate: Option<String>,
    /// Milliseconds since 1970, as are the next two. When its certificate expires, which does not stop the key.
    pub valid_to: Option<i64>,
    pub signs_from: i64,
    pub retires_at: Option<i64>,
}

described!(KeysRep);

fn shown(parsed: &ParsedKey, now: Time) -> KeyRep {
    let key = &parsed.key;
    KeyRep {
        provider_id: key.id.clone(),
        provider_priority: key.settings.priority,
        kid: key.kid.clone(),
        status: match (key.verifies(now), key.settings.active && key.is_in_turn(now)) {
            (false, _) => "DISABLED",
            (true, false) => "PASSIVE",
            (true, true) => "ACTIVE",
        },
        kind: parsed.public.as_ref().map_or("OCT", |public| public.kty),
        algorithm: format!("{:?}", key.settings.algorithm),
        usage: "SIG",
        public_key: parsed.public.as_ref().map(|public| public.base64()),
        certificate: key.certificate.as_ref().map(|der| BASE64_STANDARD.encode(der)),
        valid_to: key
            .certificate
            .as_deref()
            .and_then(crypto::keys::certificate_end)
            .map(|seconds| seconds * 1000),
        signs_from: key.signs_from.timestamp_millis(),
        retires_at: key.retires_at.map(|end| end.timestamp_millis()),
    }
}

pub fn add(table: &mut Table) {
    let (view, manage) = (Rights::VIEW_REALM, Rights::MANAGE_REALM);
    table.add("GET /keys", view, "List keys, and say which sign", |admin, _, ()| {
        let (ring, now) = (&admin.realm.keys, admin.now());
        let signing = Algorithm::PUBLIC
            .into_iter()
            .chain([Algorithm::HS512])
            .filter_map(|algorithm| ring.signing_key(algorithm, now));
        let active = signing.map(|parsed| shown(parsed, now)).map(|key| (key.algorithm, key.kid)).collect();
        Ok(KeysRep { active, keys: ring.of(None).map(|parsed| shown(parsed, now)).collect() })
    });
    table
        .add_async(
            "POST /keys/rotate",
            manage,
            "Publish a new key, which takes over after a wait (not in Keycloak)",
            |request, ()| {
                Box::pin(async move {
                    let wait = request
                        .at
                        .query
                        .number("waitSeconds")?
                        .map(|wait| in_range(wait, 0))
                        .transpose()
                        .at("waitSeconds")?;
                    let key =
                        request.context().await?.rotate_keys(None, Rotation::Orderly(wait), false).await?;
                    Ok((
                        Created::at("/components", key.map(|key| key.id).unwrap_or_default()),
                        Notes::default(),
                    ))
                })
            },
        )
        .query(&[("waitSeconds", Kind::Number, "By default the realm's tgix.keyPublishSeconds, or an hour")]);
}
