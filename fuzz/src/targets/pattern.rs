//! Any pattern, used without end on long texts, comes to a stop. The fuzzer's clock holds how soon.

use crate::model::base::pattern::{Effort, Pattern};

pub fn check([pattern, text]: [&str; 2]) {
    let Ok(parsed) = Pattern::parse(pattern) else { return };
    let (long, mut effort) = (text.repeat(4096 / text.len().max(1)), Effort::default());
    let matched = (0..300_000).filter(|_| parsed.matches(&long, &mut effort)).count();
    assert!(matched * (1 + long.len()) <= 256 * 1024, "{matched} texts were read");
    assert!(!effort.matches(".*", ""), "the effort is not spent");
    assert!(parsed.first_group(text).is_none_or(|group| text.contains(group)));
}
