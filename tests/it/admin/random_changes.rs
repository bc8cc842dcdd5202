//! Administrators with random rights, and agencies' members, make random changes, with exports and imports among them.
//! Nobody ends with a right that none of them held, the members change nothing of a third agency's,
//! and every export imports to the same meaning.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::sources::provider::Provider;
use crate::support::*;

/// Each with the rights that it brings along.
const RIGHTS: [&str; 6] = [
    "manage-realm view-realm",
    "manage-identity-providers view-identity-providers",
    "manage-users view-users query-users query-groups",
    "manage-clients view-clients query-clients create-client",
    "create-client",
    "view-events",
];
/// Few, so that they meet, and each can be read as the name of something that carries every right.
const ROLES: [&str; 4] = ["realm-management.realm-admin", "chief", "staff", "web.realm-admin"];
const GROUPS: [&str; 4] = ["IT/Admins", "IT", "Admins", "desk"];
const PEOPLE: [&str; 3] = ["bob", "first", "second"];
const KINDS: usize = 22;
/// Each is the administrator of an agency of that code, with a system of that name.
const MEMBERS: [&str; 2] = ["east", "west"];
const MEMBERS_KINDS: usize = 20;

/// Who makes it, what kind it is, and two choices among the names.
type Change = (usize, usize, usize, usize);

fn realm(realm: &mut Value, rights: &[Vec<&str>; 2]) {
    let all = json!({ "realm-management": ["realm-admin"] });
    push(&mut realm["roles"]["realm"], json!({ "name": "chief", "composites": { "client": all } }));
    realm["groups"] = json!([{ "name": "IT", "subGroups": [{ "name": "Admins", "clientRoles": all }] }, { "name": "desk" }]);
    for (name, own) in PEOPLE[1..].iter().zip(rights) {
        let roles = Vec::from_iter(own.iter().map(|right| right.split(' ').next()));
        push(
            &mut realm["users"],
            patched(
                person(name),
                json!({ "id": format!("{name}-id"), "clientRoles": { "realm-management": roles } }),
            ),
        );
    }
    for name in MEMBERS {
        push(&mut realm["users"], patched(person(name), json!({ "id": format!("{name}-id") })));
        push(&mut realm["clients"], json!({ "clientId": name, "serviceAccountsEnabled": true }));
    }
    let mut agencies = Vec::from(MEMBERS.map(|own| json!({ "code": own, "name": own, "clientIds": [own] })));
    agencies.push(json!({ "code": "third", "name": "third", "clientIds": ["api", "other"] }));
    realm["tgix"] = json!({
        "agencies": agencies,
        "members": MEMBERS.map(|own| json!({ "agency": own, "username": own, "role": "admin" })),
        "apis": [{ "name": "records", "clientId": "api", "published": true, "rules": [{ "methods": ["GET"], "path": "/*", "roles": ["read", "write"] }] }],
        "agreements": [{ "id": "agreed", "api": "records", "consumerClientId": "other", "roles": ["read", "write"], "status": "active" }],
    });
}

/// The request that a change is. Most are refused, which is as good as any other answer but a fault.
fn request(operator: &Api, (_, kind, a, b): Change) -> (&'static str, String, Value) {
    let group_id = |n: usize| {
        let mut found = operator.get(&format!("groups?search={}&exact=true", GROUPS[n])).ok()[0].clone();
        while found["name"] != GROUPS[n] && !found.is_null() {
            found = found["subGroups"][0].clone();
        }
        found["id"].as_str().unwrap_or("none").to_owned()
    };
    let (role, user) = (format!("roles/{}", ROLES[a]), format!("users/{}-id", PEOPLE[a % 3]));
    let mapper = |kind: &str, config: Value| {
        let rep = json!({ "name": format!("{kind}{a}"), "identityProviderMapper": format!("oidc-hardcoded-{kind}-idp-mapper"), "config": config });
        ("POST", "identity-provider/instances/up/mappers".to_owned(), rep)
    };
    let none = json!({});
    match kind {
        0 | 1 => ("POST", "roles".into(), json!({ "name": ROLES[a] })),
        2 => ("PUT", role, json!({ "name": ROLES[b] })),
        3 | 4 => ("DELETE", role, none),
        5 => ("POST", format!("{role}/composites"), named(&[ROLES[b]])),
        6 => ("POST", "roles/default-roles-demo/composites".into(), named(&[ROLES[a]])),
        7 | 8 => mapper("role", json!({ "role": ROLES[a] })),
        9 => mapper("group", json!({ "group": format!("/{}", GROUPS[a]) })),
        10 => ("POST", "groups".into(), json!({ "name": GROUPS[a] })),
        11 => ("POST", format!("groups/{}/children", group_id(a)), json!({ "name": GROUPS[b] })),
        12 => ("PUT", format!("groups/{}", group_id(a)), json!({ "name": GROUPS[b] })),
        13 => ("POST", format!("groups/{}/children", group_id(a)), json!({ "id": group_id(b) })),
        14 => ("DELETE", format!("groups/{}", group_id(a)), none),
        15 => ("PUT", format!("{user}/groups/{}", group_id(b)), none),
        16 => ("PUT", format!("default-groups/{}", group_id(a)), none),
        17 => ("POST", format!("{user}/role-mappings/realm"), named(&[ROLES[b]])),
        18 => (
            "POST",
            "users".into(),
            json!({ "username": format!("new{a}{b}"), "enabled": true, "groups": [GROUPS[b]] }),
        ),
        19 => (
            "PUT",
            operator.client("other"),
            json!({ "serviceAccountsEnabled": a < 2, "publicClient": b == 0 }),
        ),
        20 => (
            "POST",
            "tgix/api-keys".into(),
            json!({ "agreementId": "agreed", "roles": [(["read", "write"][a % 2])] }),
        ),
        _ => ("PUT", "tgix/agreements/agreed".into(), json!({ "roles": [(["read", "write"][a % 2])] })),
    }
}

