//! The logs' newest checkpoint, and the keys that sign checkpoints.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::web::Data;

use crate::store::audit::checkpoints;
use crate::web::Site;
use crate::web::http::oauth_error::OAuthError;

pub async fn keys(site: Data<Site>) -> HttpResponse {
    match site.services.db.checkpoint_keys() {
        Ok(keys) => HttpResponse::Ok().json(keys),
        Err(fault) => OAuthError::from(&fault).response(),
    }
}

pub async fn newest(site: Data<Site>) -> HttpResponse {
    match site.services.db.read(checkpoints::newest).await {
        Ok(Some(statement)) => HttpResponse::Ok().content_type("application/jose").body(statement + "\n"),
        Ok(None) => OAuthError::http(StatusCode::NOT_FOUND).response(),
        Err(fault) => OAuthError::from(&fault).response(),
    }
}
