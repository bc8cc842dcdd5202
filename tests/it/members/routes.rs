//! Every route of the admin API, against each role of the provider, the consumer and a stranger.

use super::*;

/// The route under `tgix/`, the agencies to which its record exists, and those of their roles that may call it.
/// An agency alone stands for all of its roles. Every record that a path names is FARM's, or is shared with RELIEF.
const TABLE: &[(&str, &str, &str)] = &[
    ("GET agencies", ALL, ALL),
    ("POST agencies", ALL, ""),
    ("GET agencies/{agency}", "farm", "farm"),
    ("PUT agencies/{agency}", "farm", ""),
    ("DELETE agencies/{agency}", "farm", ""),
    ("GET agencies/{agency}/members", "farm", "farm"),
    ("POST agencies/{agency}/members", "farm", "farm-admin"),
    ("PUT agencies/{agency}/members/{member}", "farm", "farm-admin"),
    ("DELETE agencies/{agency}/members/{member}", "farm", "farm-admin"),
    ("GET agencies/{agency}/invitations", "farm", "farm"),
    ("DELETE agencies/{agency}/invitations/{invitation}", "farm", "farm-admin"),
    ("GET agencies/{agency}/systems", "farm", "farm"),
    ("POST agencies/{agency}/systems", "farm", PROVIDERS_DEVELOPERS),
    ("GET agencies/{agency}/systems/{system}", "farm", "farm"),
    ("PUT agencies/{agency}/systems/{system}", "farm", PROVIDERS_DEVELOPERS),
    ("DELETE agencies/{agency}/systems/{system}", "farm", PROVIDERS_DEVELOPERS),
    ("POST agencies/{agency}/systems/{system}/secret", "farm", PROVIDERS_DEVELOPERS),
    ("GET agencies/{agency}/refusals", "farm", "farm"),
    ("GET agencies/{agency}/receivers", "farm", "farm"),
    ("POST agencies/{agency}/receivers", "farm", PROVIDERS_DEVELOPERS),
    ("GET agencies/{agency}/receivers/{receiver}", "farm", "farm"),
    ("PUT agencies/{agency}/receivers/{receiver}", "farm", PROVIDERS_DEVELOPERS),
    ("DELETE agencies/{agency}/receivers/{receiver}", "farm", PROVIDERS_DEVELOPERS),
    ("POST agencies/{agency}/receivers/{receiver}/secret", "farm", PROVIDERS_DEVELOPERS),
    ("POST agencies/{agency}/receivers/{receiver}/test", "farm", PROVIDERS_DEVELOPERS),
    ("GET apis", ALL, ALL),
    ("POST apis", "farm", PROVIDERS_DEVELOPERS),
    ("GET apis/{api}", "farm", "farm"),
    ("PUT apis/{api}", "farm", PROVIDERS_DEVELOPERS),
    ("DELETE apis/{api}", "farm", PROVIDERS_DEVELOPERS),
    ("POST apis/{api}/test-call", "farm", PROVIDERS_DEVELOPERS),
    ("GET catalogue", ALL, ALL),
    ("GET catalogue/{api}", "farm", "farm"),
    ("GET agreements", ALL, ALL),
    ("POST agreements", "relief", CONSUMERS_DEVELOPERS),
    ("GET agreements/{agreement}", PARTIES, PARTIES),
    ("PUT agreements/{agreement}", PARTIES, ""),
    ("DELETE agreements/{agreement}", PARTIES, ""),
    ("POST agreements/{agreement}/approve", PARTIES, DECIDERS),
    ("POST agreements/{agreement}/reject", PARTIES, DECIDERS),
    ("POST agreements/{agreement}/suspend", PARTIES, DECIDERS),
    ("POST agreements/{agreement}/resume", PARTIES, DECIDERS),
    ("POST agreements/{agreement}/end", PARTIES, "farm-approver farm-admin relief-developer relief-admin"),
    ("GET agreements/{agreement}/history", PARTIES, PARTIES),
    ("GET api-keys", ALL, ALL),
    ("POST api-keys", PARTIES, CONSUMERS_DEVELOPERS),
    ("GET api-keys/{key}", PARTIES, PARTIES),
    ("PUT api-keys/{key}", PARTIES, CONSUMERS_DEVELOPERS),
    ("DELETE api-keys/{key}", PARTIES, CONSUMERS_DEVELOPERS),
    ("POST api-keys/{key}/regenerate", PARTIES, CONSUMERS_DEVELOPERS),
    ("POST api-keys/{key}/collection-link", PARTIES, CONSUMERS_DEVELOPERS),
    (
        "POST api-keys/{key}/revoke",
        PARTIES,
        "farm-developer farm-approver farm-admin relief-developer relief-admin",
    ),
    ("GET accounting", ALL, ALL),
    ("GET accounting.csv", ALL, ALL),
    ("GET accounting/days", ALL, ALL),
    ("GET calls", ALL, ALL),
    ("GET calls.csv", ALL, ALL),
];
const ALL: &str = "farm relief other";
const PARTIES: &str = "farm relief";
const PROVIDERS_DEVELOPERS: &str = "farm-developer farm-admin";
const CONSUMERS_DEVELOPERS: &str = "relief-developer relief-admin";
const DECIDERS: &str = "farm-approver farm-admin";
const RECEIVERS: &str = "tgix/agencies/FARM/receivers";
const ROOT: &str = "/admin/realms/{realm}/tgix/";

