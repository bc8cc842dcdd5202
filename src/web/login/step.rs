//! The page of a step. Ids and field names are Keycloak's.

use askama::Template;
use qrcode::{Color, EcLevel, QrCode};

use crate::flows::login::steps::{Content, Screen};
use crate::i18n::{Text, fill};
use crate::model::base::text::is_message_key;
use crate::model::people::form_error::FormError;
use crate::model::realm::Realm;
use crate::web::pages::fields;
use crate::web::pages::form::{Button, Field, Form, Kind};
use crate::web::pages::page::Frame;

const RECOVERY_FIELD: &str = "recoveryCodeInput";

/// What stands between the lead and the forms.
enum Body {
    Nothing,
    Text(String),
    Grants(Vec<String>),
    Codes(String),
    /// `qr` is a size and an SVG path.
    Totp {
        qr: Option<(usize, String)>,
        secret: String,
        uri: String,
    },
}

#[derive(Template)]
#[template(path = "step.html")]
pub struct StepPage<'a> {
    frame: &'a Frame,
    title: String,
    lead: String,
    username: Option<String>,
    /// The code that a device shows.
    device: Option<String>,
    /// `done` or `problem`, for a page that ends something.
    pub sign: Option<&'static str>,
    body: Body,
    forms: Vec<Form>,
    pub alert: Option<String>,
    pub way_back: Option<(String, Text)>,
}

fn qr(text: &str) -> Option<(usize, String)> {
    let code = QrCode::with_error_correction_level(text, EcLevel::L).ok()?;
    let (size, modules) = (code.width(), code.into_colors().into_iter().enumerate());
    let squares = modules
        .filter(|(_, color)| *color == Color::Dark)
        .map(|(i, _)| format!("M{} {}h1v1h-1z", i % size, i / size));
    Some((size, squares.collect()))
}

impl<'a> StepPage<'a> {
    pub fn new(frame: &'a Frame, title: &str, lead: &str, forms: Vec<Form>) -> Self {
        Self {
            frame,
            title: title.to_owned(),
            lead: lead.to_owned(),
            username: None,
            device: None,
            sign: None,
            body: Body::Nothing,
            forms,
            alert: None,
            way_back: None,
        }
    }

    /// `action` is where the forms post, less the name of the step.
    pub fn of(frame: &'a Frame, realm: &Realm, screen: Screen, action: &str) -> Self {
        let action = format!("{action}&step={}", screen.step);
        let mut page = Self {
            username: Some(screen.username.clone()),
            ..Self::with_content(frame, realm, &screen, &action)
        };
        if let Some(form) = page.forms.last_mut().filter(|_| screen.optional) {
            form.buttons.retain(|button| button.name != "cancel");
            form.buttons.push(Button::other("kc-cancel", "cancel-aia", frame.text.steps.cancel));
        }
        screen.mistake.iter().for_each(|mistake| page.report(mistake));
        if screen.typed.is_some_and(|typed| typed.0.contains_key(RECOVERY_FIELD)) {
            for field in page.forms.iter_mut().flat_map(|form| &mut form.fields) {
                (field.invalid, field.focused) = (field.name == RECOVERY_FIELD, field.name == RECOVERY_FIELD);
            }
        }
        page
    }

