//! Rules for text that people type. Any script is welcome; limits count characters, not bytes.

use unicode_normalization::UnicodeNormalization;

use super::limits::NAME_CHARS;

/// NFC, never NFKC, which would split Thai SARA AM in two.
pub fn normalized(text: &str) -> String {
    text.nfc().collect()
}

/// The form in which usernames and addresses are stored and looked up.
pub fn folded(text: &str) -> String {
    normalized(&text.trim().to_lowercase())
}

/// Unicode's default-ignorable code points, and the blank Braille cell.
fn is_invisible(c: char) -> bool {
    matches!(c,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}'..='\u{1160}' | '\u{17b4}'..='\u{17b5}'
        | '\u{180b}'..='\u{180f}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}'
        | '\u{2800}' | '\u{3164}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{ffa0}' | '\u{fff0}'..='\u{fff8}'
        | '\u{1bca0}'..='\u{1bca3}' | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}')
}

/// What a reader sees of the text: no invisible characters, and one kind of space.
pub fn visible(text: &str) -> String {
    let plain = |c: char| if c.is_whitespace() && !c.is_control() { ' ' } else { c };
    text.chars().filter(|c| !is_invisible(*c)).map(plain).nfc().collect::<String>().trim().to_owned()
}

/// The form of a new username or email address.
pub fn login_name(text: &str) -> String {
    folded(&visible(text))
}

/// The letter that a Thai font's private-use code stands for, as text that is copied from a PDF has them.
/// Windows has the first block, and the Mac the second.
fn thai_letter(c: char) -> char {
    let (letters, first) = match c {
        '\u{f700}'..='\u{f71a}' => ("ฐิีึื่้๊๋์่้๊๋์ญัํ็่้๊๋์ฺุู", 0xf700),
        '\u{f884}'..='\u{f899}' => ("ัิีึื็่่่้้้๊๊๊๋๋๋์์์ํ", 0xf884),
        _ => return c,
    };
    letters.chars().nth(c as usize - first).unwrap_or(c)
}

/// What people type or paste, in its one form: only what is visible, digits and dashes in ASCII, and Thai as its
/// keyboard should give it. Import, registration, login, codes and search all go by it.
pub fn typed(text: &str) -> String {
    if text.is_ascii() {
        return text.trim().to_owned();
    }
    let is_tone = |c: char| matches!(c, '\u{e48}'..='\u{e4b}');
    let is_vowel_mark = |c: char| matches!(c, '\u{e31}' | '\u{e34}'..='\u{e39}');
    let narrow =
        |c| if matches!(c, '！'..='～') { char::from_u32(c as u32 - 0xfee0).unwrap_or(c) } else { c };
    let mut mended: Vec<char> = Vec::with_capacity(text.len() / 2);
    for c in visible(text).chars().map(|c| thai_letter(ascii_digit(narrow(c)))) {
        // How many strokes before it go, and what comes instead.
        let (gone, instead) = match (&mended[..], c) {
            ([.., 'เ'], 'เ') => (1, [Some('แ'), None]),
            ([.., '\u{e4d}'], 'า') => (1, [Some('ำ'), None]),
            ([.., '\u{e4d}', tone], 'า') if is_tone(*tone) => (2, [Some(*tone), Some('ำ')]),
            ([.., 'ำ'], _) if is_tone(c) => (1, [Some(c), Some('ำ')]),
            ([.., tone], _) if is_tone(*tone) && is_vowel_mark(c) => (1, [Some(c), Some(*tone)]),
            _ => (0, [Some(c), None]),
        };
        mended.truncate(mended.len() - gone);
        for c in instead.into_iter().flatten() {
            let is_doubled =
                mended.last() == Some(&c) && (is_vowel_mark(c) || matches!(c, '\u{e47}'..='\u{e4e}'));
            mended.extend((!is_doubled).then_some(c));
        }
    }
    mended.into_iter().nfc().collect()
}

/// [`typed`], without regard to case.
pub fn key(text: &str) -> String {
    folded(&typed(text))
}

/// The forms in which a typed username or address may be stored, from the most exact to the one that a new name gets.
/// Those of the admin API and of earlier releases are stored as they were sent.
pub fn spellings(name: &str) -> Vec<String> {
    let key = key(name);
    let digits = digits_of(&key).filter(|digits| is_national_id(digits.as_bytes()));
    let mut all = Vec::from_iter([folded(name), login_name(name), key].into_iter().chain(digits));
    all.dedup();
    all
}

/// A one-time code, without what parts it for the eye.
pub fn code(text: &str) -> String {
    typed(text).chars().filter(|c| *c != '-' && !c.is_whitespace()).collect()
}

/// Whether a reader would take two names for the same.
pub fn look_alike(a: &str, b: &str) -> bool {
    a == b || (!(a.is_ascii() && b.is_ascii()) && visible(a) == visible(b))
}