fn is_among(names: &str, member: &str) -> bool {
    names.split_whitespace().any(|name| member.starts_with(name))
}

/// A path and a body with which the route would succeed. The operator makes the records; `n` tells them from earlier ones.
/// With `exist` off, the same names are of nothing.
fn sample(operator: &Api, gateway: &StandIn, route: &str, (n, exist): (usize, bool)) -> (String, Value) {
    let (name, path) = (format!("thing-{n}"), route.split_once(' ').unwrap().1);
    let make = |path: &str, body: Value| if exist { operator.create(path, body) } else { name.clone() };
    let system = |agency: &str| make(&format!("tgix/agencies/{agency}/systems"), json!({ "clientId": name }));
    let agreement = || {
        let status = match path.rsplit('/').next().unwrap() {
            "approve" | "reject" => "requested",
            "resume" => "suspended",
            _ => "active",
        };
        let suspender = (status == "suspended").then_some("provider");
        let id = make("tgix/agreements", request(json!({})));
        // Written as it is, since no member asked for it.
        operator.put(&format!("tgix/agreements/{id}"), json!({ "status": status, "suspendedBy": suspender }));
        id
    };
    let receiver = json!({ "name": name, "url": gateway.url, "enabled": false });
    if exist && path.contains("receivers") {
        for id in operator.list(RECEIVERS, "id").split_whitespace() {
            operator.delete(&format!("{RECEIVERS}/{id}")).expect_status(204);
        }
    }
    let fill = |step: &str| match step {
        "{agency}" => if exist { "FARM" } else { "NOWHERE" }.to_owned(),
        "{member}" => make("tgix/agencies/FARM/members", json!({ "userId": "bob-id", "role": "auditor" })),
        "{invitation}" => {
            make("tgix/agencies/FARM/members", json!({ "email": "new@farm.example", "role": "auditor" }))
        }
        "{system}" => system("FARM"),
        "{receiver}" => make(RECEIVERS, receiver.clone()),
        "{api}" => {
            let rules = json!([{ "methods": ["GET"], "path": "/*", "roles": ["read"] }]);
            make(
                "tgix/apis",
                json!({ "name": name, "clientId": "farm-app", "baseUrl": gateway.url, "rules": rules }),
            )
        }
        "{agreement}" => agreement(),
        "{key}" => make("tgix/api-keys", json!({ "agreementId": "agreed" })),
        other => other.to_owned(),
    };
    let body = match route {
        "POST agencies" => json!({ "code": name, "name": name }),
        "POST agencies/{agency}/members" => {
            json!({ "email": format!("{name}@farm.example"), "role": "admin" })
        }
        "PUT agencies/{agency}/members/{member}" => json!({ "role": "developer" }),
        "POST agencies/{agency}/systems" => json!({ "clientId": name }),
        "POST agencies/{agency}/receivers" => receiver.clone(),
        "POST apis" => json!({ "name": name, "clientId": system("FARM") }),
        "POST agreements" => request(json!({ "consumerClientId": system("RELIEF") })),
        "POST api-keys" => json!({ "agreementId": agreement() }),
        _ => json!({}),
    };
    (format!("tgix/{}", Vec::from_iter(path.split('/').map(fill)).join("/")), body)
}

#[test]
fn each_role_of_each_side_gets_what_the_table_says() {
    let (app, gateway) = (agencies(), StandIn::start());
    let (operator, members) =
        (app.admin(), Vec::from_iter(everyone().into_iter().map(|name| (app.member(&name), name))));
    let mut numbers = 0..;
    for (route, seers, callers) in TABLE {
        let method = route.split_once(' ').unwrap().0;
        let mut next = |exist| sample(&operator, &gateway, route, (numbers.next().unwrap(), exist));
        let ((path, body), (unreal, unreal_body), before) = (next(true), next(false), app.changes());
        for (member, name) in members.iter().filter(|(_, name)| !is_among(callers, name)) {
            let reply = member.send(method, &path, body.clone());
            if is_among(seers, name) {
                assert_eq!(reply.status, 403, "{name}: {route}: {}", reply.body);
                continue;
            }
            let unreal = member.send(method, &unreal, unreal_body.clone());
            assert_eq!((reply.status, &reply.body), (unreal.status, &unreal.body), "{name}: {route}");
            // A member who may create nothing is told so before any name is looked up.
            let creates_nothing = !route.contains('{') && reply.status == 403;
            assert!(reply.status == 404 || creates_nothing, "{name}: {route}: {reply:?}");
        }
        assert_eq!(app.changes(), before, "{route}");
        for (member, name) in members.iter().filter(|(_, name)| is_among(callers, name)) {
            let (path, body) = if method == "GET" { (path.clone(), body.clone()) } else { next(true) };
            let reply = member.send(method, &path, body);
            assert!((200..300).contains(&reply.status), "{name}: {route}: {reply:?}");
            assert!(method != "GET" || !reply.body.contains("secret\""), "{name}: {route}: {}", reply.body);
        }
    }
}