    fn with_content(frame: &'a Frame, realm: &Realm, screen: &Screen, action: &str) -> Self {
        let (all, text) = (frame.text, &frame.text.steps);
        let form = |id, fields, buttons| Form::new(all, id, action, fields, buttons);
        let page = |title: &str, lead: &str, form| Self::new(frame, title, lead, vec![form]);
        let submit = |label| vec![Button::main("kc-submit", "login", label)];
        let typed = |name| screen.typed.as_ref().map(|typed| typed.get(name).unwrap_or_default());
        let device_name = || {
            Field::new(Kind::Text, "userLabel", &format!("{} ({})", text.device_name, text.optional))
                .with(typed("userLabel").unwrap_or_default())
        };
        let or =
            |offered: &bool, label| offered.then(|| Button::other("kc-other-factor", "other-factor", label));
        match &screen.content {
            Content::Confirm { only_verifies } => page(
                if *only_verifies { text.link_verify_title } else { text.link_title },
                text.link_lead,
                form("kc-confirm-form", Vec::new(), submit(text.proceed)),
            ),
            Content::SecondFactor { code, recovery, key } => {
                let by_code = code.then(|| {
                    let field = Field::new(Kind::Code, "otp", text.otp).required().focused();
                    form(
                        "kc-otp-login-form",
                        vec![field],
                        vec![Button::main("kc-login", "login", text.proceed)],
                    )
                });
                let by_key = key.clone().map(|options| {
                    let button = Button {
                        secondary: *code,
                        ..Button::main("authenticateWebAuthnButton", "key", text.use_key)
                    };
                    Form { webauthn: Some(("get", options)), ..form("webauth", Vec::new(), vec![button]) }
                });
                let by_recovery = recovery.then(|| {
                    let field = Field::new(Kind::Text, RECOVERY_FIELD, text.recovery_code).required();
                    let folded = (*code || key.is_some()).then_some(text.use_recovery);
                    Form { folded, ..form("kc-recovery-code-login-form", vec![field], submit(text.proceed)) }
                });
                Self::new(
                    frame,
                    text.factor_title,
                    "",
                    [by_code, by_key, by_recovery].into_iter().flatten().collect(),
                )
            }
            Content::Departure(_) => Self::new(frame, text.proceed, "", Vec::new()),
            Content::Link { provider, person } => {
                let buttons = vec![
                    Button::main("linkAccount", "accept", text.join),
                    Button::other("kc-cancel", "cancel", text.do_not_join),
                ];
                let body = if person.is_empty() {
                    Body::Nothing
                } else {
                    Body::Text(format!("{provider}: {person}"))
                };
                Self {
                    body,
                    ..page(
                        &fill(text.join_title, provider),
                        text.join_lead,
                        form("kc-link-form", Vec::new(), buttons),
                    )
                }
            }
            Content::Terms => {
                let own = [frame.language.tag(), "th", "en"]
                    .into_iter()
                    .find_map(|tag| realm.attributes.get(&format!("tgix.terms.{tag}")));
                let buttons = vec![
                    Button::main("kc-accept", "accept", text.accept),
                    Button::other("kc-decline", "cancel", text.decline),
                ];
                Self {
                    body: Body::Text(own.unwrap_or(text.terms_usual).to_owned()),
                    ..page(text.terms_title, "", form("kc-terms-form", Vec::new(), buttons))
                }
            }
            Content::Profile(own) => page(
                text.profile_title,
                "",
                form(
                    "kc-update-profile-form",
                    fields::profile(all, own, screen.typed.as_ref()),
                    submit(text.save),
                ),
            ),
            Content::VerifyEmail { address, editable } => {
                let mut buttons = submit(text.verified);
                buttons.push(Button::other("kc-resend", "resend", text.resend));
                buttons.extend(
                    editable
                        .then(|| Button::other("kc-change-address", "change-address", text.change_address)),
                );
                page(
                    text.verify_title,
                    &fill(text.verify_lead, address),
                    form("kc-verify-email-form", Vec::new(), buttons),
                )
            }
            Content::Password { ends_sessions } => {
                let [new, again] = fields::new_password(all, realm, ("password-new", text.new_password));
                let others = (!ends_sessions).then(|| {
                    Field::new(Kind::Check, "logout-sessions", text.sign_out_others)
                        .with(typed("logout-sessions").unwrap_or("on"))
                });
                let fields = [new.focused(), again].into_iter().chain(others).collect();
                page(
                    text.password_title,
                    if *ends_sessions { text.reset_signs_out } else { "" },
                    form("kc-passwd-update-form", fields, submit(text.save)),
                )
            }
            Content::Totp { secret, uri, or_other } => {
                let secret =
                    secret.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" ");
                let fields = vec![Field::new(Kind::Code, "totp", text.otp).required(), device_name()];
                let buttons = [Button::main("saveTOTPBtn", "login", text.save)]
                    .into_iter()
                    .chain(or(or_other, text.key_instead))
                    .collect();
                Self {
                    body: Body::Totp { qr: qr(uri), secret, uri: uri.clone() },
                    ..page(text.totp_title, text.totp_lead, form("kc-totp-settings-form", fields, buttons))
                }
            }
            Content::Key { key, alone, or_other } => {
                let buttons = [Button::main("registerWebAuthn", "key", text.key_submit)]
                    .into_iter()
                    .chain(or(or_other, text.totp_instead))
                    .collect();
                let form = Form {
                    webauthn: Some(("create", key.clone())),
                    ..form("register", vec![device_name()], buttons)
                };
                if *alone {
                    page(text.passkey_title, text.passkey_lead, form)
                } else {
                    page(text.key_title, text.key_lead, form)
                }
            }
            Content::RecoveryCodes(codes) => {
                let saved = Field::new(Kind::Check, "kcRecoveryCodesConfirmationCheck", text.recovery_saved)
                    .required();
                let form = form(
                    "kc-recovery-codes-settings-form",
                    vec![saved],
                    vec![Button::main("saveRecoveryAuthnCodesBtn", "login", text.proceed)],
                );
                Self {
                    body: Body::Codes(codes.clone()),
                    ..page(text.recovery_title, text.recovery_lead, form)
                }
            }
            Content::Delete { kind, label } => {
                let name = label
                    .iter()
                    .fold(all.account.kind(kind).to_owned(), |kind, label| format!("{kind} ({label})"));
                page(
                    text.delete_title,
                    &fill(text.delete_lead, name),
                    form(
                        "kc-delete-form",
                        Vec::new(),
                        vec![Button::main("kc-accept", "accept", text.delete)],
                    ),
                )
            }
            Content::Consent { client, scopes, device } => {
                let text = &all.consent;
                let always = if client.dialect().is_some() { text.moph } else { text.identity };
                let own = client.attributes.get("consent.screen.text").filter(|own| !is_message_key(own));
                let grants = [always]
                    .into_iter()
                    .chain(scopes.iter().map(|scope| fields::scope(all, scope)))
                    .chain(own)
                    .map(String::from)
                    .collect();
                let buttons = vec![
                    Button::main("kc-login", "accept", text.allow),
                    Button::other("kc-cancel", "cancel", text.deny),
                ];
                Self {
                    body: Body::Grants(grants),
                    device: device.clone(),
                    ..page(
                        &fill(text.title, frame.client_with_agency(realm, client)),
                        text.lead,
                        form("kc-consent-form", Vec::new(), buttons),
                    )
                }
            }
        }
    }

    /// Says what is wrong, and marks the field.
    pub fn report(&mut self, mistake: &FormError) {
        let (all, text) = (self.frame.text, &self.frame.text.form_errors);
        let about = |wording: Text, name: &str| {
            let field = self.forms.iter().flat_map(|form| &form.fields).find(|field| field.name == name);
            fill(
                wording,
                field.map_or(name, |field| {
                    field.label.trim_end_matches(&format!(" ({})", all.steps.optional))
                }),
            )
        };
        let (alert, blamed): (String, &[&str]) = match mistake {
            FormError::WrongCode => (text.wrong_code.into(), &["otp", "totp"]),
            FormError::KeyFailed(_) => (text.key_failed.into(), &[]),
            FormError::PasswordsDiffer => (text.passwords_differ.into(), &["password-confirm"]),
            FormError::Password(rule) => {
                (fill(text.password_needs, fields::rule(all, rule)), &["password", "password-new"])
            }
            FormError::Required(name) => (about(text.required, name), &[name]),
            FormError::Invalid(name) => (about(text.invalid, name), &[name]),
            FormError::Taken(name) => (about(text.taken, name), &[name]),
            FormError::TooManyMails => (text.too_many_mails.into(), &[]),
            FormError::NotVerified => (text.not_verified.into(), &[]),
            FormError::NotSaved => (text.not_saved.into(), &[]),
            FormError::CannotLink => (text.cannot_link.into(), &[]),
            FormError::LastWayIn => (text.last_way_in.into(), &[]),
            FormError::TooManyFactors => (text.too_many_factors.into(), &[]),
        };
        self.forms.iter_mut().for_each(|form| form.blame(blamed));
        self.alert = Some(alert);
    }
}
