//! Rules for text that people type. Any script is welcome; limits count characters, not bytes.

use unicode_normalization::UnicodeNormalization;

use super::invalid::Invalid;
use super::limits::NAME_CHARS;

/// NFC, never NFKC, which would split Thai SARA AM in two.
pub fn normalized(text: &str) -> String {
    text.nfc().collect()
}

/// The form in which usernames and addresses are stored and looked up.
pub fn folded(text: &str) -> String {
    normalized(&text.trim().to_lowercase())
}

/// Keycloak's message keys, such as `${role_admin}`, say nothing to people.
pub fn is_message_key(text: &str) -> bool {
    text.starts_with("${")
}

/// Its beginning, fit for quotes in a header: printable ASCII, less the quote and the backslash.
pub fn quotable(text: &str, most: usize) -> String {
    let allowed = |c: char| if matches!(c, ' '..='~') && c != '"' && c != '\\' { c } else { '?' };
    text.chars().take(most).map(allowed).collect()
}

/// Thai and full-width digits become 0 to 9, and every dash a hyphen.
pub fn ascii_digits(text: &str) -> String {
    let plain = |c: char| match c {
        '๐'..='๙' => char::from_digit(c as u32 - '๐' as u32, 10).unwrap_or(c),
        '０'..='９' => char::from_digit(c as u32 - '０' as u32, 10).unwrap_or(c),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        other => other,
    };
    text.chars().map(plain).collect()
}

/// An administrator's regular expression, which must match all of a text. Its size is bounded.
pub fn whole_match(pattern: &str) -> Result<regex_lite::Regex, Invalid> {
    let build = |pattern: &str| {
        regex_lite::RegexBuilder::new(pattern)
            .size_limit(1 << 18)
            .build()
            .map_err(|error| Invalid::new(error.to_string()))
    };
    // By itself first, or `a)|(b` would close our group and escape the anchors.
    let own = label(pattern)?;
    build(&own).and_then(|_| build(&format!("^(?:{own})$")))
}

/// One line of at most 255 characters. It may be empty.
pub fn label(text: &str) -> Result<String, Invalid> {
    if text.chars().count() > NAME_CHARS {
        return Err(Invalid::new(format!("is longer than {NAME_CHARS} characters")));
    }
    if text.chars().any(char::is_control) {
        return Err(Invalid::new("contains a control character"));
    }
    Ok(text.to_owned())
}

/// A label that something is found by.
pub fn identifier(text: &str) -> Result<String, Invalid> {
    if text.trim().is_empty() {
        return Err(Invalid::new("must not be empty"));
    }
    if matches!(text, "." | "..") {
        return Err(Invalid::new("must not be a dot segment, which no URL can hold"));
    }
    if text.trim() != text {
        return Err(Invalid::new("must not begin or end with a space"));
    }
    label(text)
}

/// Escapes control characters, so that the text cannot start a new line in a log or a terminal.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') {
            line.extend(c.escape_default());
        } else {
            line.push(c);
        }
    }
    line
}

/// Request text made fit for the audit log: one bounded line with no national ID or API key in it.
pub fn for_log(text: &str) -> String {
    one_line(&masked(text)).chars().take(2 * NAME_CHARS).collect()
}

/// People put keys where ids and paths belong. After a dot, 32 letters and digits or more are taken for one's secret part.
pub fn masked(text: &str) -> String {
    let part = |(i, part): (usize, &str)| {
        let run = part.bytes().take_while(u8::is_ascii_alphanumeric).count();
        if i > 0 && run >= 32 { format!("**********{}", &part[run..]) } else { part.to_owned() }
    };
    mask_national_ids(text).split('.').enumerate().map(part).collect::<Vec<_>>().join(".")
}

/// Masks every 13-digit number, bare or grouped as on the card. No UUID has either shape.
pub fn mask_national_ids(text: &str) -> String {
    let is_digit = |c: &char| c.is_ascii_digit() || ('๐'..='๙').contains(c);
    let mut chars: Vec<char> = text.chars().collect();
    for shape in ["0000000000000", "0-0000-00000-00-0"] {
        for start in 0..(chars.len() + 1).saturating_sub(shape.len()) {
            let end = start + shape.len();
            let fits =
                |(c, own): (&char, char)| if own == '0' { is_digit(c) } else { matches!(c, '-' | ' ') };
            let stands_alone =
                !chars[..start].last().is_some_and(is_digit) && !chars.get(end).is_some_and(is_digit);
            if stands_alone && chars[start..end].iter().zip(shape.chars()).all(fits) {
                chars[start..end].iter_mut().filter(|c| is_digit(c)).for_each(|c| *c = 'x');
            }
        }
    }
    chars.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn limits_count_characters() {
        assert!(label(&"ก".repeat(255)).is_ok());
        assert!(label(&"ก".repeat(256)).is_err());
    }

    #[test]
    fn sara_am_stays_one_character() {
        assert_eq!(normalized("น้ำ"), "น้ำ");
    }

    #[test]
    fn national_ids_are_masked_in_every_spelling() {
        assert_eq!(for_log("id 1999900000013."), "id xxxxxxxxxxxxx.");
        assert_eq!(for_log("1-9999-00000-01-3"), "x-xxxx-xxxxx-xx-x");
        assert_eq!(for_log("๑๙๙๙๙๐๐๐๐๐๐๑๓"), "xxxxxxxxxxxxx");
        assert_eq!(for_log("12345678-1234-4234-8234-123456789012"), "12345678-1234-4234-8234-123456789012");
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn logged_text_is_one_bounded_line(chars in prop::collection::vec(any::<char>(), 0..700)) {
            let line = for_log(&String::from_iter(chars));
            prop_assert!(!line.chars().any(char::is_control));
            prop_assert!(line.chars().count() <= 510);
        }
    }
}
