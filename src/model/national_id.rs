//! The Thai national ID: thirteen digits, of which the last is a check digit.

use super::user::User;

/// The user attribute that holds it.
pub const NATIONAL_ID: &str = "personalId";

pub struct NationalId(String);

impl NationalId {
    pub fn of(user: &User) -> Option<Self> {
        Self::parse(user.attributes.get(NATIONAL_ID).first()?)
    }

    /// Takes dashes, spaces and Thai digits too.
    pub fn parse(text: &str) -> Option<Self> {
        let digit =
            |c: char| c.to_digit(10).or_else(|| ('๐'..='๙').contains(&c).then(|| c as u32 - '๐' as u32));
        let digits: Vec<u32> =
            text.chars().filter(|c| !matches!(c, '-' | ' ')).map(digit).collect::<Option<_>>()?;
        let (check, body) = digits.split_last().filter(|_| digits.len() == 13)?;
        let sum: u32 = body.iter().zip((2..=13).rev()).map(|(digit, weight)| digit * weight).sum();
        ((11 - sum % 11) % 10 == *check).then(|| Self(digits.iter().map(u32::to_string).collect()))
    }

    pub fn digits(&self) -> &str {
        &self.0
    }

    /// Bare, and grouped as on the card with dashes and with spaces.
    pub fn spellings(&self) -> Vec<String> {
        let groups = [0..1, 1..5, 5..10, 10..12, 12..13].map(|range| &self.0[range]);
        ["", "-", " "].map(|joint| groups.join(joint)).into()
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
        fn twelve_digits_have_exactly_one_check_digit(body in "[0-9]{12}") {
            prop_assert_eq!((0..10).filter(|last| NationalId::parse(&format!("{body}{last}")).is_some()).count(), 1);
        }
    }
}
