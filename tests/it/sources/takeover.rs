//! Someone registers under another person's email address, and the address's owner comes later.

use super::*;

const OWNER: &str = "owner@agency.example";

struct Scene {
    app: TestApp,
    provider: Provider,
    mailbox: Mailbox,
    /// The browser of whoever registered, and linked their own account at the provider.
    first: Browser,
    id: String,
}

impl Scene {
    fn new() -> Self {
        let (provider, mailbox, first) = (Provider::start(), Mailbox::start(), Browser::new());
        let app = provider.app(json!({}), |realm| {
            let open = json!({ "registrationAllowed": true, "resetPasswordAllowed": true, "smtpServer": mailbox.settings() });
            *realm = patched(realm.take(), open);
        });
        let form = first.get(&app.client("web").authorize_url(&[("prompt", "create")]));
        let fields = [
            ("username", "early"),
            ("email", OWNER),
            ("password", "early-password"),
            ("password-confirm", "early-password"),
        ];
        let id = tokens_of(&app, &first.submit(&form, &fields)).claims()["sub"].as_str().unwrap().to_owned();
        let departure =
            first.click(&first.follow(first.get(&(app.issuer("demo") + "/account"))), "a[href*=idp_link]");
        first
            .submit(&provider.vouch(&app, &first, &departure, json!({})), &[("accept", "true")])
            .param("code");
        let scene = Self { app, provider, mailbox, first, id };
        assert!(scene.provider_opens_it());
        scene
    }

    fn provider_opens_it(&self) -> bool {
        self.provider.tokens(&self.app, json!({})).claims()["sub"] == self.id
    }

    fn owner_resets_the_password(&self) {
        let owner = Browser::new();
        let form = owner.click(&owner.get(&self.app.client("web").authorize_url(&[])), "#kc-reset");
        owner.submit(&form, &[("username", OWNER)]);
        let page = owner.get(&self.mailbox.take("Choose a new password").link());
        let fields = [("password-new", "the owner's"), ("password-confirm", "the owner's")];
        assert_eq!(
            tokens_of(&self.app, &owner.follow(owner.submit(&page, &fields))).claims()["sub"],
            self.id
        );
    }
}

#[test]
fn proving_an_address_drops_what_was_attached_before_the_proof() {
    let scene = Scene::new();
    scene.owner_resets_the_password();
    assert!(!scene.provider_opens_it() && !scene.app.client("web").knows(&scene.first));
}

#[test]
fn an_owner_who_first_only_confirms_the_address_is_as_safe() {
    let scene = Scene::new();
    scene.app.admin().set(&format!("users/{}/send-verify-email", scene.id), json!({}));
    let owner = Browser::new();
    owner.submit(&owner.get(&scene.mailbox.take("Verify").link()), &[]);
    assert_eq!(scene.app.admin().get(&format!("users/{}", scene.id)).ok()["emailVerified"], true);
    scene.owner_resets_the_password();
    assert!(!scene.provider_opens_it());
}

#[test]
fn links_stay_when_the_address_was_proven_or_an_administrator_made_them() {
    let scene = Scene::new();
    let (admin, user) = (scene.app.admin(), format!("users/{}", scene.id));
    admin.set(&user, json!({ "emailVerified": true }));
    scene.owner_resets_the_password();
    assert!(scene.provider_opens_it());

    admin.set(&user, json!({ "emailVerified": false }));
    admin.delete(&format!("{user}/federated-identity/up")).expect_status(204);
    admin
        .post(&format!("{user}/federated-identity/up"), json!({ "userId": "carol-there" }))
        .expect_status(204);
    scene.app.clock.advance(61);
    scene.owner_resets_the_password();
    assert!(scene.provider_opens_it());
}
