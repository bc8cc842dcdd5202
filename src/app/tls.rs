//! Serving TLS from files that may be replaced while the server runs, and reading outside authorities.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use openssl::asn1::Asn1Time;
use openssl::ssl::{
    SniError, SslAcceptor, SslAcceptorBuilder, SslContext, SslFiletype, SslMethod, SslVerifyMode,
};
use prometheus_client::metrics::gauge::Gauge;

use super::StartError;

const POLL: Duration = Duration::from_secs(1);

pub struct Tls {
    files: [PathBuf; 2],
    asks_for_certificates: bool,
    current: Arc<RwLock<SslContext>>,
    /// What the files held when they were last tried.
    tried: [Option<Vec<u8>>; 2],
    pub expiry: Gauge,
}

/// Mozilla's "intermediate" profile: TLS 1.2 and later.
fn builder(
    [certificate, key]: &[PathBuf; 2],
    asks_for_certificates: bool,
) -> Result<SslAcceptorBuilder, StartError> {
    let mut tls = SslAcceptor::mozilla_intermediate_v5(SslMethod::tls_server())?;
    tls.set_certificate_chain_file(certificate)
        .map_err(|_| format!("--tls-cert: {} is not a readable PEM certificate", certificate.display()))?;
    (tls.set_private_key_file(key, SslFiletype::PEM).and_then(|()| tls.check_private_key())).map_err(
        |_| format!("--tls-key: {} is not the readable PEM key of that certificate", key.display()),
    )?;
    tls.set_session_id_context(b"tgix-idp")?;
    if asks_for_certificates {
        // The handshake proves the key. Whether the certificate is any good is for each realm to say.
        tls.set_verify_callback(SslVerifyMode::PEER, |_, _| true);
    }
    Ok(tls)
}

fn expiry(context: &SslContext) -> Option<i64> {
    let since_1970 = Asn1Time::from_unix(0).ok()?.diff(context.certificate()?.not_after()).ok()?;
    Some(i64::from(since_1970.days) * 86_400 + i64::from(since_1970.secs))
}

impl Tls {
    pub fn open(files: [PathBuf; 2], asks_for_certificates: bool) -> Result<Self, StartError> {
        let tried = files.each_ref().map(|file| std::fs::read(file).ok());
        let (context, gauge) =
            (builder(&files, asks_for_certificates)?.build().into_context(), Gauge::default());
        gauge.set(expiry(&context).unwrap_or(0));
        Ok(Self {
            files,
            asks_for_certificates,
            current: Arc::new(RwLock::new(context)),
            tried,
            expiry: gauge,
        })
    }

    /// OpenSSL calls back in every handshake, with a server name or without. The context that is then
    /// chosen offers no HTTP/2, so each connection has one request at a time.
    pub fn acceptor(&self) -> Result<SslAcceptorBuilder, StartError> {
        let (mut tls, current) = (builder(&self.files, self.asks_for_certificates)?, self.current.clone());
        tls.set_servername_callback(move |handshake, _| {
            handshake
                .set_ssl_context(&current.read().unwrap_or_else(PoisonError::into_inner))
                .map_err(|_| SniError::ALERT_FATAL)
        });
        Ok(tls)
    }

    pub async fn follow_files(mut self) {
        loop {
            tokio::time::sleep(POLL).await;
            let found = self.files.each_ref().map(|file| std::fs::read(file).ok());
            if std::mem::replace(&mut self.tried, found) == self.tried {
                continue;
            }
            match builder(&self.files, self.asks_for_certificates).map(|tls| tls.build().into_context()) {
                Ok(context) => {
                    self.expiry.set(expiry(&context).unwrap_or(0));
                    *self.current.write().unwrap_or_else(PoisonError::into_inner) = context;
                    tracing::info!("the new TLS certificate is in use");
                }
                Err(error) => tracing::warn!("the old TLS certificate stays in use: {error}"),
            }
        }
    }
}

pub fn authorities(file: &Path) -> Result<Vec<Vec<u8>>, StartError> {
    let found = std::fs::read(file).ok().and_then(|pem| openssl::x509::X509::stack_from_pem(&pem).ok());
    let found = found.filter(|all| !all.is_empty()).ok_or_else(|| {
        format!("--outbound-ca: {} is not a readable file of PEM certificates", file.display())
    })?;
    Ok(found.iter().map(|certificate| certificate.to_der()).collect::<Result<_, _>>()?)
}
