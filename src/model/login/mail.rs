//! The messages that wait for the mail server, and the links that they carry.

use serde::{Deserialize, Serialize};

use crate::model::base::ids::{ClientUid, UserId};
use crate::model::people::required_action::Action;

/// Plain text only, so that nothing in it can be markup.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mail {
    pub user: Option<UserId>,
    pub to: String,
    pub subject: String,
    pub text: String,
}

/// What a mailed link allows.
#[derive(Clone, Serialize, Deserialize)]
pub struct MailLink {
    /// The link is void once the user has another address.
    pub email: String,
    pub actions: Vec<Action>,
    /// The login that asked for it.
    pub resume: Option<Resume>,
    /// Where the person is pointed afterwards.
    pub client: Option<ClientUid>,
    pub redirect_uri: Option<String>,
}

/// Only the browser that began a login may go on with it, or a link could sign a victim in to its sender's account.
#[derive(Clone, Serialize, Deserialize)]
pub struct Resume {
    pub browser_digest: [u8; 32],
    /// The URL of the authorization request.
    pub request: String,
    /// The login that is waiting. Without one, the link itself is the first factor of a new login.
    pub execution: Option<String>,
}
