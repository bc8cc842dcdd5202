//! A consumer system lists and regenerates its own keys, with its own token.

use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};

use crate::flows::Call;
use crate::flows::admin::AdminContext;
use crate::keycloak::views::to_json;
use crate::model::base::limits::PROTOCOL_BODY_BYTES;
use crate::web::Site;
use crate::web::admin::{Regeneration, as_caller, read_body};

pub async fn list(call: Call, request: HttpRequest, site: Data<Site>) -> HttpResponse {
    as_caller(&request, &site, async |caller| {
        call.services.meter.flush(&call.services.db).await?;
        let context = AdminContext { services: call.services, caller, realm: call.realm };
        let keys = context.read(|admin| admin.api_key_views(&admin.own_api_keys()?)).await?;
        Ok(HttpResponse::Ok().json(to_json(&keys)))
    })
    .await
}

pub async fn regenerate(
    call: Call,
    request: HttpRequest,
    site: Data<Site>,
    payload: Payload,
) -> HttpResponse {
    as_caller(&request, &site, async |caller| {
        let overlap = Regeneration::overlap_in(
            request.query_string(),
            &read_body(payload, PROTOCOL_BODY_BYTES).await?,
        )?;
        let (context, id) = (
            AdminContext { services: call.services, caller, realm: call.realm },
            request.match_info().query("key").to_owned(),
        );
        let (key, _) = context.change(move |admin| admin.regenerate_own_api_key(&id, overlap)).await?;
        Ok(HttpResponse::Ok().json(to_json(&key)))
    })
    .await
}
