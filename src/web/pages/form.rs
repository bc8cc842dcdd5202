//! Forms and their fields, which render themselves, so that every page labels and reports them alike.

use askama::Template;

use crate::i18n::Messages;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Email,
    NewPassword,
    /// Digits from an authenticator app.
    Code,
    Check,
    Choice,
    Hidden,
    Area,
    Date,
    File,
    /// Any number of its options. What a label has after its first line is a hint.
    Checks,
    /// One of them.
    Radios,
}

#[derive(Template)]
#[template(path = "parts/field.html")]
pub struct Field {
    pub id: String,
    pub name: String,
    pub label: String,
    pub kind: Kind,
    /// A checkbox is ticked when this is `on`. Several are a line each.
    pub value: String,
    pub hint: Option<String>,
    /// What is wrong with it, where that is said beside it too.
    pub error: Option<String>,
    pub required: bool,
    pub read_only: bool,
    pub invalid: bool,
    pub focused: bool,
    pub autocomplete: &'static str,
    /// Each value, and its label.
    pub options: Vec<(String, String)>,
}

impl Field {
    pub fn new(kind: Kind, name: &str, label: &str) -> Self {
        let autocomplete = match kind {
            Kind::NewPassword => "new-password",
            Kind::Code => "one-time-code",
            _ => "off",
        };
        Self {
            id: name.to_owned(),
            name: name.to_owned(),
            label: label.to_owned(),
            kind,
            value: String::new(),
            hint: None,
            error: None,
            required: false,
            read_only: false,
            invalid: false,
            focused: false,
            autocomplete,
            options: Vec::new(),
        }
    }

    pub fn hidden(name: &str, value: &str) -> Self {
        Self::new(Kind::Hidden, name, "").with(value)
    }

    pub fn with(self, value: impl Into<String>) -> Self {
        Self { value: value.into(), ..self }
    }

    pub fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub fn focused(self) -> Self {
        Self { focused: true, ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()).filter(|hint| !hint.is_empty()), ..self }
    }

    fn input_type(&self) -> &'static str {
        match self.kind {
            Kind::Email => "email",
            Kind::NewPassword => "password",
            Kind::Date => "date",
            Kind::File => "file",
            _ => "text",
        }
    }

    fn has(&self, option: &str) -> bool {
        self.value.lines().any(|own| own == option)
    }

    fn parts<'l>(&self, label: &'l str) -> (&'l str, &'l str) {
        label.split_once('\n').unwrap_or((label, ""))
    }

    fn rows(&self) -> usize {
        (self.value.lines().count() + 1).clamp(3, 24)
    }

    fn described_by(&self) -> String {
        let parts = [
            self.invalid.then(|| "input-error".to_owned()),
            self.hint.as_ref().map(|_| format!("{}-hint", self.id)),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

pub struct Button {
    pub id: &'static str,
    pub name: &'static str,
    pub label: String,
    /// It leads away, so the fields need not be filled in.
    pub secondary: bool,
}

impl Button {
    pub fn main(id: &'static str, name: &'static str, label: &str) -> Self {
        Self { id, name, label: label.to_owned(), secondary: false }
    }

    pub fn other(id: &'static str, name: &'static str, label: &str) -> Self {
        Self { secondary: true, ..Self::main(id, name, label) }
    }
}

#[derive(Template)]
#[template(path = "parts/form.html")]
pub struct Form {
    pub text: &'static Messages,
    pub id: &'static str,
    pub action: String,
    pub fields: Vec<Field>,
    pub buttons: Vec<Button>,
    /// `create` or `get`, and the options for that WebAuthn call, which the first button makes.
    pub webauthn: Option<(&'static str, String)>,
    /// It is folded away under this heading.
    pub folded: Option<&'static str>,
}

impl Form {
    pub fn new(
        text: &'static Messages,
        id: &'static str,
        action: &str,
        fields: Vec<Field>,
        buttons: Vec<Button>,
    ) -> Self {
        Self { text, id, action: action.to_owned(), fields, buttons, webauthn: None, folded: None }
    }

    fn is_blamed(&self) -> bool {
        self.fields.iter().any(|field| field.invalid)
    }

    /// Marks the field that an alert is about.
    pub fn blame(&mut self, names: &[&str]) {
        for field in self.fields.iter_mut().filter(|field| names.contains(&field.name.as_str())) {
            field.invalid = true;
        }
    }
}
