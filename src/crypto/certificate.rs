//! Checking an X.509 client certificate against a realm's authorities and revocation lists.

use openssl::asn1::Asn1Time;
use openssl::error::ErrorStack;
use openssl::nid::Nid;
use openssl::stack::Stack;
use openssl::x509::store::X509StoreBuilder;
use openssl::x509::verify::{X509VerifyFlags, X509VerifyParam};
use openssl::x509::{CrlStatus, X509, X509Crl, X509PurposeId, X509StoreContext};

use crate::model::Time;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::CERTIFICATE_PATH;
use crate::model::base::reason::{self, Reason};
use crate::model::clients::authentication;
use crate::model::clients::authentication::{Name, name_type};
use crate::model::sources::upstream::card::{AUTHORITIES, Chain, Field, Policy, REVOCATION_LISTS};

/// OpenSSL's level 2: no RSA key under 2,048 bits, and no SHA-1.
const SECURITY_LEVEL: i32 = 2;
const DELTA_INDICATOR: &str = "2.5.29.27";
const SCOPE: &str = "2.5.29.28";
const END_OF_LIST: &str = "-----END X509 CRL-----";

#[derive(Debug, thiserror::Error)]
pub enum Flaw {
    #[error("{}", reason::certificate::refused(.0.clone()))]
    Refused(Reason),
    #[error("{}", reason::certificate::no_revocation_list())]
    NoList,
}

impl From<ErrorStack> for Flaw {
    fn from(_: ErrorStack) -> Self {
        Self::Refused(reason::certificate::unreadable())
    }
}

/// One list in DER, or any number in PEM.
fn lists(bytes: &[u8]) -> Result<Vec<X509Crl>, ErrorStack> {
    match str::from_utf8(bytes).ok().filter(|text| text.is_empty() || text.contains(END_OF_LIST)) {
        Some(text) => text
            .split_inclusive(END_OF_LIST)
            .filter(|part| part.ends_with(END_OF_LIST))
            .map(|pem| X509Crl::from_pem(pem.as_bytes()))
            .collect(),
        None => X509Crl::from_der(bytes).map(|list| vec![list]),
    }
}

/// Whether the policy's own PEM can be read.
pub fn check_policy(policy: &Policy) -> Result<(), Invalid> {
    authentication::check_authorities(&policy.authorities).at(AUTHORITIES)?;
    let authorities = X509::stack_from_pem(policy.authorities.as_bytes()).ok().filter(|all| !all.is_empty());
    authorities.ok_or_else(|| Invalid::new(reason::certificate::not_pem())).at(AUTHORITIES)?;
    lists(policy.revocation_lists.as_bytes())
        .map(drop)
        .map_err(|_| Invalid::new(reason::certificate::lists_not_pem()))
        .at(REVOCATION_LISTS)
}

/// Whether one of the policy's authorities issued the certificate. It may still be revoked.
pub fn check_issuer(chain: &Chain, policy: &Policy, now: Time) -> Result<(), Flaw> {
    trusted_path(chain, &policy.authorities, None, now).map(drop)
}

/// The values of the policy's field, if the certificate is good now. `fetched` are the lists from its URLs.
pub fn verify(chain: &Chain, policy: &Policy, fetched: &[&[u8]], now: Time) -> Result<Vec<String>, Flaw> {
    let lists = policy.checks_revocation.then_some((policy.revocation_lists.as_str(), fetched));
    Ok(field(&trusted_path(chain, &policy.authorities, lists, now)?[0], policy.field))
}

/// The subjects along the certificate's path, if it is good now. Revocation is checked where there are `lists`.
pub fn subjects(chain: &Chain, authorities: &str, lists: Option<&str>, now: Time) -> Result<Vec<Name>, Flaw> {
    let subject = |certificate: &X509| {
        let entries = certificate.subject_name().entries().map(|entry| {
            let kind =
                entry.object().nid().short_name().map_or_else(|_| entry.object().to_string(), String::from);
            (name_type(&kind), entry.data().to_string().unwrap_or_default())
        });
        Vec::from_iter(entries).into_iter().rev().collect()
    };
    Ok(trusted_path(chain, authorities, lists.map(|pem| (pem, &[][..])), now)?.iter().map(subject).collect())
}

