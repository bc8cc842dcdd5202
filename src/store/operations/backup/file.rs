//! A backup's file: a line of JSON that says what it is, and then sealed pieces, each after its length.
//! A piece opens only under that line and in its own position, and the last is empty, so any damage shows.

use std::io;
use std::io::{BufRead, Read, Write};

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use serde::{Deserialize, Serialize};

use super::BackupError;
use crate::crypto::vault::Vault;
use crate::crypto::{base64url, sha256};
use crate::model::Time;

pub const KIND: &str = "tgix-idp backup";
pub const FORMAT: u32 = 1;
const HEADER_BYTES: u64 = 64 * 1024;

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub kind: String,
    pub format: u32,
    pub note: String,
    pub id: uuid::Uuid,
    pub made_at: Time,
    pub release: String,
    pub migrations: Vec<String>,
    /// The installation's, under the master key, in base64.
    pub keys: String,
}

/// Rows of one table, each in PostgreSQL's text form of a record.
#[derive(Serialize, Deserialize)]
pub struct Piece {
    pub table: String,
    pub rows: Vec<String>,
}

pub struct Pieces<F> {
    file: F,
    header_digest: String,
    count: u64,
}

impl<F> Pieces<F> {
    fn after(file: F, header: &[u8]) -> Self {
        Self { file, header_digest: base64url(&sha256(header)), count: 0 }
    }

    fn next_place(&mut self) -> String {
        self.count += 1;
        format!("backup {} piece {}", self.header_digest, self.count)
    }
}

impl<F: Write> Pieces<F> {
    pub fn create(mut file: F, header: &Header) -> io::Result<Self> {
        let line = serde_json::to_string(header)? + "\n";
        file.write_all(line.as_bytes()).map(|()| Self::after(file, line.as_bytes()))
    }

    /// `None` ends the file.
    pub fn write(&mut self, vault: &Vault, piece: Option<&Piece>) -> Result<(), BackupError> {
        let mut packer = DeflateEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(&serde_json::to_vec(&piece).map_err(io::Error::from)?)?;
        let sealed = vault.seal(&self.next_place(), &packer.finish()?)?;
        self.file.write_all(&(sealed.len() as u64).to_be_bytes())?;
        Ok(self.file.write_all(&sealed)?)
    }
}

impl<F: BufRead> Pieces<F> {
    pub fn open(mut file: F) -> Result<(Header, Self), BackupError> {
        let mut line = Vec::new();
        (&mut file).take(HEADER_BYTES).read_until(b'\n', &mut line)?;
        let said = serde_json::from_slice::<serde_json::Value>(&line).unwrap_or_default();
        if said["kind"] != KIND {
            return Err(BackupError::NotOne);
        } else if said["format"] != FORMAT {
            return Err(BackupError::NewerFormat);
        }
        Ok((serde_json::from_value(said).map_err(|_| BackupError::Damaged)?, Self::after(file, &line)))
    }

    pub fn read(&mut self, vault: &Vault) -> Result<Option<Piece>, BackupError> {
        let (mut length, mut sealed, mut json) = ([0; 8], Vec::new(), Vec::new());
        self.file.read_exact(&mut length).map_err(|_| BackupError::Damaged)?;
        // No piece is as large, and a damaged length must not have the whole file read into memory.
        (&mut self.file).take(u64::from_be_bytes(length).min(1 << 30)).read_to_end(&mut sealed)?;
        let packed = vault.unseal(&self.next_place(), &sealed).map_err(|_| BackupError::Damaged)?;
        DeflateDecoder::new(&packed[..]).read_to_end(&mut json)?;
        serde_json::from_slice(&json).map_err(|_| BackupError::Damaged)
    }
}
