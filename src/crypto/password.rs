//! Password hashing, on one thread per core behind a bounded queue, so that a crowd of logins
//! can neither exhaust memory nor hold up other requests.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use argon2::{Argon2, Block, Params, Version};
use openssl::hash::MessageDigest;
use tokio::sync::oneshot;

use super::{random_bytes, same};
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::base::text;
use crate::model::people::password::{
    Argon2Variant, HashFunction, NewPassword, Password, PasswordHash, Pbkdf2Digest,
};

/// A few seconds of work for each thread.
const QUEUE_PER_THREAD: usize = 256;
const COSTLY_QUEUE: usize = 32;

type Job = Box<dyn FnOnce(&mut Hasher) + Send>;

pub enum Verdict {
    Wrong,
    /// `rehashed` is set when the stored hash is not of the current kind.
    Right {
        rehashed: Option<PasswordHash>,
    },
}

pub struct PasswordPool {
    queue: SyncSender<Job>,
    /// For imported hashes whose cost their importer chose, so that one realm cannot hold up the others.
    costly: SyncSender<Job>,
    pub threads: usize,
}

impl PasswordPool {
    pub fn start() -> Result<Self, Fault> {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Self {
            queue: start_threads(threads, threads * QUEUE_PER_THREAD)?,
            costly: start_threads(1, COSTLY_QUEUE)?,
            threads,
        })
    }

    /// A password ready to store, hashed unless it came that way.
    pub async fn settle(
        &self,
        new: NewPassword,
        label: Option<String>,
        now: Time,
    ) -> Result<Password, Fault> {
        let hash = match new {
            NewPassword::Clear(password) => {
                Self::run(&self.queue, move |hasher| hasher.hash(&password)).await?
            }
            NewPassword::Hashed(hash) => hash,
        };
        Ok(Password { id: uuid::Uuid::new_v4(), label, hash, created_at: now })
    }

    /// With no stored hash it does the same work and says no, so that timing reveals no account.
    pub async fn verify(&self, password: Secret, stored: Option<PasswordHash>) -> Result<Verdict, Fault> {
        let queue =
            if stored.as_ref().is_some_and(PasswordHash::is_costly) { &self.costly } else { &self.queue };
        Self::run(queue, move |hasher| hasher.verify(&password, stored.as_ref())).await
    }

    async fn run<T: Send + 'static>(
        queue: &SyncSender<Job>,
        job: impl FnOnce(&mut Hasher) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Fault> {
        let (reply, result) = oneshot::channel();
        let job: Job = Box::new(move |hasher| {
            if !reply.is_closed() {
                drop(reply.send(job(hasher)));
            }
        });
        queue.try_send(job).map_err(|_| Fault::Busy("too many passwords are waiting to be checked"))?;
        result.await.map_err(Fault::internal)?
    }
}

fn start_threads(threads: usize, waiting: usize) -> Result<SyncSender<Job>, Fault> {
    let (queue, jobs) = sync_channel(waiting);
    let jobs = Arc::new(Mutex::new(jobs));
    for _ in 0..threads {
        let jobs = jobs.clone();
        std::thread::Builder::new()
            .name("password".into())
            .spawn(move || work(&jobs))
            .map_err(Fault::internal)?;
    }
    Ok(queue)
}

fn work(jobs: &Mutex<Receiver<Job>>) {
    let mut hasher = Hasher::default();
    while let Some(job) = jobs.lock().ok().and_then(|jobs| jobs.recv().ok()) {
        job(&mut hasher);
    }
}

#[derive(Default)]
struct Hasher {
    /// Argon2's working memory, kept between hashes.
    memory: Vec<Block>,
    #[cfg(test)]
    runs: usize,
}

impl Hasher {
    fn hash(&mut self, password: &Secret) -> Result<PasswordHash, Fault> {
        let mut hash = PasswordHash { salt: random_bytes::<16>()?.to_vec(), ..PasswordHash::blank() };
        hash.value = self.derive(&text::normalized(password.expose()), &hash)?;
        Ok(hash)
    }

    /// One visible password can arrive as different bytes, so it is normalised first.
    /// Keycloak does not normalise, so for its hashes the bytes as typed are tried too.
    fn verify(&mut self, password: &Secret, stored: Option<&PasswordHash>) -> Result<Verdict, Fault> {
        let decoy = PasswordHash::blank();
        let hash = stored.unwrap_or(&decoy);
        let (typed, normal) = (password.expose(), text::normalized(password.expose()));
        let mut matches =
            |text: &str| Ok::<_, Fault>(same(&self.derive(text, hash)?, &hash.value) && stored.is_some());
        let up_to_date = if matches(&normal)? {
            hash.function == HashFunction::CURRENT
        } else if *typed != normal && matches(typed)? {
            false
        } else {
            return Ok(Verdict::Wrong);
        };
        Ok(Verdict::Right { rehashed: if up_to_date { None } else { Some(self.hash(password)?) } })
    }

    /// Hashes `password` with the function, salt and length of `like`.
    fn derive(&mut self, password: &str, like: &PasswordHash) -> Result<Vec<u8>, Fault> {
        #[cfg(test)]
        (self.runs += 1);
        let mut output = vec![0; like.value.len()];
        match like.function {
            HashFunction::Argon2 { variant, version, memory_kib, passes, lanes } => {
                let algorithm = match variant {
                    Argon2Variant::Id => argon2::Algorithm::Argon2id,
                    Argon2Variant::I => argon2::Algorithm::Argon2i,
                    Argon2Variant::D => argon2::Algorithm::Argon2d,
                };
                let params = Params::new(memory_kib, passes, lanes, None).map_err(Fault::internal)?;
                self.memory.resize(params.block_count(), Block::default());
                self.memory.shrink_to_fit();
                Argon2::new(algorithm, Version::try_from(version).map_err(Fault::internal)?, params)
                    .hash_password_into_with_memory(
                        password.as_bytes(),
                        &like.salt,
                        &mut output,
                        &mut self.memory,
                    )
                    .map_err(Fault::internal)?;
            }
            HashFunction::Pbkdf2 { digest, iterations } => {
                let digest = match digest {
                    Pbkdf2Digest::Sha1 => MessageDigest::sha1(),
                    Pbkdf2Digest::Sha256 => MessageDigest::sha256(),
                    Pbkdf2Digest::Sha512 => MessageDigest::sha512(),
                };
                openssl::pkcs5::pbkdf2_hmac(
                    password.as_bytes(),
                    &like.salt,
                    iterations as usize,
                    digest,
                    &mut output,
                )?;
            }
        }
        Ok(output)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_user_costs_as_much_as_a_wrong_password() {
        let stored = Hasher::default().hash(&"right".into()).unwrap();
        assert_eq!(stored.function, PasswordHash::blank().function);
        for guess in ["wrong", "cafe\u{301}"] {
            let runs = [Some(&stored), None].map(|stored| {
                let mut hasher = Hasher::default();
                assert!(matches!(hasher.verify(&guess.into(), stored).unwrap(), Verdict::Wrong));
                hasher.runs
            });
            assert!(runs[0] > 0 && runs[0] == runs[1], "{runs:?}");
        }
    }

    #[actix_web::test]
    async fn a_full_queue_refuses_instead_of_growing() {
        let (queue, _unserved) = sync_channel(0);
        let pool = PasswordPool { costly: queue.clone(), queue, threads: 0 };
        assert!(matches!(pool.verify("x".into(), None).await, Err(Fault::Busy(_))));
    }
}
