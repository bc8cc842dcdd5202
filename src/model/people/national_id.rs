//! The Thai national ID: thirteen digits, of which the last is a check digit.

use super::user::User;
use crate::model::base::text;

/// The user attribute that holds it.
pub const NATIONAL_ID: &str = "personalId";
/// An attribute that names the provider which gave the user's national ID, if that provider's word is no proof.
pub const UNPROVEN_ID: &str = "tgix.nationalIdFrom";

/// An attribute of everyone who has typed their own national ID, or who had one when their realm stopped allowing that.
pub const UNCHECKED_ID: &str = "tgix.nationalIdUnchecked";

/// The text with any national ID masked. One that stands alone keeps its last four digits.
pub fn masked(text: &str) -> String {
    NationalId::parse(text).map_or_else(|| text::mask_national_ids(text), |id| id.masked())
}

pub fn has_proven_id(user: &User) -> bool {
    user.attributes.get(UNPROVEN_ID).is_empty()
}

pub struct NationalId(String);

impl NationalId {
    pub fn of(user: &User) -> Option<Self> {
        Self::parse(user.attributes.get(NATIONAL_ID).first()?)
    }

    /// Takes dashes, spaces, and Thai and full-width digits too.
    pub fn parse(written: &str) -> Option<Self> {
        text::digits_of(written).filter(|digits| text::is_national_id(digits.as_bytes())).map(Self)
    }

    pub fn digits(&self) -> &str {
        &self.0
    }

    /// The last four digits.
    pub fn masked(&self) -> String {
        format!("xxxxxxxxx{}", &self.0[9..])
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn every_spelling_gives_the_bare_digits() {
        for text in ["1999900000013", "1-9999-00000-01-3", "1 9999 00000 01 3", "๑๙๙๙๙๐๐๐๐๐๐๑๓"]
        {
            assert_eq!(NationalId::parse(text).unwrap().digits(), "1999900000013");
        }
        for text in ["", "1999900000014", "199990000001", "19999000000130", "1.9999E+12"] {
            assert!(NationalId::parse(text).is_none());
        }
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn whatever_is_read_as_an_id_is_masked(
            body in "[0-9]{12}",
            scripts in prop::collection::vec(prop::sample::select(vec!['0', '๐', '０']), 13),
            gaps in prop::collection::vec("[- \u{a0}\u{200b}\u{2013}]{0,2}", 13),
        ) {
            let id = (0..10).find_map(|last| NationalId::parse(&format!("{body}{last}"))).unwrap();
            let spell = |((digit, zero), gap): ((u8, char), String)| {
                format!("{gap}{}", char::from_u32(zero as u32 + u32::from(digit - b'0')).unwrap())
            };
            let written: String = id.digits().bytes().zip(scripts).zip(gaps).map(spell).collect();
            prop_assert_eq!(NationalId::parse(&written).unwrap().0, id.0);
            prop_assert!(!text::for_log(&written).chars().any(char::is_numeric));
        }

        #[test]
        fn twelve_digits_have_exactly_one_check_digit(body in "[0-9]{12}") {
            prop_assert_eq!((0..10).filter(|last| NationalId::parse(&format!("{body}{last}")).is_some()).count(), 1);
        }
    }
}