/// The same for a member, who names their own things and others' alike, and tries what administrators do too.
fn members_request(operator: &Api, (who, kind, a, b): Change) -> (&'static str, String, Value) {
    let (own, api) = (MEMBERS[who], ["records", "mine", "yours", "mine"]);
    let (agency, system) =
        ([own, own, MEMBERS[1 - who], "third"], [own, "made", "other", "realm-management"]);
    let some = |list: &str| {
        let all = operator.get(&format!("tgix/{list}")).ok();
        let ids = column(&all, "id");
        ids.get((4 * a + b) % ids.len().max(1)).unwrap_or(&"none").to_string()
    };
    let (systems, members) =
        (format!("tgix/agencies/{}/systems", agency[a]), format!("tgix/agencies/{}/members", agency[a]));
    let rules = json!([{ "methods": ["GET"], "path": "/*", "roles": ["read", ROLES[b]] }]);
    let decide =
        |decision: &str| ("POST", format!("tgix/agreements/{}/{decision}", some("agreements")), json!({}));
    match kind {
        0 => ("POST", systems, json!({ "clientId": system[b] })),
        1 => ("PUT", format!("{systems}/{}", system[b]), json!({ "redirectUris": [CALLBACK] })),
        2 => ("POST", format!("{systems}/{}/secret", system[b]), json!({})),
        3 => ("DELETE", format!("{systems}/{}", system[b]), json!({})),
        4 | 5 => (
            "POST",
            "tgix/apis".into(),
            json!({ "name": api[a], "clientId": system[b / 2], "published": true, "rules": rules }),
        ),
        6 => ("PUT", format!("tgix/apis/{}", api[a]), json!({ "rules": rules })),
        7 => ("DELETE", format!("tgix/apis/{}", api[a]), json!({})),
        8..=10 => {
            let terms = json!({ "roles": ["read"], "status": "active", "purpose": "p", "legalBasis": "l" });
            (
                "POST",
                "tgix/agreements".into(),
                patched(terms, json!({ "api": api[a], "consumerClientId": system[b * (kind % 2)] })),
            )
        }
        11 | 12 => decide("approve"),
        13 => decide(["suspend", "resume", "end", "reject"][b]),
        14 => ("PUT", format!("tgix/agreements/{}", some("agreements")), json!({ "status": "active" })),
        15 => ("POST", "tgix/api-keys".into(), json!({ "agreementId": some("agreements") })),
        16 => (
            "POST",
            format!("tgix/api-keys/{}/{}", some("api-keys"), ["regenerate", "revoke"][b % 2]),
            json!({}),
        ),
        17 => {
            ("POST", members, json!({ "userId": format!("{}-id", [own, "first"][b % 2]), "role": "admin" }))
        }
        18 => ("PUT", format!("tgix/agencies/{}", agency[a]), json!({ "clientIds": [system[b]] })),
        _ => request(operator, (who, (4 * a + b) % KINDS, a, b)),
    }
}

