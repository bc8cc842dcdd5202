//! The openidconnect crate, which we did not write, as the relying party.

use openidconnect::core::{CoreAuthenticationFlow, CoreClient, CoreUserInfoClaims};
use openidconnect::{
    AccessTokenHash, AuthorizationCode, ClientId, ClientSecret, CsrfToken, HttpRequest, HttpResponse,
    IssuerUrl, LogoutRequest, Nonce, OAuth2TokenResponse, PkceCodeChallenge, PostLogoutRedirectUrl,
    ProviderMetadataWithLogout, RedirectUrl, TokenResponse,
};

use crate::support::*;

fn transport(request: HttpRequest) -> Result<HttpResponse, reqwest::Error> {
    let reply = HTTP.execute(request.try_into()?)?;
    let mut response = HttpResponse::default();
    (*response.status_mut(), *response.headers_mut()) = (reply.status(), reply.headers().clone());
    *response.body_mut() = reply.bytes()?.to_vec();
    Ok(response)
}

#[test]
fn signs_in_verifies_refreshes_and_signs_out() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let provider =
        ProviderMetadataWithLogout::discover(&IssuerUrl::new(app.issuer("demo")).unwrap(), &transport)
            .unwrap();
    let end_session = provider.additional_metadata().end_session_endpoint.clone().unwrap();
    let client = CoreClient::from_provider_metadata(
        provider,
        ClientId::new("web".into()),
        Some(ClientSecret::new("web-secret".into())),
    )
    .set_redirect_uri(RedirectUrl::new(CALLBACK.into()).unwrap());

    let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
    let (url, state, nonce) = (client.authorize_url(
        CoreAuthenticationFlow::AuthorizationCode,
        CsrfToken::new_random,
        Nonce::new_random,
    ))
    .set_pkce_challenge(challenge)
    .url();
    let answer = browser.sign_in(url.as_str(), "alice");
    assert_eq!(&answer.param("state"), state.secret());
    let exchange = client.exchange_code(AuthorizationCode::new(answer.param("code"))).unwrap();
    let tokens = exchange.set_pkce_verifier(verifier).request(&transport).unwrap();

    let (id_token, verifier) = (tokens.id_token().unwrap(), client.id_token_verifier());
    assert!(id_token.claims(&verifier, &Nonce::new_random()).is_err());
    let identity = id_token.claims(&verifier, &nonce).unwrap();
    assert_eq!(identity.email().unwrap().as_str(), "alice@agency.example");
    let hash = AccessTokenHash::from_token(
        tokens.access_token(),
        id_token.signing_alg().unwrap(),
        id_token.signing_key(&verifier).unwrap(),
    );
    assert_eq!(identity.access_token_hash(), Some(&hash.unwrap()));
    let request = client.user_info(tokens.access_token().clone(), Some(identity.subject().clone())).unwrap();
    let userinfo: CoreUserInfoClaims = request.request(&transport).unwrap();
    assert_eq!(userinfo.preferred_username().unwrap().as_str(), "alice");

    app.clock.advance(5);
    let refreshed =
        client.exchange_refresh_token(tokens.refresh_token().unwrap()).unwrap().request(&transport).unwrap();
    let no_nonce =
        |nonce: Option<&Nonce>| nonce.map_or(Ok(()), |_| Err("a refreshed token has a nonce".to_owned()));
    let again = refreshed.id_token().unwrap().claims(&verifier, no_nonce).unwrap();
    assert_eq!((again.subject(), again.auth_time()), (identity.subject(), identity.auth_time()));
    assert!(again.issue_time() > identity.issue_time());

    let logout = LogoutRequest::from(end_session)
        .set_id_token_hint(id_token)
        .set_post_logout_redirect_uri(PostLogoutRedirectUrl::new(CALLBACK.into()).unwrap())
        .set_state(CsrfToken::new("bye".into()));
    assert_eq!(browser.get(logout.http_get_url().as_str()).param("state"), "bye");
    assert!(
        client
            .exchange_refresh_token(refreshed.refresh_token().unwrap())
            .unwrap()
            .request(&transport)
            .is_err()
    );
}