#[test]
fn every_other_route_is_closed_to_every_member() {
    let app = agencies();
    let (routes, before) = (routes(&app), app.changes());
    let (open, closed): (Vec<_>, Vec<_>) = routes.iter().partition(|route| route.is_for_members);
    let mut open =
        Vec::from_iter(open.iter().map(|own| format!("{} {}", own.method, &own.path[ROOT.len()..])));
    let mut listed = Vec::from_iter(TABLE.iter().map(|(route, ..)| *route));
    open.sort();
    listed.sort_unstable();
    assert_eq!(open, listed);

    let own_client = app.admin().client_id("farm-app");
    let fill = |step| match step {
        "{realm}" => "demo",
        "{client}" | "{owner}" => &own_client,
        "{user}" => "farm-auditor-id",
        "{api}" => "farmers",
        other => other.trim_matches(['{', '}']),
    };
    let names = everyone();
    in_parallel(2, |half| {
        for name in names.iter().skip(half).step_by(2) {
            let member = app.member(name);
            for route in &closed {
                let (path, body) =
                    (Vec::from_iter(route.path.split('/').map(fill)).join("/"), route.plain_body());
                assert_eq!(
                    member.send(&route.method, &path, body).status,
                    403,
                    "{name}: {} {path}",
                    route.method
                );
            }
            member.get("/admin/realms/tgix/tgix/catalogue").expect_status(403);
        }
    });
    assert_eq!(app.changes(), before);
}

#[test]
fn a_list_holds_the_members_own_records_whatever_is_asked_for() {
    let app = agencies();
    let (_, key) = app.member("relief-developer").key(AGREEMENT);
    assert_eq!(app.reads(&key), 200);
    for (agency, apis, shared) in
        [("farm", "farmers unlisted", 1), ("relief", "", 1), ("other", "weather", 0)]
    {
        let member = app.member(&format!("{agency}-auditor"));
        assert_eq!(member.list("tgix/agencies", "code"), agency.to_uppercase());
        assert_eq!(member.list("tgix/apis", "name"), apis);
        assert_eq!(member.list("tgix/catalogue", "name"), "weather farmers");
        for list in ["agreements", "api-keys", "accounting", "accounting/days"] {
            for query in ["", "?api=farmers", "?consumerClientId=relief-app"] {
                let found = member.get(&format!("tgix/{list}{query}")).ok();
                assert_eq!(found.as_array().unwrap().len(), shared, "{agency}: {list}{query}");
            }
            let foreign = if agency == "farm" { "RELIEF" } else { "FARM" };
            member.get(&format!("tgix/{list}?agency={foreign}")).expect_status(404);
        }
        assert_eq!(member.get("tgix/accounting.csv").body.lines().count(), 1 + shared);
    }
}

#[test]
fn membership_is_looked_up_at_each_call_and_only_the_operators_clients_carry_it() {
    let app = agencies_with(|realm| {
        let own = entry(&mut realm["clients"], "other-app");
        *own = patched(own.clone(), json!({ "fullScopeAllowed": true, "directAccessGrantsEnabled": true }));
    });
    let through =
        |client: &str| app.api_with(&app.client(client).password_grant("farm-admin", &[]).tokens().access);
    through("web").get("tgix/apis/farmers").ok();
    through("other-app").get("tgix/apis/farmers").expect_status(403);
    app.admin().set(&app.admin().client("web"), json!({ "fullScopeAllowed": false }));
    through("web").get("tgix/apis/farmers").expect_status(403);

    let (admin, developer) = (app.member("farm-admin"), app.member("farm-developer"));
    let path = "tgix/agencies/FARM/members/farm-developer-id";
    admin.set(path, json!({ "role": "auditor" }));
    developer.put("tgix/apis/farmers", json!({})).expect_status(403);
    admin.delete(path).expect_status(204);
    developer.get("tgix/apis").expect_status(403);
}

#[test]
fn a_manager_of_users_alone_takes_over_no_member_and_a_manager_of_clients_makes_none() {
    let app = agencies();
    let (help_desk, of_clients) =
        (app.admin_of("demo", "desk", &["manage-users"]), app.admin_of("demo", "apps", &["manage-clients"]));
    let password = json!({ "type": "password", "value": "a new password" });
    help_desk.put("users/farm-admin-id/reset-password", password.clone()).expect_status(403);
    help_desk.put("users/farm-admin-id", json!({ "email": "desk@agency.example" })).expect_status(403);
    help_desk.set("users/bob-id/reset-password", password);
    for manager in [help_desk, of_clients] {
        manager
            .post("tgix/agencies/FARM/members", json!({ "userId": "bob-id", "role": "admin" }))
            .expect_status(403);
        manager.get("tgix/agencies/FARM/members").expect_status(403);
    }
}
