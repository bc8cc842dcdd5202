//! A caller of the admin API. Paths are under realm `demo` unless they begin with a slash.

use std::process::Output;

use serde_json::{Value, json};

use super::{ADMIN_PASSWORD, BINARY, Client, HTTP, Reply, TestApp, command, send};

#[derive(Clone)]
pub struct Api {
    pub base: String,
    pub token: String,
}

impl TestApp {
    /// `master`'s administrator. The token lasts a minute of the test's clock.
    pub fn admin(&self) -> Api {
        self.api("master", "admin", ADMIN_PASSWORD)
    }

    #[track_caller]
    pub fn api(&self, realm: &str, username: &str, password: &str) -> Api {
        let cli = Client::new(&self.issuer(realm), "admin-cli", "");
        self.api_with(&cli.password_grant(username, &[("password", password), ("scope", "")]).tokens().access)
    }

    pub fn api_with(&self, token: &str) -> Api {
        Api { base: self.url.clone(), token: token.to_owned() }
    }

    /// A new user of `realm` who holds these roles of its `realm-management`.
    pub fn admin_of(&self, realm: &str, username: &str, roles: &[&str]) -> Api {
        let (admin, base) = (self.admin(), format!("/admin/realms/{realm}"));
        let user = admin.create(&format!("{base}/users"), person(username));
        let owner = if realm == "master" { "master-realm" } else { "realm-management" };
        let client =
            admin.get(&format!("{base}/clients?clientId={owner}")).ok()[0]["id"].as_str().unwrap().to_owned();
        admin
            .post(&format!("{base}/users/{user}/role-mappings/clients/{client}"), named(roles))
            .expect_status(204);
        self.api(realm, username, &format!("{username}-password"))
    }

    /// Runs the binary on this test's database.
    pub fn run(&self, arguments: &[&str]) -> Output {
        command(BINARY, arguments)
            .args(["--database-url", &self.db.url])
            .arg("--keys-dir")
            .arg(&self.db.keys_dir)
            .output()
            .unwrap()
    }
}

pub fn person(username: &str) -> Value {
    json!({ "username": username, "enabled": true, "credentials": [{ "type": "password", "value": format!("{username}-password") }] })
}

/// Roles, as a role-mapping route takes them.
pub fn named(names: &[&str]) -> Value {
    names.iter().map(|name| json!({ "name": name })).collect()
}

pub fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap()).collect()
}

impl Api {
    pub fn request(&self, method: &str, path: &str) -> reqwest::blocking::RequestBuilder {
        let realm = if path.starts_with('/') {
            ""
        } else if path.is_empty() {
            "/admin/realms/demo"
        } else {
            "/admin/realms/demo/"
        };
        HTTP.request(method.parse().unwrap(), format!("{}{realm}{path}", self.base)).bearer_auth(&self.token)
    }

    pub fn send(&self, method: &str, path: &str, body: Value) -> Reply {
        send(self.request(method, path).json(&body))
    }

    pub fn get(&self, path: &str) -> Reply {
        send(self.request("GET", path))
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, body)
    }

    pub fn put(&self, path: &str, body: Value) -> Reply {
        self.send("PUT", path, body)
    }

    pub fn delete(&self, path: &str) -> Reply {
        send(self.request("DELETE", path))
    }

    /// A PUT that must succeed.
    #[track_caller]
    pub fn set(&self, path: &str, body: Value) {
        self.put(path, body).expect_status(204);
    }

    /// Returns the end of `Location`.
    #[track_caller]
    pub fn create(&self, path: &str, body: Value) -> String {
        self.post(path, body)
            .expect_status(201)
            .header("location")
            .unwrap()
            .rsplit('/')
            .next()
            .unwrap()
            .to_owned()
    }

    /// One field of each item of a list, joined by spaces.
    #[track_caller]
    pub fn list(&self, path: &str, field: &str) -> String {
        column(&self.get(path).ok(), field).join(" ")
    }

    pub fn client_id(&self, client_id: &str) -> String {
        self.list(&format!("clients?clientId={client_id}"), "id")
    }

    /// The path of a client of `demo`.
    pub fn client(&self, client_id: &str) -> String {
        format!("clients/{}", self.client_id(client_id))
    }
}

impl Reply {
    /// A 400 that names this field.
    #[track_caller]
    pub fn bad_field(&self, field: &str) {
        assert_eq!((self.status, self.json()["field"].as_str()), (400, Some(field)), "{}", self.body);
    }

    #[track_caller]
    pub fn conflict(&self, message: &str) {
        assert_eq!((self.status, self.json()), (409, json!({ "errorMessage": message })));
    }

    pub fn warnings(&self) -> String {
        self.headers.get_all("warning").iter().map(|value| value.to_str().unwrap()).collect()
    }
}
