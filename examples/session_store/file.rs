//! The sessions on disk, as JSON. A crash at any point leaves either the last save or the one before it, whole.

use crate::session::Sessions;
use serde::Serialize;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

/// A file that does not exist yet has no sessions. One that cannot be read is an error, lest a save replace it.
pub(crate) fn load(path: &Path) -> Result<Sessions, String> {
    let failure = |cause| format!("cannot load {}: {cause}. It was left as it is", path.display());
    let file = match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Sessions::new()),
        file => file.map_err(|error| failure(error.to_string()))?,
    };
    serde_json::from_reader(BufReader::new(file)).map_err(|error| match error {
        _ if error.is_eof() => failure(format!("the file is truncated ({error})")),
        _ if error.is_io() => failure(error.to_string()),
        _ => failure(format!("it is not a file of sessions ({error})")),
    })
}

/// Blocks the thread, so a task calls it through `spawn_blocking`.
pub(crate) fn save(path: &Path, sessions: &impl Serialize) -> Result<(), String> {
    let temporary = beside(path, "tmp");
    write(&temporary, sessions).and_then(|()| fs::rename(&temporary, path)).map_err(|error| {
        _ = fs::remove_file(&temporary);
        format!("cannot save {}: {error}", path.display())
    })
}

/// A name of this process's own in the same directory, as a rename cannot leave its file system.
pub(crate) fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{}.{ending}", std::process::id()));
    name.into()
}

fn write(path: &Path, sessions: &impl Serialize) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    serde_json::to_writer(&mut file, sessions)?;
    // Otherwise the rename could reach the disk before the contents.
    file.into_inner()?.sync_all()
}
