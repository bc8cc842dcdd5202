//! Turns `locales/*.toml` into Rust, so that a missing translation or a wrong placeholder fails the build.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use toml::{Table, Value};

const LANGUAGES: [&str; 2] = ["en", "th"];
/// Placeholders with these names hold another reason, which is worded in the same language.
const NESTED: [&str; 3] = ["reason", "thing", "whom"];

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() {
    // Migrations are embedded by a macro, which Cargo cannot see into.
    println!("cargo::rerun-if-changed=migrations");

    if let Err(error) = generate() {
        error.to_string().lines().for_each(|line| println!("cargo::error={line}"));
    }
}

fn generate() -> Result<()> {
    // The fuzz targets have this script too, one folder further down.
    let root = if env::var("CARGO_PKG_NAME")? == "tgix-idp" { "locales" } else { "../locales" };
    let read = |name: &str| -> Result<Table> {
        let path = format!("{root}/{name}.toml");
        println!("cargo::rerun-if-changed={path}");
        Ok(fs::read_to_string(&path)?.parse().map_err(|error| format!("{path}: {error}"))?)
    };
    let (mut pages, mut types, out) = (read("pages")?, String::new(), env::var("OUT_DIR")?);
    pages.extend(read("console")?);
    pages.extend(read("portal")?);
    let (_, [english, thai]) = group("", &pages, &mut types)?;
    write!(types, "static ENGLISH: Messages = {english};\nstatic THAI: Messages = {thai};")?;
    fs::write(Path::new(&out).join("messages.rs"), types)?;
    Ok(fs::write(Path::new(&out).join("reasons.rs"), reasons(&read("reasons")?)?)?)
}

fn placeholders(text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for (name, _) in text.split('{').skip(1).filter_map(|rest| rest.split_once('}')) {
        let is_name = name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        names.extend((is_name && !names.contains(&name)).then_some(name));
    }
    names
}

/// A message's text in each language.
fn texts<'v>(key: &str, message: &'v Value) -> Result<[&'v str; 2]> {
    let [english, thai] = LANGUAGES.map(|language| {
        let text = message.get(language).and_then(Value::as_str).filter(|text| !text.trim().is_empty());
        text.ok_or_else(|| format!("locales: {key}.{language} is missing or empty"))
    });
    let texts = [english?, thai?];
    let [wanted, found] = texts.map(|text| BTreeSet::from_iter(placeholders(text)));
    if wanted != found {
        return Err(
            format!("locales: {key}.th has the placeholders {found:?}, and English has {wanted:?}").into()
        );
    }
    Ok(texts)
}

/// Declares a struct for the table, and returns its name and its value in each language.
fn group(key: &str, table: &Table, types: &mut String) -> Result<(String, [String; 2])> {
    let capitalised = key.split(['.', '_']).filter(|word| !word.is_empty());
    let name = match String::from_iter(capitalised.map(|word| word[..1].to_uppercase() + &word[1..])) {
        _ if key.is_empty() => "Messages".to_owned(),
        _ if key.starts_with("problems.") => "Problem".to_owned(),
        name => name,
    };
    let (mut fields, mut values) = (String::new(), [(); 2].map(|()| format!("{name} {{ ")));
    for (field, entry) in table {
        let key = if key.is_empty() { field.clone() } else { format!("{key}.{field}") };
        let (kind, own) = match entry.as_table().filter(|inner| inner.values().all(Value::is_table)) {
            Some(inner) => group(&key, inner, types)?,
            None => ("Text".to_owned(), texts(&key, entry)?.map(|text| format!("{text:?}"))),
        };
        write!(fields, "pub {field}: {kind}, ")?;
        values.iter_mut().zip(own).try_for_each(|(value, own)| write!(value, "{field}: {own}, "))?;
    }
    if !types.contains(&format!("struct {name} ")) {
        writeln!(types, "pub struct {name} {{ {fields}}}")?;
    }
    Ok((name, values.map(|value| value + "}")))
}

/// A module for each table, with a function for each reason, whose parameters are the English text's placeholders.
fn reasons(tables: &Table) -> Result<String> {
    let (mut code, mut wordings) = (String::new(), Vec::new());
    for (module, table) in tables {
        writeln!(code, "pub mod {module} {{")?;
        for (name, message) in table.as_table().ok_or(format!("locales: {module} must be a table"))? {
            let texts = texts(&format!("{module}.{name}"), message)?;
            let (names, mut parameters, mut arguments) =
                (placeholders(texts[0]), String::new(), String::new());
            for own in &names {
                let (kind, made) = if NESTED.contains(own) {
                    ("super::Reason", "Reason")
                } else {
                    ("impl std::fmt::Display", "text")
                };
                write!(parameters, "{own}: {kind}, ")?;
                write!(
                    arguments,
                    "super::Argument::{made}({}{own}), ",
                    if made == "text" { "&" } else { "" }
                )?;
            }
            let body = format!("super::Reason::new({}, vec![{arguments}])", wordings.len());
            writeln!(code, "pub fn {name}({parameters}) -> super::Reason {{ {body} }}")?;
            wordings.push(format!("Wording {{ texts: {texts:?}, names: &{names:?} }}"));
        }
        code += "}\n";
    }
    Ok(format!("{code}static WORDINGS: &[Wording] = &[{}];", wordings.join(",\n")))
}
