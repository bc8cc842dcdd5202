//! Where an export goes: standard output, or a file that only its owner can read and that appears whole or not at all.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

pub struct Output {
    pub writer: BufWriter<Box<dyn Write + Send>>,
    /// The unfinished file, and the name that it is to get.
    paths: Option<(PathBuf, PathBuf)>,
}

impl Output {
    pub fn open(path: Option<&Path>) -> Result<Self, String> {
        let Some(path) = path.filter(|path| *path != "-" && *path != "/dev/stdout") else {
            return Ok(Self { writer: BufWriter::new(Box::new(io::stdout())), paths: None });
        };
        let unwritable = |error| format!("cannot write {}: {error}", path.display());
        if path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("master.key")) {
            return Err(format!("{} is the name of a master key; choose another", path.display()));
        }
        // A pipe or a device must be written to, not replaced.
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            let stream = File::options().write(true).open(path).map_err(unwritable)?;
            return Ok(Self { writer: BufWriter::new(Box::new(stream)), paths: None });
        }
        let draft = path.with_added_extension(format!("{}.part", std::process::id()));
        let file = File::options().write(true).create_new(true).mode(0o600).open(&draft);
        let file = file.map_err(unwritable)?;
        Ok(Self { writer: BufWriter::new(Box::new(file)), paths: Some((draft, path.to_owned())) })
    }

    pub fn is_stream(&self) -> bool {
        self.paths.is_none()
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()?;
        self.paths.iter().try_for_each(|(draft, path)| {
            File::open(draft)?.sync_all().and_then(|()| fs::rename(draft, path))
        })
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // After a rename there is nothing to remove.
        self.paths.iter().for_each(|(draft, _)| drop(fs::remove_file(draft)));
    }
}
