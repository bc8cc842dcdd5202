//! A logo is kept as it came, within its limit, and is never served as anything but a raster image.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::model::base::attributes::TextMap;
use crate::model::base::limits::LOGO_BYTES;
use crate::model::realm::brand::{Brand, LOGO};

/// The last byte says how much padding follows, so that short inputs reach the limit.
pub fn check(input: &[u8]) {
    let mut image = input.to_vec();
    image.resize(input.len() + 512 * usize::from(input.last().copied().unwrap_or(0)), 0);
    let mut attributes = TextMap::default();
    attributes.set(LOGO, format!("data:image/svg+xml;base64,{}", BASE64_STANDARD.encode(&image)));
    let Some((kind, bytes)) = Brand::parse(&attributes).ok().and_then(|brand| brand.logo) else { return };
    assert!(["image/png", "image/jpeg", "image/webp"].contains(&kind));
    assert!(bytes == image && bytes.len() <= LOGO_BYTES && !bytes.trim_ascii_start().starts_with(b"<"));
}