/// All that is the third agency's. Others may only ask it for things.
fn third_agency(operator: &Api) -> Vec<Value> {
    let lists = [
        "agencies/third",
        "agencies/third/members",
        "apis?agency=third",
        "agreements?agency=third&status=active",
        "api-keys?agency=third&side=consumer",
    ];
    let clients = ["api", "other"].map(|own| operator.client(own));
    let paths = lists
        .map(|own| format!("tgix/{own}"))
        .into_iter()
        .chain([format!("{}/roles", clients[0])])
        .chain(clients);
    paths.map(|path| operator.get(&path).ok()).collect()
}

/// Everyone's rights, and the ids of their groups. Someone new first comes through the provider, as `newcomer`.
fn meaning(app: &TestApp, provider: &Provider) -> BTreeMap<String, (BTreeSet<String>, String)> {
    let (operator, newcomer) = (app.admin(), json!({ "preferred_username": "newcomer" }));
    let id = provider.tokens(app, newcomer).claims()["sub"].as_str().unwrap().to_owned();
    let (management, users) = (operator.client("realm-management"), operator.get("users?username=").ok());
    let of = |user: &Value| {
        let path = format!("users/{}", user["id"].as_str().unwrap());
        let rights = operator.list(&format!("{path}/role-mappings/{management}/composite"), "name");
        let own = (
            rights.split_whitespace().map(String::from).collect(),
            operator.list(&format!("{path}/groups"), "id"),
        );
        (user["username"].as_str().unwrap().to_owned(), own)
    };
    let all = users.as_array().unwrap().iter().map(of).collect();
    operator.delete(&format!("users/{id}")).expect_status(204);
    all
}

fn export(app: &TestApp) -> Value {
    serde_json::from_slice(&app.run(&["realm", "export", "demo", "--secrets"]).stdout).unwrap()
}

fn run(rights: &[Vec<&str>; 2], rounds: &[Vec<Change>]) -> Result<(), TestCaseError> {
    let provider = Provider::start();
    let app = provider.app(json!({}), |own| realm(own, rights));
    let held = BTreeSet::from_iter(rights.iter().flatten().flat_map(|own| own.split(' ')).map(String::from));
    let mut made = 0;
    for round in rounds {
        let (operator, admins) =
            (app.admin(), [1, 2].map(|n| app.api("demo", PEOPLE[n], &format!("{}-password", PEOPLE[n]))));
        let (members, untouched) =
            (MEMBERS.map(|own| app.api("demo", own, &format!("{own}-password"))), third_agency(&operator));
        for (n, (who, kind, a, b)) in round.iter().enumerate() {
            let (method, path, body) = members_request(&operator, (*who, (kind + n) % MEMBERS_KINDS, *a, *b));
            let reply = members[*who].send(method, &path, body);
            prop_assert!(
                reply.status < 500 && (reply.status >= 400 || path.starts_with("tgix/")),
                "{method} {path}: {reply:?}"
            );
            made += usize::from(reply.status < 300);
        }
        prop_assert_eq!(third_agency(&operator), untouched);
        for change in round {
            let (method, path, body) = request(&operator, *change);
            let reply = admins[change.0].send(method, &path, body);
            prop_assert!(reply.status < 500, "{method} {path}: {reply:?}");
        }
        let (before, file) = (meaning(&app, &provider), export(&app));
        for (name, (rights, _)) in &before {
            prop_assert!(rights.is_subset(&held), "{name} has gained {:?}", rights.difference(&held));
        }
        operator.delete("").expect_status(204);
        let imported = operator.post("/admin/realms", file.clone());
        prop_assert_eq!(imported.status, 201, "{}", imported.body);
        prop_assert_eq!(meaning(&app, &provider), before);
        // A deleted realm's id is not used again.
        let [first, second] =
            [file, export(&app)].map(|own| format!("{own:#}").replace(own["id"].as_str().unwrap(), ""));
        let differing = Vec::from_iter(first.lines().zip(second.lines()).filter(|(a, b)| a != b).take(8));
        prop_assert!(first == second, "the export of the import differs: {differing:?}");
    }
    prop_assert!(made > 10, "the members made only {made} changes");
    Ok(())
}

#[test]
fn nobody_gains_a_right_and_every_export_imports_to_the_same_meaning() {
    let cases = std::env::var("TGIX_TEST_CASES").map_or(3, |count| count.parse().unwrap());
    let config = Config {
        cases,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(17),
        failure_persistence: None,
        ..Config::default()
    };
    let rights = || prop::sample::subsequence(&RIGHTS[..], 1..=4);
    let rounds =
        prop::collection::vec(prop::collection::vec((0..2usize, 0..KINDS, 0..4usize, 0..4usize), 120), 2);
    TestRunner::new(config)
        .run(&([rights(), rights()], rounds), |(rights, rounds)| run(&rights, &rounds))
        .unwrap();
}
