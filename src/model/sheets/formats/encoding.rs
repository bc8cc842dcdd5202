//! Text files, in whichever encoding they were saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_874};

use crate::model::base::invalid::Invalid;
use crate::model::base::reason;

/// Every line ends in a line feed.
pub fn decode(bytes: &[u8]) -> Result<String, Invalid> {
    let zeros =
        |start: usize| bytes.iter().skip(start).step_by(2).take(2000).filter(|byte| **byte == 0).count();
    let thai_in_utf8 = || {
        bytes.windows(6).any(|w| w[0] == 0xe0 && w[3] == 0xe0 && w[1] & 0xfe == 0xb8 && w[4] & 0xfe == 0xb8)
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| {
        let encoding = match (zeros(0), zeros(1)) {
            (even, odd) if even + odd > 2 => {
                if odd > even {
                    UTF_16LE
                } else {
                    UTF_16BE
                }
            }
            _ if str::from_utf8(bytes).is_ok() || thai_in_utf8() => UTF_8,
            _ => WINDOWS_874,
        };
        (encoding, 0)
    });
    // What cannot be decoded becomes U+FFFD, and is refused in its own cell.
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\0') {
        return Err(Invalid::new(reason::staff_file::unknown_format()));
    }
    // In place, since Thai text takes three times the room here that it does in a file from Windows.
    let (mut bytes, mut before) = (text.into_owned().into_bytes(), 0);
    bytes.truncate(bytes.iter().rposition(|byte| *byte != 0x1a).map_or(0, |last| last + 1));
    bytes.retain_mut(|byte| {
        let is_second_half = (std::mem::replace(&mut before, *byte), *byte) == (b'\r', b'\n');
        *byte = if *byte == b'\r' { b'\n' } else { *byte };
        !is_second_half
    });
    String::from_utf8(bytes).map_err(|error| Invalid::new(reason::field::untranslated(error.utf8_error())))
}
