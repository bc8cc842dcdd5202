//! What a client's tokens would say of a user. Nothing is signed or stored.

use serde_json::Value;

use crate::flows::admin::error::AdminError;
use crate::flows::admin::reads::Read;
use crate::flows::admin::{Admin, Result};
use crate::flows::protocol::gate;
use crate::model::base::reason::{self, Reason};
use crate::model::clients::mapper::{AUTH_TIME, Target};
use crate::model::people::assurance;
use crate::model::people::assurance::Proof;
use crate::model::protocol::claims;
use crate::model::protocol::claims::Subject;
use crate::model::protocol::grant::Login;
use crate::model::protocol::refusal::Refusal;
use crate::model::protocol::scopes::{Entitlement, Scopes};
use crate::model::realm::rights::Rights;
use crate::store;

pub struct Claim {
    pub name: String,
    pub value: Value,
    /// Each one's name, and its scope's unless it is the client's own. With none, the protocol gives the claim.
    pub mappers: Vec<(String, Option<String>)>,
}

pub struct Preview {
    /// Of the access token, the ID token and userinfo.
    pub claims: [Vec<Claim>; 3],
    /// Why a login with a password alone would get no token just now.
    pub obstacle: Option<Refusal>,
}

impl Admin<'_, '_> {
    /// With no `username` it is the client's service account.
    pub fn preview(&mut self, client: &str, username: Option<&str>, scope: &str) -> Result<Preview> {
        let (realm, client, now) = (self.realm, self.client(client)?, self.tx.now);
        let mut login = Login::default();
        let user = match username {
            Some(name) => {
                self.require(Rights::VIEW_USERS)?;
                Proof::by(assurance::PASSWORD).write(&mut login.notes);
                login.notes.set(AUTH_TIME, now.timestamp());
                let found = store::passwords::for_login(self.tx, realm, name)?;
                self.user(
                    &found.ok_or_else(|| AdminError::invalid("username", reason::user::nobody()))?.user.0,
                )?
            }
            None => {
                login = Login::of_client(client, None);
                realm
                    .service_account(client)
                    .cloned()
                    .ok_or_else(|| AdminError::invalid("username", reason::field::required()))?
            }
        };
        self.note_reads(Read::Person, "users", username.map(|_| user.id.0.as_str()));
        let scopes = Scopes::requested(realm, client, Some(scope))
            .map_err(|refusal| AdminError::invalid("scope", Reason::recognised(&refusal.to_string())))?;
        let entitlement = Entitlement::of(realm, client, &user, &scopes, now);
        let subject = Subject { public: self.public, realm, client, user: &user, entitlement };
        let shown = |target| {
            let mut all = subject
                .mapped_claims(target, &login)
                .map_err(|refusal| AdminError::invalid("", Reason::recognised(&refusal.to_string())))?;
            let origins = subject.origins(target, &login);
            if target != Target::UserInfo {
                all.insert("iss".into(), self.public.realm(&realm.name).issuer.into());
                all.insert("azp".into(), client.client_id.as_str().into());
            }
            if target == client.access_target() {
                all.insert("scope".into(), subject.entitlement.listed().into());
            }
            let claim = |(name, value): (&String, &Value)| {
                let givers = origins.iter().filter(|(.., names)| names.contains(name));
                let mappers =
                    givers.map(|(scope, own, _)| (own.data.name.clone(), scope.map(String::from))).collect();
                Claim { name: name.clone(), value: value.clone(), mappers }
            };
            let exists = target == client.access_target() || subject.entitlement.openid;
            Ok::<_, AdminError>(claims::ordered(&all).filter(|_| exists).map(claim).collect())
        };
        let obstacle = gate::check_user(realm, &user, now)
            .and(gate::check_login(realm, client, &user, &login.notes))
            .err();
        Ok(Preview {
            claims: [shown(client.access_target())?, shown(Target::IdToken)?, shown(Target::UserInfo)?],
            obstacle,
        })
    }
}