/// The digits of a number that may have spaces, dashes and invisible characters among them, if it has nothing else.
pub fn digits_of(text: &str) -> Option<String> {
    let digits: String = ascii_digits(text).chars().filter(|c| !is_digit_separator(*c)).collect();
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some(digits)
}

fn is_digit_separator(c: char) -> bool {
    ascii_digit(c) == '-' || (c.is_whitespace() && !c.is_control()) || is_invisible(c)
}

/// Whether these are thirteen ASCII digits, of which the last checks the others.
pub fn is_national_id(digits: &[u8]) -> bool {
    let [body @ .., check] = digits else { return false };
    let sum: u32 =
        body.iter().zip((2..=13).rev()).map(|(digit, weight)| u32::from(digit - b'0') * weight).sum();
    digits.len() == 13 && (11 - sum % 11) % 10 == u32::from(check - b'0')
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
    text.chars().map(ascii_digit).collect()
}

fn ascii_digit(c: char) -> char {
    match c {
        '๐'..='๙' => char::from_digit(c as u32 - '๐' as u32, 10).unwrap_or(c),
        '０'..='９' => char::from_digit(c as u32 - '０' as u32, 10).unwrap_or(c),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        other => other,
    }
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

/// Whether [`mask_national_ids`] would mask anything.
pub fn holds_national_id(text: &str) -> bool {
    text.chars().filter(|c| ascii_digit(*c).is_ascii_digit()).nth(12).is_some()
        && mask_national_ids(text) != text
}

/// Masks every 13-digit number that is bare or grouped as on the card, and a valid national ID in any
/// spelling that is read as one. It leaves UUIDs alone.
pub fn mask_national_ids(text: &str) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    let mut plain: Vec<char> = chars.iter().copied().map(ascii_digit).collect();
    blank_uuids(&mut plain);
    let places = Vec::from_iter((0..plain.len()).filter(|at| plain[*at].is_ascii_digit()));
    for (i, window) in places.windows(13).enumerate() {
        let (first, last) = (window[0], window[12]);
        let stands_alone = (i == 0 || places[i - 1] + 1 < first) && places.get(i + 13) != Some(&(last + 1));
        if !stands_alone || !plain[first..=last].iter().all(|c| c.is_ascii_digit() || is_digit_separator(*c))
        {
            continue;
        }
        let offsets = window.iter().map(|at| at - first);
        if last - first == 12
            || offsets.eq([0, 2, 3, 4, 5, 7, 8, 9, 10, 11, 13, 14, 16])
            || is_national_id(&Vec::from_iter(window.iter().map(|at| plain[*at] as u8)))
        {
            window.iter().for_each(|at| chars[*at] = 'x');
        }
    }
    chars.into_iter().collect()
}

fn blank_uuids(chars: &mut [char]) {
    const SHAPE: &[u8] = b"00000000-0000-0000-0000-000000000000";
    for start in 0..(chars.len() + 1).saturating_sub(SHAPE.len()) {
        let fits = |(c, own): (&char, &u8)| if *own == b'0' { c.is_ascii_hexdigit() } else { *c == '-' };
        let is_edge = |at: Option<usize>| !at.and_then(|at| chars.get(at)).is_some_and(char::is_ascii_digit);
        if chars[start..].iter().zip(SHAPE).all(fits)
            && is_edge(start.checked_sub(1))
            && is_edge(Some(start + SHAPE.len()))
        {
            chars[start..start + SHAPE.len()].fill('_');
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::base::validate::label;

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

    #[test]
    fn thai_has_one_form_however_it_was_typed() {
        for (strokes, meant) in [
            ("เเสง", "แสง"),
            ("น\u{e4d}\u{e49}า", "น้ำ"),
            ("น\u{e49}\u{e4d}า", "น้ำ"),
            ("นำ\u{e49}", "น้ำ"),
            ("ท\u{e48}\u{e35}", "ที่"),
            ("ดี\u{e35}", "ดี"),
            ("ป\u{f706}อม ศักดิ\u{f70e} \u{f70f}\u{f718}", "ป้อม ศักดิ์ ญุ"),
            ("ป\u{f88f}อม", "ป้อม"),
            ("\u{feff}ｓtaff๐๑\u{200e}", "staff01"),
        ] {
            assert_eq!(typed(strokes), meant);
        }
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn sound_thai_is_left_alone_and_invisible_characters_change_nothing(
            syllables in prop::collection::vec("[เแโ]?[ก-ฮ](ิ|ี|ั|ุ)?(่|้)?(า|ำ|น)", 1..5),
            gap in "[\u{200b}\u{feff}\u{200e}\u{202a}]{0,2}",
        ) {
            let word = syllables.concat();
            prop_assert_eq!(typed(&String::from_iter(word.chars().map(|c| format!("{c}{gap}")))), word);
        }

        #[test]
        fn logged_text_is_one_bounded_line(chars in prop::collection::vec(any::<char>(), 0..700)) {
            let line = for_log(&String::from_iter(chars));
            prop_assert!(!line.chars().any(char::is_control));
            prop_assert!(line.chars().count() <= 510);
        }
    }
}
