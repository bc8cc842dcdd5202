//! A form, or a lone button, together with the request that it stands for.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::future::LocalBoxFuture;
use serde_json::{Value, json};

use super::context::Context;
use super::input::{Input, Shape, parse_pairs, show_pairs};
use super::outcome::Done;
use super::posted::Posted;
use super::values::text;
use crate::crypto;
use crate::flows::admin::Result;
use crate::i18n::Text;
use crate::keycloak::views::to_json;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;
use crate::model::base::secret::MASK;
use crate::model::people::sensitive::Sensitive;
use crate::model::realm::brand;
use crate::model::realm::brand::LOGO;
use serde::Serialize;

/// In place of the request: for what takes several, or has no route.
pub type Run = for<'d> fn(&'d Context<'d>, Value, &'d Posted) -> LocalBoxFuture<'d, Result<Done>>;
type Adjust = Box<dyn Fn(&mut Value)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Inline,
    /// It acts at once.
    Button,
    /// A link leads to a page with only this form.
    Dialog,
}

pub enum Then {
    Stay,
    /// A page of the realm. A `{}` in it is the id of what was created.
    Go(String),
    /// The reply is a file of this name.
    Download(&'static str),
}

pub struct Editor {
    pub label: Text,
    /// What it acts on, where the label alone does not say.
    pub subject: String,
    pub lead: String,
    pub mode: Mode,
    pub is_dangerous: bool,
    /// Only those who may make this request are offered the form.
    pub method: &'static str,
    pub path: String,
    body: Value,
    pub inputs: Vec<Input>,
    /// The representation as it is now. Null for something new.
    source: Value,
    /// What is shown in place of `source`.
    pub masked: Option<Value>,
    /// The parts of `source` that the API replaces whole, and that must therefore be sent whole.
    kept: Vec<String>,
    /// The values of its maps are lists.
    listed: bool,
    adjust: Option<Adjust>,
    /// The operation takes its fields as query parameters.
    pub is_query: bool,
    /// It is only a link, to a page that needs the same rights.
    pub link: Option<String>,
    pub run: Option<Run>,
    pub then: Then,
    /// What the next page says of it, in place of the usual word.
    pub said: Text,
}

fn short_hash(text: &str) -> String {
    crypto::base64url(&crypto::sha256(text.as_bytes())[..9])
}

/// The start of a [`pair_mark`].
fn name_mark(name: &str) -> String {
    format!(",{}.", short_hash(name))
}

fn pair_mark(name: &str, values: &[String]) -> String {
    name_mark(name) + &short_hash(&values.join("\n"))
}

/// A value that is edited while it is masked must not be stored so.
fn masks_in(value: &Value) -> usize {
    ["xxxx", &MASK[..4]].iter().map(|mask| value.to_string().matches(mask).count()).sum()
}

fn part<'v>(whole: &'v Value, path: &str) -> &'v Value {
    if path.is_empty() { whole } else { whole.pointer(&format!("/{path}")).unwrap_or(&Value::Null) }
}

fn part_mut<'v>(whole: &'v mut Value, path: &str) -> &'v mut Value {
    path.split('/').filter(|step| !step.is_empty()).fold(whole, |value, step| {
        match step.parse::<usize>().ok().filter(|index| value.get(index).is_some()) {
            Some(index) => &mut value[index],
            None => {
                if !value.is_object() {
                    *value = json!({});
                }
                &mut value[step]
            }
        }
    })
}

impl Editor {
    pub fn button(label: Text, method: &'static str, path: impl Into<String>) -> Self {
        Self {
            label,
            subject: String::new(),
            lead: String::new(),
            mode: Mode::Button,
            is_dangerous: false,
            method,
            path: path.into(),
            body: json!({}),
            inputs: Vec::new(),
            source: Value::Null,
            masked: None,
            kept: Vec::new(),
            listed: false,
            adjust: None,
            is_query: false,
            link: None,
            run: None,
            then: Then::Stay,
            said: "",
        }
    }

