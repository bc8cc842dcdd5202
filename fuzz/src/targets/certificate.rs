//! A certificate or a revocation list of any content is read in bounded time, and no changed one is trusted.
//! The input is DER. OpenSSL's own parsers get no coverage here; what we do with their results does.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::NOW;
use crate::crypto::certificate::{check_policy, subjects, verify};
use crate::model::base::attributes::TextMap;
use crate::model::sources::upstream::card::{AUTHORITIES, Policy, REVOCATION_LISTS};

const AUTHORITY: &[u8] = include_bytes!("../../seeds/certificate/authority");
const CARD: &[u8] = include_bytes!("../../seeds/certificate/card");
const LIST: &[u8] = include_bytes!("../../seeds/certificate/list");

fn pem(kind: &str, der: &[u8]) -> String {
    format!("-----BEGIN {kind}-----\n{}\n-----END {kind}-----\n", BASE64_STANDARD.encode(der))
}

fn policy(authority: &[u8], list: &[u8]) -> Option<Policy> {
    let mut config = TextMap::default();
    config.set(AUTHORITIES, pem("CERTIFICATE", authority));
    config.set(REVOCATION_LISTS, pem("X509 CRL", list));
    Policy::of(&config).ok().filter(|policy| check_policy(policy).is_ok())
}

pub fn check(input: &[u8]) {
    let (sound, card) = (policy(AUTHORITY, LIST).expect("the seeds are read"), vec![CARD.to_vec()]);
    let holder = verify(&card, &sound, &[], NOW).expect("the seed is a good card");
    for chain in [vec![input.to_vec()], vec![CARD.to_vec(), input.to_vec()]] {
        assert!(verify(&chain, &sound, &[], NOW).ok().is_none_or(|found| found == holder));
    }
    for other in [policy(input, LIST), policy(AUTHORITY, input)].into_iter().flatten() {
        assert!(verify(&card, &other, &[input], NOW).ok().is_none_or(|found| found == holder));
        assert!(subjects(&card, &other.authorities, None, NOW).ok().is_none_or(|path| path.len() == 2));
    }
}
