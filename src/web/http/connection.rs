//! Closing connections that do nothing. Actix times only a connection's first request: after that a client could
//! send its headers, or read its answer, a byte at a time for ever.

use std::any::Any;
use std::cell::Cell;
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::rc::Rc;
use std::time::Duration;

use actix_tls::accept::openssl::TlsStream;
use actix_web::HttpRequest;
use actix_web::dev::Extensions;
use actix_web::rt::net::TcpStream;
use actix_web::rt::task::JoinHandle;
use tokio::time::Instant;

use super::certificate;
use super::request::time_to_send;

pub struct Watchdog {
    /// By when the next request must have come. `None` while one is being worked on.
    deadline: Rc<Cell<Option<Instant>>>,
    keep_alive: Duration,
    task: JoinHandle<()>,
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub fn on_connect(connection: &dyn Any, data: &mut Extensions, keep_alive: Duration) {
    let tls = connection.downcast_ref::<TlsStream<TcpStream>>();
    tls.into_iter().for_each(|tls| certificate::note(tls.ssl(), data));
    let stream = tls.map(|tls| tls.get_ref()).or(connection.downcast_ref::<TcpStream>());
    let Some(Ok(socket)) = stream.map(|own| own.as_fd().try_clone_to_owned().map(std::net::TcpStream::from))
    else {
        return;
    };
    let deadline = Rc::new(Cell::new(None));
    let watched = deadline.clone();
    let watch = async move {
        while watched.get().is_none_or(|deadline| Instant::now() < deadline) {
            let again = Instant::now() + keep_alive;
            tokio::time::sleep_until(watched.get().map_or(again, |deadline| again.min(deadline))).await;
        }
        drop(socket.shutdown(Shutdown::Both));
    };
    data.insert(Watchdog { deadline, keep_alive, task: actix_web::rt::spawn(watch) });
}

pub fn working(request: &HttpRequest) {
    request.conn_data::<Watchdog>().into_iter().for_each(|own| own.deadline.set(None));
}

pub fn answered(request: &HttpRequest, bytes: usize) {
    if let Some(own) = request.conn_data::<Watchdog>() {
        own.deadline.set(Some(Instant::now() + time_to_send(bytes) + own.keep_alive));
    }
}
