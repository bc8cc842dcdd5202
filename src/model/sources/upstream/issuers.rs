//! The issuers that a provider's tokens may name: a list, as Keycloak has it, or Entra's template with its tenants.

use uuid::Uuid;

use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;
use crate::model::base::urls::check_url;
use crate::model::realm::connections::{Kind, Upstream};

pub const ALLOWED_TENANTS: &str = "tgix.allowedTenants";
const TENANT: &str = "{tenantid}";
/// Entra's endpoints that serve any tenant.
const SHARED: [&str; 2] = ["/organizations/", "/common/"];
const GOOGLE: &str = "https://accounts.google.com";

pub struct Issuers {
    /// The first is where discovery looks.
    written: Vec<String>,
    tenants: Vec<String>,
    /// Google's tokens may leave out the scheme.
    is_google: bool,
}

fn items(list: &str) -> Vec<String> {
    list.split(',').map(str::trim).filter(|own| !own.is_empty()).map(String::from).collect()
}

impl Issuers {
    pub fn of(upstream: &Upstream) -> Self {
        let whole = upstream.get("issuer").unwrap_or_default();
        // A comma may also be part of one issuer's path.
        let written = Some(items(&whole)).filter(|all| all.iter().all(|own| own.contains(['.', ':'])));
        let written = written.unwrap_or_else(|| vec![whole]);
        Self {
            is_google: upstream.kind == Kind::Google || written.iter().any(|own| own == GOOGLE),
            tenants: items(&upstream.get(ALLOWED_TENANTS).unwrap_or_default().to_lowercase()),
            written,
        }
    }

    /// With tenants listed, the address of an endpoint for any tenant stands for the template.
    fn all(&self) -> impl Iterator<Item = String> {
        let shared = SHARED.iter().filter(|_| !self.tenants.is_empty());
        self.written.iter().map(move |own| {
            shared.clone().fold(own.clone(), |own, name| own.replace(name, &format!("/{TENANT}/")))
        })
    }

    pub fn has_template(&self) -> bool {
        self.all().any(|own| own.contains(TENANT))
    }

    pub fn check(&self) -> Result<(), Invalid> {
        for (i, own) in self.written.iter().enumerate() {
            let whole = if i == 0 || own.contains("://") { own.clone() } else { format!("https://{own}") };
            check_url(&whole.replace(TENANT, "tenant")).at("issuer")?;
        }
        let is_entra = |own: &String| {
            own.contains("//login.microsoftonline.") && SHARED.iter().any(|name| own.contains(name))
        };
        let has_sound_tenants =
            self.tenants.iter().all(|own| own == "*" || (own.len() == 36 && Uuid::try_parse(own).is_ok()));
        match (self.has_template() || self.written.iter().any(is_entra), self.tenants.is_empty()) {
            (false, false) => Err(reason::source::tenants_without_template().at(ALLOWED_TENANTS)),
            (true, is_empty) if is_empty || !has_sound_tenants => {
                Err(reason::source::tenants().at(ALLOWED_TENANTS))
            }
            _ => Ok(()),
        }
    }

    pub fn discovery_url(&self) -> String {
        let first = self.written.first().map_or("", |own| own.trim_end_matches('/'));
        format!("{}/.well-known/openid-configuration", first.replace(TENANT, "organizations"))
    }

    /// For the `issuer` of a discovery document.
    pub fn are_described_as(&self, issuer: &str) -> bool {
        self.all().any(|own| own == issuer) || self.include(issuer)
    }

    /// The tenant that `issuer` names, or an empty one for an issuer that is listed as it is.
    fn tenant_in<'i>(&self, issuer: &'i str) -> Option<&'i str> {
        self.all().find_map(|own| match own.split_once(TENANT) {
            Some((start, end)) => issuer.strip_prefix(start)?.strip_suffix(end).filter(|tenant| {
                tenant.len() == 36
                    && Uuid::try_parse(tenant).is_ok()
                    && self.tenants.iter().any(|own| own == "*" || own == tenant)
            }),
            None => (own == issuer
                || (self.is_google && own.split_once("://").is_some_and(|(_, host)| host == issuer)))
            .then_some(""),
        })
    }

    pub fn include(&self, issuer: &str) -> bool {
        self.tenant_in(issuer).is_some()
    }

    /// For a token's `iss` and `tid`.
    pub fn vouch_for(&self, issuer: &str, tenant: Option<&str>) -> bool {
        self.tenant_in(issuer).is_some_and(|own| own.is_empty() || tenant == Some(own))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const OURS: &str = "11111111-1111-4111-8111-111111111111";

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn a_template_takes_only_a_listed_tenant_in_its_place(
            parts in prop::collection::vec(prop::sample::select(vec!["https://idp.example/", OURS, "/v2.0", "/", "*", TENANT, "2"]), 0..5),
        ) {
            let written = vec![format!("https://idp.example/{TENANT}/v2.0")];
            let (issuers, issuer) = (Issuers { written, tenants: vec![OURS.into()], is_google: false }, parts.concat());
            prop_assert_eq!(issuers.include(&issuer), issuer == format!("https://idp.example/{OURS}/v2.0"));
            prop_assert_eq!(issuers.vouch_for(&format!("https://idp.example/{OURS}/v2.0"), Some(&issuer)), issuer == OURS);
        }
    }
}
