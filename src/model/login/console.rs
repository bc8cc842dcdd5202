//! What the server keeps for a browser that is using the console.

use serde::{Deserialize, Serialize};

use crate::model::Time;

#[derive(Clone, Serialize, Deserialize)]
pub struct ConsoleLogin {
    pub access: String,
    pub refresh: String,
    pub renew_at: Time,
}

#[derive(Serialize, Deserialize)]
pub struct Upload {
    pub id: String,
    pub base64: String,
}
