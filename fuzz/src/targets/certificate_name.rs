//! A client's rule admits the certificate that it names, and none with more in its subject.

use crate::model::base::attributes::TextMap;
use crate::model::clients::authentication::{CertificateRule, Name, SUBJECT};

fn rule(subject: &str, is_pattern: bool) -> Option<CertificateRule> {
    let mut attributes = TextMap::default();
    attributes.set(SUBJECT, subject);
    attributes.set("x509.allow.regex.pattern.comparison", is_pattern);
    CertificateRule::parse(&attributes).ok()?
}

fn name(parts: &[(&str, &str)]) -> [Name; 1] {
    [parts.iter().map(|(kind, value)| (kind.to_string(), value.to_string())).collect()]
}

pub fn check([written, person, agency]: [&str; 3]) {
    let (person, agency) = (person.trim(), agency.trim());
    let subject = name(&[("CN", person), ("O", agency)]);
    let joined = name(&[("CN", &format!("{person}, O={agency}"))]);
    let longer = name(&[("CN", person), ("O", agency), ("OU", "other")]);

    // As RFC 4514 §2.4 writes a value.
    let escaped = |value: &str| {
        ['\\', ',', '+', '"', '#']
            .iter()
            .fold(value.to_owned(), |text, own| text.replace(*own, &format!("\\{own}")))
    };
    let own =
        rule(&format!("CN={}, O={}", escaped(person), escaped(agency)), false).expect("the name is read");
    assert!(own.admits(&subject) && !own.admits(&joined) && !own.admits(&longer));

    if let Some(exact) = rule(written, false) {
        assert!([&subject, &joined, &longer].iter().filter(|name| exact.admits(&name[..])).count() <= 1);
    }
    // Without a wildcard or a repetition, a pattern cannot cover more text than it has.
    if let Some(pattern) = rule(written, true).filter(|_| !written.contains(['*', '+', '{'])) {
        let padded = name(&[("CN", person), ("O", agency), ("OU", &"x".repeat(written.len()))]);
        assert!(!pattern.admits(&padded), "{written} matches a part of a name");
    }
}
