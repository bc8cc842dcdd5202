//! An HTTP server on loopback that answers as the test tells it to, in place of someone else's service.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

#[derive(Clone, Debug)]
pub struct Heard {
    pub path: String,
    /// By name in lower case.
    pub headers: BTreeMap<String, String>,
    pub form: BTreeMap<String, String>,
    pub body: String,
}

#[derive(Default)]
struct Script {
    /// The status line's end with any headers, and the body. A path with none is never answered.
    replies: BTreeMap<String, Option<(String, String)>>,
    heard: Vec<Heard>,
}

pub struct StandIn {
    pub url: String,
    script: Arc<Mutex<Script>>,
}

impl StandIn {
    pub fn start() -> Self {
        let (listener, script) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<Mutex<Script>>::default());
        let (url, shared) = (format!("http://{}", listener.local_addr().unwrap()), script.clone());
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let script = shared.clone();
                std::thread::spawn(move || serve(stream, &script));
            }
        });
        Self { url, script }
    }

    pub fn answer(&self, path: &str, head: &str, body: impl ToString) {
        self.script
            .lock()
            .unwrap()
            .replies
            .insert(path.to_owned(), Some((head.to_owned(), body.to_string())));
    }

    pub fn ok(&self, path: &str, body: impl ToString) {
        self.answer(path, "200 OK", body);
    }

    pub fn stall(&self, path: &str) {
        self.script.lock().unwrap().replies.insert(path.to_owned(), None);
    }

    /// The JSON that was posted there.
    pub fn messages(&self, path: &str) -> serde_json::Value {
        self.heard(path)
            .iter()
            .map(|own| serde_json::from_str::<serde_json::Value>(&own.body).unwrap())
            .collect()
    }

    pub fn heard(&self, path: &str) -> Vec<Heard> {
        self.script.lock().unwrap().heard.iter().filter(|heard| heard.path == path).cloned().collect()
    }
}

fn serve(mut stream: TcpStream, script: &Mutex<Script>) -> std::io::Result<()> {
    let mut reader = BufReader::new(stream.try_clone()?);
    let head: Vec<String> =
        (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else { return Ok(()) };
    let headers: BTreeMap<String, String> = head
        .iter()
        .filter_map(|line| line.split_once(": "))
        .map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        .collect();
    let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
    reader.read_exact(&mut body)?;
    let reply = {
        let (mut script, form) =
            (script.lock().unwrap(), form_urlencoded::parse(&body).into_owned().collect());
        script.heard.push(Heard {
            path: path.to_owned(),
            headers,
            form,
            body: String::from_utf8_lossy(&body).into_owned(),
        });
        script.replies.get(path).cloned().unwrap_or(Some(("404 Not Found".into(), String::new())))
    };
    match reply {
        Some((head, body)) => write!(
            stream,
            "HTTP/1.1 {head}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
            body.len()
        ),
        None => reader.read_to_end(&mut body).map(drop),
    }
}