/// The holder's own certificate first. `revoked` is lists in PEM, and lists as they were fetched.
fn trusted_path(
    chain: &Chain,
    authorities: &str,
    revoked: Option<(&str, &[&[u8]])>,
    now: Time,
) -> Result<Vec<X509>, Flaw> {
    let (leaf, mut sent) = (X509::from_der(chain.first().map_or(&[], Vec::as_slice))?, Stack::new()?);
    chain.iter().skip(1).try_for_each(|der| sent.push(X509::from_der(der)?))?;
    let (mut store, mut rules) = (X509StoreBuilder::new()?, X509VerifyParam::new()?);
    if chain.len() > CERTIFICATE_PATH {
        return Err(Flaw::Refused(reason::certificate::long_chain(CERTIFICATE_PATH)));
    }
    authentication::check_authorities(authorities).map_err(|invalid| Flaw::Refused(invalid.reason))?;
    let authorities = X509::stack_from_pem(authorities.as_bytes())?;
    authorities.iter().try_for_each(|own| store.add_cert(own.clone()))?;
    rules.set_time(now.timestamp());
    rules.set_auth_level(SECURITY_LEVEL);
    rules.set_purpose(X509PurposeId::SSL_CLIENT)?;
    // An operator may trust one issuing authority without trusting all that its root has signed.
    rules.set_flags(X509VerifyFlags::PARTIAL_CHAIN)?;
    store.set_param(&rules)?;
    let path = X509StoreContext::new()?.init(&store.build(), &leaf, &sent, |context| {
        let is_good = context.verify_cert()?;
        let path: Vec<X509> = context.chain().into_iter().flatten().map(ToOwned::to_owned).collect();
        Ok(if is_good {
            Ok(path)
        } else {
            Err(Flaw::Refused(reason::field::untranslated(context.error().error_string())))
        })
    })??;
    if path.len() < 2 {
        return Err(Flaw::Refused(reason::certificate::is_authority()));
    }
    let path = up_to_root(path, &authorities);
    if let Some((pem, fetched)) = revoked {
        let mut all = lists(pem.as_bytes())?;
        for bytes in fetched {
            // What cannot be read may be in the place of the list that names this card.
            all.extend(lists(bytes).ok().filter(|found| !found.is_empty()).ok_or(Flaw::NoList)?);
        }
        check_revocation(&path, &all, now)?;
    }
    Ok(path)
}

/// OpenSSL stops at the first authority that is trusted, though one above it may have revoked it.
fn up_to_root(mut path: Vec<X509>, authorities: &[X509]) -> Vec<X509> {
    let signed = |issuer: &X509, subject: &X509| {
        issuer.public_key().and_then(|key| subject.verify(&key)).unwrap_or(false)
    };
    while let Some(issuer) = path
        .last()
        .filter(|_| path.len() < 2 * CERTIFICATE_PATH)
        .and_then(|last| authorities.iter().find(|own| !path.contains(own) && signed(own, last)))
    {
        path.push(issuer.clone());
    }
    path
}

/// Whether the list would name this card if it were revoked: it is no delta, and its scope takes the card in (RFC 5280 §6.3.3).
fn covers(list: &X509Crl, card: &X509) -> Option<bool> {
    use x509_parser::extensions::DistributionPointName::FullName;
    use x509_parser::extensions::ParsedExtension as Known;
    let (list, card) = (list.to_der().ok()?, card.to_der().ok()?);
    let (list, card) =
        (x509_parser::parse_x509_crl(&list).ok()?.1, x509_parser::parse_x509_certificate(&card).ok()?.1);
    let points = card.extensions().iter().flat_map(|own| match own.parsed_extension() {
        Known::CRLDistributionPoints(all) => &all.points[..],
        _ => &[],
    });
    let is_cards = |name| {
        points
            .clone()
            .any(|point| matches!(&point.distribution_point, Some(FullName(names)) if names.contains(name)))
    };
    Some(list.extensions().iter().all(|own| match own.parsed_extension() {
        Known::IssuingDistributionPoint(scope) => {
            let is_narrow = scope.only_contains_ca_certs
                || scope.only_contains_attribute_certs
                || scope.only_some_reasons.is_some();
            !is_narrow
                && scope
                    .distribution_point
                    .as_ref()
                    .is_none_or(|point| matches!(point, FullName(names) if names.iter().any(is_cards)))
        }
        _ => !own.critical && !matches!(own.oid.to_id_string().as_str(), DELTA_INDICATOR | SCOPE),
    }))
}

/// The holder's issuer must have a current list. Any list of any issuer on the path can revoke.
fn check_revocation(path: &[X509], lists: &[X509Crl], now: Time) -> Result<(), Flaw> {
    let (now, mut is_covered) = (Asn1Time::from_unix(now.timestamp())?, false);
    for (depth, pair) in path.windows(2).enumerate() {
        let (subject, key) = (&pair[0], pair[1].public_key()?);
        let is_issuers = |list: &&X509Crl| {
            list.issuer_name().try_cmp(subject.issuer_name()).is_ok_and(|order| order.is_eq())
                && list.verify(&key).unwrap_or(false)
        };
        for list in lists.iter().filter(is_issuers) {
            if matches!(list.get_by_cert(subject), CrlStatus::Revoked(_)) {
                return Err(Flaw::Refused(reason::certificate::revoked()));
            }
            is_covered |= depth == 0
                && list.next_update().is_some_and(|end| now < end)
                && covers(list, subject) == Some(true);
        }
    }
    if is_covered { Ok(()) } else { Err(Flaw::NoList) }
}

fn field(certificate: &X509, field: Field) -> Vec<String> {
    let nid = match field {
        Field::SerialNumber => Nid::SERIALNUMBER,
        Field::CommonName => Nid::COMMONNAME,
        Field::Uid => Nid::USERID,
        Field::Email => Nid::PKCS9_EMAILADDRESS,
    };
    let mut values: Vec<String> = certificate
        .subject_name()
        .entries_by_nid(nid)
        .map(|entry| entry.data().to_string().unwrap_or_default())
        .collect();
    if values.is_empty() && matches!(field, Field::Email) {
        values.extend(
            certificate
                .subject_alt_names()
                .iter()
                .flatten()
                .filter_map(|name| name.email().map(String::from)),
        );
    }
    values
}
