//! An SMTP server on loopback that keeps what it is sent.

use openssl::ssl::SslAcceptor;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::eventually;

#[derive(Default)]
pub struct Received {
    pub mails: Vec<Letter>,
    pub commands: Vec<String>,
    /// The reply to `RCPT`, when it is not to be a yes.
    pub refusal: Option<&'static str>,
    /// It offers STARTTLS. With no acceptor, the handshake then fails.
    pub starttls: Option<Option<SslAcceptor>>,
    /// It has a message, and does not say so yet.
    pub is_holding: bool,
}

#[derive(Debug)]
pub struct Letter {
    pub to: String,
    pub subject: String,
    pub text: String,
}

pub struct Mailbox {
    pub port: u16,
    pub received: Arc<Mutex<Received>>,
}

impl Letter {
    /// The English one.
    pub fn link(&self) -> String {
        self.text.lines().rfind(|line| line.starts_with("http")).unwrap().to_owned()
    }
}

impl Mailbox {
    pub fn start() -> Self {
        let (listener, received) =
            (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<Mutex<Received>>::default());
        let (port, shared) = (listener.local_addr().unwrap().port(), received.clone());
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let shared = shared.clone();
                std::thread::spawn(move || serve(stream, &shared));
            }
        });
        Self { port, received }
    }

    /// A realm's `smtpServer`.
    pub fn settings(&self) -> Value {
        json!({ "host": "127.0.0.1", "port": self.port.to_string(), "from": "idp@agency.example" })
    }

    /// Takes the first mail whose subject has these words.
    #[track_caller]
    pub fn take(&self, subject: &str) -> Letter {
        let place =
            || self.received.lock().unwrap().mails.iter().position(|mail| mail.subject.contains(subject));
        eventually(&format!("a mail about {subject} arrives"), || place().is_some());
        let place = place().unwrap();
        self.received.lock().unwrap().mails.remove(place)
    }
}

fn serve(mut stream: TcpStream, received: &Mutex<Received>) -> Option<()> {
    write!(stream, "220 test\r\n").ok()?;
    converse(&mut stream, received)?;
    let acceptor = received.lock().unwrap().starttls.clone()??;
    converse(acceptor.accept(stream).ok()?, received)
}

/// `Some` when the client has asked for TLS.
#[expect(clippy::disallowed_methods, reason = "it stands in for a server that is slow")]
fn converse(stream: impl Read + Write, received: &Mutex<Received>) -> Option<()> {
    let mut stream = BufReader::new(stream);
    loop {
        let line = (&mut stream).lines().next()?.ok()?;
        received.lock().unwrap().commands.push(line.clone());
        let reply = match line.get(..4)? {
            "EHLO" if received.lock().unwrap().starttls.is_some() => {
                "250-test\r\n250-STARTTLS\r\n250 AUTH PLAIN XOAUTH2"
            }
            "EHLO" => "250-test\r\n250 AUTH PLAIN XOAUTH2",
            "STAR" => return write!(stream.get_mut(), "220 go on\r\n").ok(),
            "AUTH" => "235 ok",
            "RCPT" => received.lock().unwrap().refusal.unwrap_or("250 ok"),
            "DATA" => {
                write!(stream.get_mut(), "354 go on\r\n").ok()?;
                let lines = (&mut stream).lines().map_while(Result::ok).take_while(|line| line != ".");
                let raw = lines.collect::<Vec<_>>().join("\r\n");
                let mail = mail_parser::MessageParser::default().parse(&raw).unwrap();
                received.lock().unwrap().mails.push(Letter {
                    to: mail.to().unwrap().first().unwrap().address().unwrap().to_owned(),
                    subject: mail.subject().unwrap().to_owned(),
                    text: mail.body_text(0).unwrap().into_owned(),
                });
                while received.lock().unwrap().is_holding {
                    std::thread::sleep(std::time::Duration::from_millis(20));
                }
                "250 ok"
            }
            "QUIT" => return write!(stream.get_mut(), "221 bye\r\n").ok().and(None),
            _ => "250 ok",
        };
        write!(stream.get_mut(), "{reply}\r\n").ok()?;
    }
}
