//! National IDs and telephone numbers, after a spreadsheet has had them.

use crate::model::base::reason;
use crate::model::base::text::ascii_digits;
use crate::model::people::national_id::NationalId;
use crate::model::sheets::cell::Reading;

/// Without separators or an empty fraction. An exponent is written out only if every digit is there.
fn bare(cell: &str) -> Reading<String> {
    let text = ascii_digits(cell);
    let is_decimal = |part: &str| {
        !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte))
    };
    if let Some((mantissa, Ok(exponent))) =
        text.split_once(['E', 'e']).map(|(start, end)| (start, end.parse::<u8>()))
        && is_decimal(mantissa)
    {
        let digits = mantissa.replace(['.', ','], "");
        return if digits.len() == usize::from(exponent) + 1 {
            Ok(digits)
        } else {
            Err(reason::staff_cell::dropped_digits())
        };
    }
    let whole =
        [".0", ".00", ",0", ",00"].iter().find_map(|fraction| text.strip_suffix(fraction)).unwrap_or(&text);
    Ok(whole.replace(['-', ' ', '.', ',', '(', ')'], ""))
}

/// For a username, which may be a long staff number.
pub fn check_unrounded(cell: &str) -> Reading<()> {
    if cell.contains("E+") { bare(cell).map(drop) } else { Ok(()) }
}

pub fn national_id(cell: &str) -> Reading<String> {
    let digits = bare(cell)?;
    // A number has no dashes, and only a number can have lost a zero.
    let whole =
        if digits.len() == 12 && !cell.contains(['-', ' ']) { format!("0{digits}") } else { digits.clone() };
    match NationalId::parse(&whole) {
        _ if digits.len() == 13 && digits.ends_with("0000000") => Err(reason::staff_cell::dropped_digits()),
        Some(id) => Ok(id.digits().to_owned()),
        None if !digits.bytes().all(|byte| byte.is_ascii_digit()) => Err(reason::staff_cell::id_not_digits()),
        None if digits.len() == 13 => Err(reason::staff_cell::id_checksum()),
        None => Err(reason::staff_cell::id_length(digits.len())),
    }
}

/// A Thai number as it is dialled at home; another with its country code.
pub fn phone(cell: &str) -> Reading<String> {
    let text = bare(cell)?;
    let abroad = text
        .strip_prefix("+66")
        .or(text.strip_prefix("0066"))
        .or(text.strip_prefix("66").filter(|rest| rest.len() >= 8));
    let local = abroad.unwrap_or(&text);
    let local = local.strip_prefix('0').unwrap_or(local);
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    match (local.len(), local.bytes().next()) {
        (9, Some(b'6' | b'8' | b'9')) | (8, Some(b'2'..=b'5' | b'7')) if is_digits(local) => {
            Ok(format!("0{local}"))
        }
        (9..=16, Some(b'+')) if abroad.is_none() && is_digits(&local[1..]) => Ok(text),
        _ => Err(reason::staff_cell::telephone()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn every_spelling_of_a_mobile_number_gives_the_same(a in "[689][0-9]", b in "[0-9]{3}", c in "[0-9]{4}") {
            for cell in [
                format!("0{a}-{b}-{c}"), format!("{a}{b}{c}"), format!("{a}{b}{c}.0"), format!("+66 {a} {b} {c}"),
                format!("66{a}{b}{c}"), format!("+66 (0){a} {b}{c}"),
            ] {
                prop_assert_eq!(phone(&cell), Ok(format!("0{a}{b}{c}")));
            }
        }

        #[test]
        fn a_rounded_id_is_never_taken(id in 1_000_000_000_000..9_000_000_000_000u64, places in 1..12usize) {
            prop_assert_eq!(national_id(&format!("{:.places$E}", id as f64).replace('E', "E+")), Err(reason::staff_cell::dropped_digits()));
        }
    }
}
