//! An SMTP server on loopback that keeps what it is sent.

use std::io::{BufRead, BufReader, Write};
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
            listener.incoming().flatten().for_each(|stream| drop(converse(stream, &shared)))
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

fn converse(mut stream: TcpStream, received: &Mutex<Received>) -> std::io::Result<()> {
    let mut lines = BufReader::new(stream.try_clone()?).lines().map_while(Result::ok);
    write!(stream, "220 test\r\n")?;
    while let Some(line) = lines.next() {
        received.lock().unwrap().commands.push(line.clone());
        let reply = match &line[..4] {
            "EHLO" => "250-test\r\n250 AUTH PLAIN",
            "AUTH" => "235 ok",
            "RCPT" => received.lock().unwrap().refusal.unwrap_or("250 ok"),
            "DATA" => {
                write!(stream, "354 go on\r\n")?;
                let raw = lines.by_ref().take_while(|line| line != ".").collect::<Vec<_>>().join("\r\n");
                let mail = mail_parser::MessageParser::default().parse(&raw).unwrap();
                received.lock().unwrap().mails.push(Letter {
                    to: mail.to().unwrap().first().unwrap().address().unwrap().to_owned(),
                    subject: mail.subject().unwrap().to_owned(),
                    text: mail.body_text(0).unwrap().into_owned(),
                });
                "250 ok"
            }
            "QUIT" => return write!(stream, "221 bye\r\n"),
            _ => "250 ok",
        };
        write!(stream, "{reply}\r\n")?;
    }
    Ok(())
}
