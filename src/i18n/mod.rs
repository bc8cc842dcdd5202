//! The words on pages, in Thai and English. A missing translation does not compile.

mod en;
mod th;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Thai,
    English,
}

impl Language {
    pub const ALL: [Self; 2] = [Self::Thai, Self::English];

    pub fn tag(self) -> &'static str {
        match self {
            Self::Thai => "th",
            Self::English => "en",
        }
    }

    pub fn messages(self) -> &'static Messages {
        match self {
            Self::Thai => &th::MESSAGES,
            Self::English => &en::MESSAGES,
        }
    }

    /// Reads a tag such as `en` or `th-TH`.
    pub fn parse(tag: &str) -> Option<Self> {
        let primary = tag.trim().split(['-', '_']).next()?;
        Self::ALL.into_iter().find(|language| primary.eq_ignore_ascii_case(language.tag()))
    }

    /// The best of ours in an `Accept-Language` header (RFC 9110 §12.5.4).
    pub fn accepted(header: &str) -> Option<Self> {
        let weighed = header.split(',').filter_map(|item| {
            let (tag, weight) = item.split_once(';').unwrap_or((item, "q=1"));
            let weight: f32 = weight.trim().strip_prefix("q=")?.parse().ok()?;
            Some((Self::parse(tag)?, weight)).filter(|_| weight > 0.0)
        });
        weighed.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(language, _)| language)
    }
}

/// What went wrong, for the person; and what to change, for whoever built the application.
pub struct Problem {
    pub cause: &'static str,
    pub fix: &'static str,
}

pub struct Messages {
    /// The language's name for itself.
    pub own_name: &'static str,
    pub language: &'static str,
    pub product: &'static str,
    pub tagline: &'static str,
    pub sandbox_label: &'static str,
    pub sandbox_banner: &'static str,
    pub login: Login,
    pub logout: Logout,
    pub error: Error,
    pub landing: Landing,
    pub api_key: ApiKey,
}

pub struct ApiKey {
    pub title: &'static str,
    pub offer: &'static str,
    pub consumer: &'static str,
    pub submit: &'static str,
    pub collected_title: &'static str,
    pub collected: &'static str,
}

pub struct Login {
    pub title: &'static str,
    pub continue_to: &'static str,
    pub username: &'static str,
    pub username_or_email: &'static str,
    pub password: &'static str,
    pub show_password: &'static str,
    pub submit: &'static str,
    pub advice: &'static str,
    pub wrong_credentials: &'static str,
    pub account_disabled: &'static str,
    pub action_pending: &'static str,
    pub form_expired: &'static str,
    pub form_foreign: &'static str,
    pub password_too_long: &'static str,
    pub form_unreadable: &'static str,
    pub returning_title: &'static str,
    pub returning_submit: &'static str,
}

pub struct Logout {
    pub title: &'static str,
    pub question: &'static str,
    pub consequence: &'static str,
    pub submit: &'static str,
    pub done_title: &'static str,
    pub done: &'static str,
    pub back_to: &'static str,
}

pub struct Error {
    pub title: &'static str,
    pub contact: &'static str,
    pub for_developers: &'static str,
    pub sign_out_anyway: &'static str,
    pub not_found: Problem,
    pub unknown_realm: Problem,
    pub realm_disabled: Problem,
    pub https_required: Problem,
    pub unknown_client: Problem,
    pub client_disabled: Problem,
    pub bearer_only: Problem,
    pub redirect_not_registered: Problem,
    pub logout_redirect_not_registered: Problem,
    pub redirect_malformed: Problem,
    pub redirect_carries_response: Problem,
    pub bad_hint: Problem,
    pub logout_without_client: Problem,
    pub link_spent: Problem,
    pub bad_request: Problem,
    pub unavailable: Problem,
}

pub struct Landing {
    pub heading: &'static str,
    pub running: &'static str,
    pub no_sandbox: &'static str,
    pub introduction: &'static str,
    pub discovery: &'static str,
    pub clients: &'static str,
    pub users: &'static str,
    pub secret: &'static str,
    pub try_sign_in: &'static str,
    pub get_token: &'static str,
    pub redirects: &'static str,
    pub callback_title: &'static str,
    pub callback: &'static str,
    pub sign_out: &'static str,
    pub home: &'static str,
}

#[cfg(test)]
mod tests {
    use super::Language::{self, English, Thai};

    #[test]
    fn the_heaviest_language_that_we_speak_wins() {
        for (header, expected) in [
            ("en-US,en;q=0.9,th;q=0.8", Some(English)),
            ("en;q=0.5, th-TH", Some(Thai)),
            ("ja,EN;q=0.1", Some(English)),
            ("th,en", Some(Thai)),
            ("en;q=0", None),
            ("en;q=NaN, *, ;;,", None),
        ] {
            assert_eq!(Language::accepted(header), expected, "{header}");
        }
    }
}
