//! A rustls configuration that follows the certificates which a provider gives.

use std::sync::{Arc, Mutex};

use super::{Pems, Tls};
use crate::base::log;
use crate::base::sync::lock;

type Configure<C> = fn(&Pems) -> Result<C, String>;

pub(super) struct Renewed<C> {
    tls: Tls,
    configure: Configure<C>,
    /// Parsing is slow, so it is done only when the texts change.
    last: Mutex<Option<(Pems, Arc<C>)>>,
    last_fault: Mutex<Option<String>>,
}

impl<C> Renewed<C> {
    /// Settings without a provider are checked now.
    pub fn new(tls: &Tls, configure: Configure<C>) -> Result<Arc<Renewed<C>>, String> {
        let renewed = Renewed {
            tls: tls.clone(),
            configure,
            last: Mutex::default(),
            last_fault: Mutex::default(),
        };
        tls.fixed().map(|pems| renewed.of(pems)).transpose()?;
        Ok(Arc::new(renewed))
    }

    pub async fn current(&self) -> Result<Arc<C>, String> {
        match self.tls.fixed() {
            Some(pems) => self.of(pems),
            None => self.of(&self.tls.current().await?),
        }
    }

    /// A server must not go down because a certificate's file is half written.
    pub async fn current_or_last(&self) -> Result<Arc<C>, String> {
        let current = self.current().await;
        let fault = current.as_ref().err();
        let before = std::mem::replace(&mut *lock(&self.last_fault), fault.cloned());
        if let Some(fault) = fault.filter(|fault| before.as_ref() != Some(fault)) {
            log::failure("a listener", "keeps its last certificates", fault);
        }
        let last = || lock(&self.last).as_ref().map(|(_, config)| config.clone());
        current.or_else(|fault| last().ok_or(fault))
    }

    fn of(&self, pems: &Pems) -> Result<Arc<C>, String> {
        let mut last = lock(&self.last);
        if let Some((_, config)) = last.as_ref().filter(|(known, _)| known == pems) {
            return Ok(config.clone());
        }
        let config = Arc::new((self.configure)(pems)?);
        *last = Some((pems.clone(), config.clone()));
        Ok(config)
    }
}
