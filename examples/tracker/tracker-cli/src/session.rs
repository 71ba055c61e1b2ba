//! The file that keeps a login between commands.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::transfer::temporary_beside;

pub struct Session {
    path: PathBuf,
    server: String,
}

impl Session {
    pub fn new(path: Option<PathBuf>, server: &str) -> Result<Session> {
        let path = path.or_else(|| Some(env::home_dir()?.join(".tracker-session")));
        Ok(Session {
            path: path.context("there is no home folder; give --session")?,
            server: server.to_owned(),
        })
    }

    /// A token goes only to the server that gave it.
    pub fn token(&self) -> Result<Option<String>> {
        let text = match fs::read_to_string(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            text => text.with_context(|| format!("cannot read {}", self.path.display()))?,
        };
        let saved = text.trim_end().split_once('\n');
        let ours = saved.filter(|(server, _)| *server == self.server);
        Ok(ours.map(|(_, token)| token.to_owned()))
    }

    /// Like any temporary file, it can be read only by its owner.
    pub fn save(&self, token: &str) -> Result<()> {
        let mut file = temporary_beside(&self.path)?;
        writeln!(file, "{}\n{token}", self.server)?;
        file.persist(&self.path)?;
        Ok(())
    }

    pub fn forget(&self) -> Result<()> {
        Ok(fs::remove_file(&self.path)?)
    }
}
