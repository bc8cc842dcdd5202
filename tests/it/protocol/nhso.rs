//! NHSO's e-Authentication guide, followed from top to bottom against the sandbox's realm `nhso`.

use crate::support::*;

const CALLBACK: &str = "http://localhost:3000/callback";
const FORM: (&str, &str) = ("Content-Type", "application/x-www-form-urlencoded");

#[test]
fn the_guide_works_from_top_to_bottom() {
    let app = TestApp::sandbox();
    let (issuer, browser) = (app.issuer("nhso"), Browser::new());
    let endpoint = |name: &str| format!("{issuer}/protocol/openid-connect/{name}");

    // 1.1: the configuration.
    let discovery = get(&format!("{issuer}/.well-known/openid-configuration")).ok();
    for (key, name) in
        [("authorization", "auth"), ("token", "token"), ("userinfo", "userinfo"), ("end_session", "logout")]
    {
        assert_eq!(discovery[format!("{key}_endpoint")], endpoint(name));
    }

    // 2.1: a code, with neither PKCE nor a nonce.
    let query = format!(
        "client_id=e-portal&redirect_uri={CALLBACK}&response_type=code&scope=openid&state=YOUR_STATE"
    );
    let authorize = format!("{}?{query}", endpoint("auth"));
    let answer = browser
        .submit(&browser.get(&authorize), &[("username", "officer"), ("password", "sandbox-password")]);
    assert_eq!(answer.param("state"), "YOUR_STATE");

    // 2.2: tokens, with the secret in the body.
    let form = format!(
        "grant_type=authorization_code&code={}&redirect_uri={CALLBACK}&client_id=e-portal&client_secret=sandbox-secret",
        answer.param("code")
    );
    let reply = send(HTTP.post(endpoint("token")).header(FORM.0, FORM.1).body(form));
    assert!(reply.body.starts_with(r#"{"access_token":"ey"#));
    let tokens = reply.tokens();
    let order = "access_token expires_in refresh_expires_in refresh_token token_type id_token not-before-policy session_state scope";
    assert_eq!(keys_of(&tokens.body).join(" "), order);
    assert_eq!([&tokens.body["expires_in"], &tokens.body["refresh_expires_in"]], [1800, 7200]);
    assert_eq!([&tokens.body["token_type"], &tokens.body["scope"]], ["Bearer", "openid email profile"]);
    assert_eq!([&jwt_header(&tokens.access)["alg"], &jwt_header(&tokens.refresh)["alg"]], ["RS256", "HS512"]);

    // 2.3: userinfo.
    let expected = json!({
        "sub": "f:3b9d6e20-71c4-4a8f-b5d2-9e0c4f7a1b38:officer",
        "preferred_username": "officer",
        "name": "ทดลอง ตัวอย่างดี",
        "given_name": "ทดลอง",
        "middle_name": "",
        "family_name": "ตัวอย่างดี",
        "email": "officer@nhso.example",
        "email_verified": true,
        "nameTh": "ทดลอง ตัวอย่างดี",
        "titleName": "นางสาว",
        "personalId": "1999900000013",
        "userId": 1001,
        "staffId": 20000001,
        "staffUserType": "43",
        "source": "DC",
        "realm_access": { "roles": ["hra", "nhso", "offline_access", "uma_authorization"] },
        "resource_access": {
            "reghosp": { "roles": ["admin"] },
            "e-portal": { "roles": ["admin"] },
            "account": { "roles": ["manage-account", "manage-account-links", "view-profile"] },
        },
        "organization": { "id": "NHSO0", "orgType": "GOV", "name": "สำนักทดสอบระบบ", "fromType": "O" },
    });
    assert_eq!(send(HTTP.get(endpoint("userinfo")).bearer_auth(&tokens.access)).ok(), expected);

    // 3.1: client credentials, with the spaces that the guide prints.
    let form = "grant_type=client_credentials&client_id=e-portal &client_secret=sandbox-secret ";
    let mut machine = send(HTTP.post(endpoint("token")).header(FORM.0, FORM.1).body(form)).ok();
    machine["access_token"] = json!("…");
    let expected = r#"{"access_token":"…","expires_in":1800,"refresh_expires_in":0,"token_type":"Bearer","not-before-policy":0,"scope":"email profile"}"#;
    assert_eq!(machine.to_string(), expected);

    // 4: logout.
    let logout = format!(
        "{}?id_token_hint={}&post_logout_redirect_uri=http%3A%2F%2Flocalhost%3A3000",
        endpoint("logout"),
        tokens.id
    );
    assert_eq!(browser.get(&logout).header("location"), Some("http://localhost:3000"));
    assert!(browser.get(&authorize).has("#kc-login"));
}

#[test]
fn the_mobile_number_needs_its_scope() {
    let app = TestApp::sandbox();
    let client = app.sandbox_client("nhso", "reghosp");
    let mobile = |scope| {
        let tokens =
            client.password_grant("officer", &[("password", "sandbox-password"), ("scope", scope)]).tokens();
        client.userinfo(&tokens.access).ok()["mobile"].clone()
    };
    assert_eq!(mobile("openid"), Value::Null);
    assert_eq!(mobile("openid mobile email profile"), "0800000001");
}
