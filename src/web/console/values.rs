//! The admin API's values as people read them, the names of its fields, and its URLs.

use serde_json::Value;

use crate::model::Time;
use crate::model::base::urls::segment;

/// The path in JSON of a field of a representation, or of an entry in it, so that a renamed field does not compile.
/// `snake` is for the ministry's records, whose names are not in camel case.
macro_rules! field {
    (snake $type:ident.$field:ident) => {{
        const _: usize = std::mem::offset_of!($type, $field);
        stringify!($field).to_owned()
    }};
    ($type:ident.$field:ident $([$entry:expr])?) => {
        $crate::web::console::values::camel_case(&field!(snake $type.$field)) $(+ "/" + $entry)?
    };
}

pub(in crate::web) use field;

pub fn camel_case(name: &str) -> String {
    let word = |(i, word): (usize, &str)| {
        if i == 0 { word.to_owned() } else { word[..1].to_uppercase() + &word[1..] }
    };
    name.split('_').enumerate().map(word).collect()
}

pub trait Shown {
    fn shown(&self) -> String;

    /// Milliseconds since 1970, or RFC 3339.
    fn time(&self) -> Option<Time> {
        let text = self.shown();
        text.parse().map_or_else(|_| text.parse().ok(), Time::from_timestamp_millis)
    }
}

macro_rules! displayed {
    ($($type:ty),*) => {$(impl Shown for $type {
        fn shown(&self) -> String {
            self.to_string()
        }
    })*};
}

displayed!(str, &str, String, i64, usize);

impl Shown for Time {
    fn shown(&self) -> String {
        self.to_rfc3339()
    }
}

impl<T: Shown> Shown for Option<T> {
    fn shown(&self) -> String {
        self.as_ref().map(T::shown).unwrap_or_default()
    }
}

impl<T: Shown> Shown for Vec<T> {
    fn shown(&self) -> String {
        Vec::from_iter(self.iter().map(T::shown)).join(", ")
    }
}

impl Shown for Value {
    fn shown(&self) -> String {
        match self {
            Self::Null => String::new(),
            Self::String(text) => text.clone(),
            Self::Array(items) => items.shown(),
            other => other.to_string(),
        }
    }
}

pub fn text(value: &(impl Shown + ?Sized)) -> String {
    value.shown()
}

/// An id or a name, ready for a path.
pub fn id(value: &impl Shown) -> String {
    segment(&value.shown()).to_string()
}

pub fn is_on(flag: Option<bool>) -> bool {
    flag == Some(true)
}

/// `url` with these parameters too, less the empty ones.
pub fn with_query(url: &str, pairs: &[(&str, &str)]) -> String {
    let sent = pairs.iter().filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(sent).finish();
    let joint = if query.is_empty() {
        ""
    } else if url.contains('?') {
        "&"
    } else {
        "?"
    };
    format!("{url}{joint}{query}")
}
