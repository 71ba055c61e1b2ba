use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier};
use blake2::{Blake2s256, Digest};
use rusqlite::{Connection, OptionalExtension};
use tokio::task::spawn_blocking;

use super::{Store, check_line, internal};
use crate::{Result, TrackerError};

const SESSION_SECONDS: i64 = 30 * 24 * 60 * 60;

impl Store {
    /// Unless the user is `invited`, this works only while there are no users.
    pub(crate) async fn add_user(
        &self,
        name: String,
        password: String,
        invited: bool,
    ) -> Result<()> {
        check_line("name", &name, 40)?;
        if !(8..=256).contains(&password.chars().count()) {
            return Err(TrackerError::Invalid {
                what: "password".into(),
                rule: "8 to 256 characters long".into(),
            });
        }
        let hash = self.hashing(move || hash_password(&password)).await?;
        self.write(move |db| {
            if !invited && db.prepare("SELECT 1 FROM users")?.exists(())? {
                return Err(TrackerError::NotLoggedIn);
            }
            match db.execute("INSERT OR IGNORE INTO users VALUES (?1, ?2)", (&name, hash))? {
                0 => Err(TrackerError::NameTaken(name)),
                _ => Ok(()),
            }
        })
        .await
    }

    pub(crate) async fn begin_session(&self, name: String, password: String) -> Result<String> {
        let wanted = name.clone();
        let stored = self.read(move |db| password_hash(db, &wanted)).await?;
        self.hashing(move || verify_password(&password, stored))
            .await?;

        let mut secret = [0; 32];
        getrandom::fill(&mut secret).map_err(internal)?;
        let token = secret.map(|byte| format!("{byte:02x}")).concat();
        let hash = hash_token(&token);
        self.write(move |db| {
            db.execute("DELETE FROM sessions WHERE expires <= unixepoch()", ())?;
            let sql = "INSERT INTO sessions VALUES (?1, ?2, unixepoch() + ?3)";
            db.execute(sql, (hash, name, SESSION_SECONDS))?;
            Ok(token)
        })
        .await
    }

    pub(crate) async fn end_session(&self, token: &str) -> Result<()> {
        let hash = hash_token(token);
        self.write(move |db| {
            db.execute("DELETE FROM sessions WHERE token_hash = ?1", [hash])?;
            Ok(())
        })
        .await
    }

    /// The user whose session has this token, if it still lasts.
    pub async fn session_user(&self, token: &str) -> Result<Option<String>> {
        let hash = hash_token(token);
        let sql = "SELECT user FROM sessions WHERE token_hash = ?1 AND expires > unixepoch()";
        self.read(move |db| Ok(db.query_row(sql, [hash], |row| row.get(0)).optional()?))
            .await
    }

    async fn hashing<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = self
            .hashers
            .clone()
            .acquire_owned()
            .await
            .map_err(internal)?;
        spawn_blocking(move || {
            // Kept here, since the work goes on if the call is cancelled.
            let _turn = turn;
            work()
        })
        .await?
    }
}

fn password_hash(db: &Connection, name: &str) -> Result<Option<String>> {
    let sql = "SELECT password_hash FROM users WHERE name = ?1";
    Ok(db.query_row(sql, [name], |row| row.get(0)).optional()?)
}

fn hash_password(password: &str) -> Result<String> {
    let hash = Argon2::default().hash_password(password.as_bytes());
    Ok(hash.map_err(internal)?.to_string())
}

fn verify_password(password: &str, stored: Option<String>) -> Result<()> {
    let Some(stored) = stored else {
        // So that an unknown name takes as long as a wrong password.
        hash_password(password)?;
        return Err(TrackerError::WrongLogin);
    };
    let stored = PasswordHash::new(&stored).map_err(internal)?;
    let verdict = Argon2::default().verify_password(password.as_bytes(), &stored);
    verdict.map_err(|_| TrackerError::WrongLogin)
}

/// Only hashes are stored, so a copy of the database logs nobody in.
fn hash_token(token: &str) -> Vec<u8> {
    Blake2s256::digest(token).to_vec()
}
