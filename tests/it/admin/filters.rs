//! A filter that Keycloak has is applied or refused. One that was ignored would list everything.

use crate::support::*;

#[test]
fn users_are_found_by_when_they_were_created() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "bob")["createdTimestamp"] = json!(978_350_400_000_i64)
    });
    let admin = app.admin();
    for (query, found) in [
        ("createdBefore=2000-12-31", ""),
        ("createdBefore=2001-01-01", "bob"),
        ("createdBefore=978350399999", ""),
        ("createdAfter=978350400000&createdBefore=978350400000", "bob"),
        ("createdAfter=2001-01-02", "alice"),
        ("search=username:ali", ""),
        ("search=email:alice@agency.example", "alice"),
    ] {
        assert_eq!(admin.list(&format!("users?{query}"), "username"), found, "{query}");
        assert_eq!(
            admin.get(&format!("users/count?{query}")).ok(),
            found.split_whitespace().count(),
            "{query}"
        );
    }
    admin.get("users?createdBefore=yesterday").bad_field("createdBefore");
    admin.get(&format!("users?search={}nobody", "a+".repeat(16))).bad_field("search");
}

#[test]
fn the_other_lists_filter_too() {
    let app = TestApp::with(|realm| {
        realm["groups"] = json!([{ "name": "top", "subGroups": [{ "name": "inner" }] }]);
        realm["identityProviders"] = json!([{ "alias": "up", "providerId": "oidc",
            "config": { "issuer": "https://up.invalid", "clientId": "a", "clientSecret": "b" } }]);
    });
    let admin = app.admin();
    for (path, field, found) in [
        ("components?providerId=ldap", "name", ""),
        ("components?providerId=rsa-generated", "name", "rsa-generated"),
        ("roles/default-roles-demo/composites?search=offline", "name", "offline_access"),
        ("groups?search=inner", "name", "top"),
        ("groups?search=inner&populateHierarchy=false", "name", "inner"),
        ("identity-provider/instances?type=USER_AUTHENTICATION", "alias", "up"),
        ("identity-provider/instances?type=CLIENT_ASSERTION", "alias", ""),
    ] {
        assert_eq!(admin.list(path, field), found, "{path}");
    }
    admin.get("identity-provider/instances?capability=FLYING").bad_field("capability");
    assert_eq!(
        app.admin_of("demo", "seeker", &["query-clients"]).list("clients?viewableOnly=true", "id"),
        ""
    );
    let own = app.api_with(&app.client("web").alice().access);
    assert_eq!(
        ["we", "zz"]
            .map(|name| own.list(&format!("/realms/demo/account/applications?name={name}"), "clientId")),
        ["web", ""]
    );
}
