//! How a realm's pages look. Each part is a realm attribute, so it travels in realm files.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::LOGO_BYTES;
use crate::model::base::reason;

pub const LOGO: &str = "tgix.logo";
/// The palest ground that the main colour is written on.
const TINT: Colour = Colour([0xe6, 0xeb, 0xf7]);

#[derive(Debug, Clone, Default)]
pub struct Brand {
    pub colour: Option<Colour>,
    pub accent: Option<Colour>,
    /// Its media type, and its bytes.
    pub logo: Option<(&'static str, Vec<u8>)>,
    pub privacy_url: Option<String>,
}

#[derive(Debug, Clone, Copy)]
pub struct Colour([u8; 3]);

impl Colour {
    fn parse(text: &str) -> Result<Self, Invalid> {
        let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6 && !digits.starts_with('+'));
        let number = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let [_, rgb @ ..] = number.ok_or_else(|| Invalid::new(reason::realm::colour()))?.to_be_bytes();
        Ok(Self(rgb))
    }

    /// WCAG 2's relative luminance.
    fn luminance(self) -> f64 {
        let [red, green, blue] = self.0.map(|part| match f64::from(part) / 255.0 {
            part if part <= 0.04045 => part / 12.92,
            part => ((part + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    fn readable(self) -> Result<Self, Invalid> {
        let contrast = (TINT.luminance() + 0.05) / (self.luminance() + 0.05);
        if contrast >= 4.5 { Ok(self) } else { Err(Invalid::new(reason::realm::pale_colour())) }
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}

/// By content, whatever it is labelled as. SVG is not among them, since it can hold script.
pub fn image_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => Some("image/png"),
        [0xff, 0xd8, 0xff, ..] => Some("image/jpeg"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
        _ => None,
    }
}

fn logo(uri: &str) -> Result<(&'static str, Vec<u8>), Invalid> {
    let encoded = uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,"));
    let bytes = encoded.and_then(|(_, data)| BASE64_STANDARD.decode(data).ok());
    let bytes = bytes.ok_or_else(|| Invalid::new(reason::realm::logo_uri()))?;
    match image_type(&bytes) {
        Some(kind) if bytes.len() <= LOGO_BYTES => Ok((kind, bytes)),
        _ => Err(Invalid::new(reason::realm::logo(LOGO_BYTES / 1024))),
    }
}

fn link(text: &str) -> Result<String, Invalid> {
    let url = url::Url::parse(text).ok().filter(|url| matches!(url.scheme(), "https" | "http"));
    url.map(String::from).ok_or_else(|| Invalid::new(reason::field::web_url()))
}

impl Brand {
    pub fn parse(attributes: &TextMap) -> Result<Self, Invalid> {
        fn read<T>(
            all: &TextMap,
            name: &str,
            parse: fn(&str) -> Result<T, Invalid>,
        ) -> Result<Option<T>, Invalid> {
            all.get(name).map(parse).transpose().at(name)
        }
        Ok(Self {
            colour: read(attributes, "tgix.color", |text| Colour::parse(text)?.readable())?,
            accent: read(attributes, "tgix.accentColor", Colour::parse)?,
            logo: read(attributes, LOGO, logo)?,
            privacy_url: read(attributes, "tgix.privacyUrl", link)?,
        })
    }
}
