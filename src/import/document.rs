//! One realm in a file. Its users stay in the file until each one's turn, so that the text is not in memory beside them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::rc::Rc;

use serde_json::Value;
use serde_json::value::RawValue;

use super::variables::{Author, fill_in};
use crate::keycloak::RealmRep;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::json;
use crate::model::base::limits::REALM_JSON_BYTES;
use crate::model::base::reason::{self, Reason};

const EXPORT_MARK: &str = "keycloakVersion";
/// The operator's own files are not limited in size.
const ANY: usize = usize::MAX;

enum Source {
    Memory(String),
    /// UTF-8, with a byte-order mark of this length.
    File(File, usize),
}

impl Source {
    fn parse(&self, range: Range<usize>) -> Result<Value, Invalid> {
        match self {
            Self::Memory(text) => json::parse_within(text[range].as_bytes(), ANY),
            Self::File(file, mark) => {
                let mut bytes = vec![0; range.len()];
                file.read_exact_at(&mut bytes, (mark + range.start) as u64)
                    .map_err(|error| Invalid::new(reason::field::untranslated(error)))?;
                json::parse_within(&bytes, ANY)
            }
        }
    }
}

pub struct Document {
    /// Where it is in the file: nowhere in particular, or at an index.
    pub place: String,
    fields: serde_json::Map<String, Value>,
    users: Vec<Range<usize>>,
    source: Rc<Source>,
}

/// UTF-8, or UTF-16 with a byte-order mark, which is how PowerShell saves a download.
fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Invalid> {
    match encoding_rs::UTF_8.decode(bytes) {
        (text, _, false) => Ok(text),
        (_, encoding, true) => Err(Invalid::new(reason::import::encoding(encoding.name()))),
    }
}

/// Parses only the outermost level. For the wording of an error it parses the whole.
fn shallow<'t, T: serde::Deserialize<'t>>(text: &'t str, expected: Reason) -> Result<T, Invalid> {
    serde_json::from_str(text).map_err(|_| {
        json::parse_within(text.as_bytes(), REALM_JSON_BYTES)
            .err()
            .unwrap_or(Invalid::new(reason::json::expected(expected)))
    })
}

impl Document {
    /// `file` is where `bytes` came from, if it can be read again.
    pub fn all_in(bytes: &[u8], file: Option<File>) -> Result<Vec<Self>, Invalid> {
        let text = decode(bytes)?;
        let source = Rc::new(match (file, &text) {
            (Some(file), Cow::Borrowed(text)) => Source::File(file, bytes.len() - text.len()),
            _ => Source::Memory(text.to_string()),
        });
        if !text.trim_start().starts_with('[') {
            return Ok(vec![Self::read(String::new(), &text, &text, &source)?]);
        }
        let realms: Vec<&RawValue> = shallow(&text, reason::json::list())?;
        let read = |(i, realm): (usize, &RawValue)| {
            Self::read(format!("[{i}]"), realm.get(), &text, &source).at(format_args!("[{i}]"))
        };
        realms.into_iter().enumerate().map(read).collect()
    }

    /// `text` is a part of `whole`.
    fn read(place: String, text: &str, whole: &str, source: &Rc<Source>) -> Result<Self, Invalid> {
        let mut raw: BTreeMap<String, &RawValue> = shallow(text, reason::json::object())?;
        let users: Option<Vec<&RawValue>> = raw
            .remove("users")
            .map_or(Ok(None), |users| shallow(users.get(), reason::json::list()))
            .at("users")?;
        let author = if raw.contains_key(EXPORT_MARK) { Author::Anyone } else { Author::Operator };
        let parse = |(name, value): (String, &RawValue)| {
            let mut value = json::parse_within(value.get().as_bytes(), ANY).at(&name)?;
            fill_in(&mut value, author);
            Ok((name, value))
        };
        let range = |user: &RawValue| {
            let start = user.get().as_ptr().addr() - whole.as_ptr().addr();
            start..start + user.get().len()
        };
        let fields = raw.into_iter().map(parse).collect::<Result<_, Invalid>>()?;
        Ok(Self {
            place,
            fields,
            users: users.into_iter().flatten().map(range).collect(),
            source: source.clone(),
        })
    }

    pub fn realm_name(&self) -> Option<&str> {
        self.fields.get("realm")?.as_str()
    }

    pub fn is_export(&self) -> bool {
        self.fields.contains_key(EXPORT_MARK)
    }

    /// Whether it lists roles. A console export may not, and then its service accounts say which there are.
    pub fn has_roles(&self) -> bool {
        self.fields.contains_key("roles")
    }

    pub fn federated_users(&self) -> usize {
        self.fields.get("federatedUsers").and_then(Value::as_array).map_or(0, Vec::len)
    }

    /// Without users.
    pub fn configuration(&self) -> Result<RealmRep, Invalid> {
        Ok(RealmRep { is_operators: true, ..json::typed(self.fields.clone().into())? })
    }

    /// People chose what an export says about them, so there a placeholder is only text.
    pub fn users<T: serde::de::DeserializeOwned>(
        &self,
        of_export: bool,
    ) -> impl Iterator<Item = Result<T, Invalid>> {
        self.users.iter().enumerate().map(move |(i, range)| {
            let read = self.source.parse(range.clone()).and_then(|mut user| {
                if !of_export {
                    fill_in(&mut user, Author::Operator);
                }
                json::typed(user)
            });
            read.at(format_args!("users[{i}]"))
        })
    }
}
