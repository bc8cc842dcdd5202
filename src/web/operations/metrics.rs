//! Prometheus metrics. A label is a route's pattern or a word of ours, never a request's text.

use std::time::Duration;

use actix_web::HttpResponse;
use actix_web::http::{Method, StatusCode};
use actix_web::web::Data;
use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;

use crate::store::db;
use crate::store::engine::stats;
use crate::web::Site;

const SECONDS: [f64; 11] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 5.0];

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Answered {
    route: String,
    method: &'static str,
    status: u16,
}

pub struct Metrics {
    requests: Family<Answered, Counter>,
    durations: Family<[(&'static str, String); 1], Histogram>,
    pub shed: Counter,
    /// 0 without TLS.
    certificate_expiry: Gauge,
}

pub fn method_name(method: &Method) -> &'static str {
    ["GET", "POST", "PUT", "DELETE", "HEAD", "OPTIONS", "PATCH"]
        .into_iter()
        .find(|own| method == own)
        .unwrap_or("other")
}

impl Metrics {
    pub fn new(certificate_expiry: Gauge) -> Self {
        let durations = Family::new_with_constructor((|| Histogram::new(SECONDS)) as fn() -> _);
        Self { requests: Family::default(), durations, shed: Counter::default(), certificate_expiry }
    }

    pub fn answered(&self, route: String, method: &'static str, status: StatusCode, took: Duration) {
        // A pattern's own rules are of no use in a label, and their backslashes would need escaping.
        let route = if route.contains(['\\', '"']) { route.replace(['\\', '"'], "") } else { route };
        self.durations.get_or_create(&[("route", route.clone())]).observe(took.as_secs_f64());
        self.requests.get_or_create(&Answered { route, method, status: status.as_u16() }).inc();
    }
}

fn resident_bytes() -> Option<i64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<i64>().ok()? * 1024)
}

pub async fn show(site: Data<Site>) -> HttpResponse {
    let (own, db, mut registry) = (&site.metrics, &site.services.db, Registry::with_prefix("tgix"));
    registry.register("build", "The release", Info::new([("version", env!("CARGO_PKG_VERSION"))]));
    registry.register("http_requests", "Requests answered", own.requests.clone());
    registry.register("http_request_duration_seconds", "Time to the answer", own.durations.clone());
    registry.register("http_requests_shed", "Requests turned away at --max-requests", own.shed.clone());
    db.stats().register(&mut registry);
    let [used, all] = db.connections().map(|count| Some(count as i64));
    let backlog = tokio::time::timeout(Duration::from_millis(500), db::as_job(db.read(stats::backlog))).await;
    for (name, help, value) in [
        ("http_requests_in_progress", "Requests not answered yet", Some(site.admission.in_progress() as i64)),
        ("database_up", "1 while the database is writable", Some(db.require_writable().is_ok().into())),
        ("database_connections_in_use", "Connections that requests and jobs hold", used),
        ("database_connections_limit", "The value of --database-connections", all),
        (
            "outbox_messages",
            "Mail and logout notices that all nodes have yet to deliver",
            backlog.ok().and_then(Result::ok),
        ),
        ("resident_memory_bytes", "Memory of this process", resident_bytes()),
        (
            "tls_certificate_expiry_timestamp_seconds",
            "When the served certificate ends",
            Some(own.certificate_expiry.get()).filter(|time| *time != 0),
        ),
    ] {
        value.into_iter().for_each(|value| registry.register(name, help, ConstGauge::new(value)));
    }
    let mut text = String::new();
    match encode(&mut text, &registry) {
        Ok(()) => HttpResponse::Ok()
            .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
            .body(text),
        Err(_) => HttpResponse::InternalServerError().finish(),
    }
}
