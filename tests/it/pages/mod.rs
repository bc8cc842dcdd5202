mod cookies;
mod language;
mod login;
mod logout;
mod single_sign_on;
