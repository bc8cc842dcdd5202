//! A request's parameters are those that another parser sees, and none comes twice.

use crate::model::base::limits::JWT_PARAMETER_BYTES;
use crate::model::protocol::params::Params;

pub fn check(input: &[u8]) {
    assert!(Params::from_json(input).texts().0.values().all(|value| !value.contains('\0')));

    let params = Params::parse(input);
    if params.check().is_err() {
        return;
    }
    let (texts, pairs) = (params.texts().0, Vec::from_iter(form_urlencoded::parse(input)));
    let mut single = pairs.iter().filter(|(name, _)| name != "audience");
    assert_eq!(single.clone().count(), texts.keys().filter(|name| *name != "audience").count());
    assert!(single.all(|(name, value)| {
        texts[&**name] == *value && !value.contains('\0') && value.len() <= JWT_PARAMETER_BYTES
    }));

    let names: Vec<&str> = texts.keys().map(String::as_str).filter(|name| *name != "audience").collect();
    let again = Params::parse(params.encode(&names).as_bytes());
    assert!(names.iter().all(|name| again.get(name) == params.get(name)));
}