    /// For a flow that has no route, and that decides by itself who may.
    pub fn unrouted(label: Text, run: Run) -> Self {
        Self::button(label, "", "").running(run)
    }

    pub fn is_offered(&self, cx: &Context<'_>) -> bool {
        self.method.is_empty() || cx.may(self.method, &self.path)
    }

    pub fn dialog(label: Text, method: &'static str, path: impl Into<String>, inputs: Vec<Input>) -> Self {
        Self { mode: Mode::Dialog, inputs, ..Self::button(label, method, path) }
    }

    /// It asks first, and says what else will go.
    pub fn danger(
        label: Text,
        method: &'static str,
        path: impl Into<String>,
        consequence: impl Into<String>,
    ) -> Self {
        Self { is_dangerous: true, ..Self::dialog(label, method, path, Vec::new()).lead(consequence) }
    }

    pub fn edit(
        cx: &Context<'_>,
        path: impl Into<String>,
        source: &impl Serialize,
        inputs: Vec<Input>,
    ) -> Self {
        let save = Self::dialog(cx.frame.text.steps.save, "PUT", path, inputs);
        Self { mode: Mode::Inline, ..save.from(source) }
    }

    pub fn from(self, source: &impl Serialize) -> Self {
        Self { source: to_json(source), ..self }
    }

    pub fn inline(self) -> Self {
        Self { mode: Mode::Inline, ..self }
    }

    pub fn asking(self, inputs: Vec<Input>) -> Self {
        Self { inputs, ..self }
    }

    pub fn about(self, subject: impl Into<String>) -> Self {
        Self { subject: subject.into(), ..self }
    }

    pub fn lead(self, lead: impl Into<String>) -> Self {
        Self { lead: lead.into(), ..self }
    }

    pub fn with(self, body: impl Serialize) -> Self {
        Self { body: to_json(&body), ..self }
    }

    pub fn keeping(mut self, path: impl Into<String>) -> Self {
        self.kept.push(path.into());
        self
    }

    pub fn listed(self) -> Self {
        Self { listed: true, ..self }
    }

    /// Has the last word on the body.
    pub fn adjusting(self, adjust: impl Fn(&mut Value) + 'static) -> Self {
        Self { adjust: Some(Box::new(adjust)), ..self }
    }

    pub fn in_query(self) -> Self {
        Self { is_query: true, ..self }
    }

    pub fn leading_to(self, url: String) -> Self {
        Self { mode: Mode::Dialog, link: Some(url), ..self }
    }

    pub fn running(self, run: Run) -> Self {
        Self { run: Some(run), ..self }
    }

    pub fn then(self, page: impl Into<String>) -> Self {
        Self { then: Then::Go(page.into()), ..self }
    }

    pub fn saying(self, said: Text) -> Self {
        Self { said, ..self }
    }

    pub fn download(self, name: &'static str) -> Self {
        Self { then: Then::Download(name), ..self }
    }

    /// The same for as long as it would do the same thing.
    pub fn id(&self) -> String {
        let names: Vec<&str> = self.inputs.iter().map(|input| input.name.as_str()).collect();
        format!("f{}", short_hash(&json!([self.method, self.path, self.body, names]).to_string()))
    }

    pub fn takes_files(&self) -> bool {
        self.inputs.iter().any(|input| matches!(input.shape, Shape::Image | Shape::File))
    }

    /// `None` if its inputs show nothing sensitive.
    pub fn masked_source(&self, sensitive: &Sensitive) -> Option<Value> {
        let mut masked = self.source.clone();
        sensitive.hide(&mut masked);
        self.inputs
            .iter()
            .any(|own| part(&masked, &own.name) != part(&self.source, &own.name))
            .then_some(masked)
    }

    pub fn shown(&self, input: &Input) -> String {
        let value = part(self.masked.as_ref().unwrap_or(&self.source), &input.name);
        if input.is_ticked_when_new && self.source.is_null() {
            return "on".into();
        } else if input.shape != Shape::Pairs {
            return input.show(value);
        }
        let has_own = |name: &str| {
            name == LOGO || self.inputs.iter().any(|other| other.name == format!("{}/{name}", input.name))
        };
        show_pairs(value.as_object().into_iter().flatten().filter(|(name, _)| !has_own(name)))
    }

    /// The form carries this back, so that a field that nobody touched does not undo someone else's change.
    pub fn fingerprints(&self) -> String {
        let of = |input: &Input| {
            let shown = self.shown(input);
            let pairs = if input.shape == Shape::Pairs {
                parse_pairs(&shown).unwrap_or_default()
            } else {
                Default::default()
            };
            let marks: String = pairs.iter().map(|(name, values)| pair_mark(name, values)).collect();
            format!("{}{marks} ", short_hash(&input.canonical(&shown)))
        };
        self.inputs.iter().map(of).collect()
    }

    pub fn request_body(&self, posted: &Posted) -> std::result::Result<Value, Invalid> {
        let (mut body, fingerprints) = (self.body.clone(), posted.text("shown"));
        self.kept.iter().for_each(|path| *part_mut(&mut body, path) = part(&self.source, path).clone());
        let mut seen = fingerprints.split(' ');
        for input in &self.inputs {
            let typed = match (input.shape, posted.file(&input.name)) {
                (Shape::Image, []) | (Shape::File, _) => String::new(),
                (Shape::Image, bytes) => {
                    let kind = brand::image_type(bytes).unwrap_or("application/octet-stream");
                    format!("data:{kind};base64,{}", BASE64_STANDARD.encode(bytes))
                }
                _ => posted.text(&input.name),
            };
            let marks = seen.next().unwrap_or_default();
            let is_untouched = marks.starts_with(&short_hash(&input.canonical(&typed)));
            let is_idle = if self.source.is_null() {
                typed.trim().is_empty() && input.shape != Shape::Flag
            } else {
                is_untouched
            };
            if input.required && typed.trim().is_empty() && input.shape != Shape::File {
                return Err(reason::field::required().at(input.name.replace('/', ".")));
            } else if !is_idle {
                self.put(&mut body, input, &typed, marks).at(input.name.replace('/', "."))?;
                if self.masked.is_some() && masks_in(&body) > masks_in(&self.source) {
                    return Err(reason::console::masked().at(input.name.replace('/', ".")));
                }
            }
        }
        self.adjust.iter().for_each(|adjust| adjust(&mut body));
        Ok(body)
    }

    fn in_map(&self, values: Vec<String>) -> Value {
        if self.listed {
            values.into_iter().filter(|value| !value.is_empty()).collect()
        } else {
            json!(values.join("##"))
        }
    }

    /// Of a map, only the entries that the person saw and then removed, or typed, are changed.
    fn put(
        &self,
        body: &mut Value,
        input: &Input,
        typed: &str,
        marks: &str,
    ) -> std::result::Result<(), Invalid> {
        let place = part_mut(body, &input.name);
        if input.shape == Shape::Pairs {
            let (mut typed, mut gone) = (parse_pairs(typed)?, parse_pairs(&self.shown(input))?);
            gone.retain(|name, _| marks.contains(&name_mark(name)) && !typed.contains_key(name));
            typed.retain(|name, values| !marks.contains(&pair_mark(name, values)));
            let gone = gone.into_keys().map(|name| (name, Vec::new()));
            if !place.is_object() {
                *place = json!({});
            }
            gone.chain(typed).for_each(|(name, values)| place[name] = self.in_map(values));
            return Ok(());
        }
        *place = match input.read(typed)? {
            Value::Array(values) if input.is_in_map() => self.in_map(values.iter().map(text).collect()),
            value if input.is_in_map() => self.in_map(vec![text(&value)]),
            value => value,
        };
        Ok(())
    }
}
