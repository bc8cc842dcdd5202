//! Reading a directory over TLS, and checking a password by binding with it.

use std::collections::HashSet;
use std::time::Duration;

use ldap3::adapters::{Adapter, EntriesOnly, PagedResults};
use ldap3::{
    Ldap, LdapConnAsync, LdapConnSettings, LdapError, ResultEntry, Scope, SearchEntry, SearchOptions,
    StdStream, ldap_escape,
};
use tokio::task::JoinHandle;
use url::Url;

use super::{Outbound, OutboundError, TIMEOUT, refused, unreachable, within};
use crate::model::base::limits::{GROUP_DEPTH, STAFF_LIST_ROWS};
use crate::model::base::secret::Secret;
use crate::model::realm::connections::Directory;
use crate::model::sources::directory::Entry;
use crate::model::sources::directory::mappers::{GroupSearch, Rule};

/// Short, so that there is time left for the next server.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
const GROUPS: i32 = 1000;
/// Result codes (RFC 4511 §4.1.9).
const SIZE_LIMIT_EXCEEDED: u32 = 4;
/// Time limit exceeded, busy, unavailable, other. Another server may do better.
const PASSING: [u32; 4] = [3, 51, 52, 80];
const DIRECTORY: &str = "the directory";
/// Constraint violation, inappropriate authentication, invalid credentials, unwilling to perform.
const BIND_REFUSALS: [u32; 4] = [19, 48, 49, 53];
/// Active Directory's matching rule for membership at any depth.
const IN_CHAIN: &str = ":1.2.840.113556.1.4.1941:";

/// What came of a password.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Bind {
    Accepted,
    /// With Active Directory's sub-code, such as `52e`.
    Refused(Option<String>),
}

impl Bind {
    /// Expired, or to be changed at the next login. Active Directory says either only to the right password.
    pub fn needs_new_password(&self) -> bool {
        matches!(self, Self::Refused(Some(code)) if code == "532" || code == "773")
    }
}

pub struct Session<'d> {
    directory: &'d Directory,
    ldap: Ldap,
    driver: JoinHandle<()>,
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.driver.abort();
    }
}

impl From<LdapError> for OutboundError {
    fn from(error: LdapError) -> Self {
        match error {
            LdapError::LdapResult { result } => {
                let cause = format!("the directory answered with result code {}", result.rc);
                if PASSING.contains(&result.rc) { unreachable(cause) } else { refused(cause) }
            }
            other => Self::Unreachable(other.to_string()),
        }
    }
}

/// Values are escaped, so that each character matches only itself.
fn equals(attribute: &str, value: &str) -> String {
    format!("({attribute}={})", ldap_escape(value))
}

fn classes(list: &str) -> String {
    list.split(',')
        .map(str::trim)
        .filter(|class| !class.is_empty())
        .map(|class| equals("objectClass", class))
        .collect()
}

fn is_guid(attribute: &str) -> bool {
    attribute.eq_ignore_ascii_case("objectGUID")
}

/// ldap3 panics at an entry that is not well formed.
fn entry(found: ResultEntry) -> Result<Entry, OutboundError> {
    let found = std::panic::catch_unwind(|| SearchEntry::construct(found))
        .map_err(|_| refused("the directory sent a malformed entry"))?;
    let guid = |bytes: &[u8]| uuid::Uuid::from_slice_le(bytes).map(|id| id.to_string()).ok();

    let mut entry = Entry { dn: found.dn, ..Entry::default() };
    for (name, values) in found.attrs {
        // Sixteen bytes can happen to be text.
        let values = if is_guid(&name) {
            values.into_iter().map(|text| guid(text.as_bytes()).unwrap_or(text)).collect()
        } else {
            values
        };
        entry.attributes.insert(name.to_lowercase(), values);
    }
    for (name, values) in found.bin_attrs.into_iter().filter(|(name, _)| is_guid(name)) {
        entry.attributes.insert(name.to_lowercase(), values.iter().filter_map(|bytes| guid(bytes)).collect());
    }
    Ok(entry)
}

impl Outbound {
    async fn connect_to<'d>(
        &self,
        directory: &'d Directory,
        url: &Url,
    ) -> Result<Session<'d>, OutboundError> {
        let port = url.port().unwrap_or(if url.scheme() == "ldaps" { 636 } else { 389 });
        let stream =
            self.connect(url.host_str().unwrap_or_default(), port, directory.connection.trust).await?;
        let stream = stream.into_std().map_err(unreachable)?;
        let settings = LdapConnSettings::new()
            .set_connector(self.tls()?)
            .set_starttls(url.scheme() == "ldap")
            .set_std_stream(StdStream::Tcp(stream));
        let (connection, ldap) = LdapConnAsync::from_url_with_settings(settings, url).await?;
        Ok(Session { directory, ldap, driver: tokio::spawn(async move { drop(connection.drive().await) }) })
    }

    /// Does `work` bound as the directory's own service account, if it has one. A server that fails on the way,
    /// and not only one that cannot be reached, is left for the next.
    pub async fn ask_directory<'d, T, F: Future<Output = Result<T, OutboundError>>>(
        &self,
        directory: &'d Directory,
        work: impl Fn(Session<'d>) -> F,
    ) -> Result<T, OutboundError> {
        let mut outcome = Err(refused("there is no server"));
        for url in directory.urls().map_err(refused)? {
            let mut session = match within(CONNECT_TIMEOUT, DIRECTORY, self.connect_to(directory, &url)).await
            {
                Ok(session) => session,
                Err(error) => {
                    outcome = Err(error);
                    continue;
                }
            };
            outcome = match session.bind_as_service().await {
                Ok(()) => work(session).await,
                Err(error) => Err(error),
            };
            if !matches!(outcome, Err(OutboundError::Unreachable(_))) {
                break;
            }
        }
        outcome
    }
}

impl Session<'_> {
    async fn bind_as_service(&mut self) -> Result<(), OutboundError> {
        let directory = self.directory;
        let Some(dn) = directory.get("bindDn").filter(|_| directory.get("authType") != Some("none")) else {
            return Ok(());
        };
        match self.bind(dn, &directory.get("bindCredential").unwrap_or_default().into()).await? {
            Bind::Accepted => Ok(()),
            Bind::Refused(code) => {
                let code = code.map(|code| format!(", with code {code}")).unwrap_or_default();
                Err(refused(format!("the directory refused bindDn and bindCredential{code}")))
            }
        }
    }

    /// An empty password would be an anonymous bind, which servers accept (RFC 4513 §5.1.2).
    pub async fn bind(&mut self, dn: &str, password: &Secret) -> Result<Bind, OutboundError> {
        if password.expose().is_empty() || dn.is_empty() {
            return Ok(Bind::Refused(None));
        }
        let result = self.ldap.with_timeout(TIMEOUT).simple_bind(dn, password.expose()).await?;
        if !BIND_REFUSALS.contains(&result.rc) {
            return Ok(result.success().map(|_| Bind::Accepted)?);
        }
        // As in "AcceptSecurityContext error, data 52e, v4563".
        let code = result.text.split(',').find_map(|part| part.trim().strip_prefix("data "));
        let is_code = |code: &&str| code.len() <= 8 && code.bytes().all(|byte| byte.is_ascii_hexdigit());
        Ok(Bind::Refused(code.filter(is_code).map(str::to_lowercase)))
    }

    /// Fails if there is nothing at `usersDn`, or nothing that the service account may see.
    pub async fn check_base(&self, dn: &str) -> Result<(), OutboundError> {
        match self.search((dn, Scope::Base, "(objectClass=*)".into()), vec!["1.1".into()], 1).await {
            Ok(Some(found)) if !found.is_empty() => Ok(()),
            Err(error @ OutboundError::Unreachable(_)) => Err(error),
            _ => Err(refused("the directory has nothing at usersDn, or bindDn may not read it")),
        }
    }

    fn users(&self, condition: &str) -> (&str, Scope, String) {
        let get = |name| self.directory.get(name).unwrap_or_default();
        let scope = if get("searchScope") == "2" { Scope::Subtree } else { Scope::OneLevel };
        (
            get("usersDn"),
            scope,
            format!("(&{}{}{condition})", classes(get("userObjectClasses")), get("customUserSearchFilter")),
        )
    }

    /// `None` when there are more than `most`.
    async fn search(
        &self,
        (base, scope, filter): (&str, Scope, String),
        attributes: Vec<String>,
        most: i32,
    ) -> Result<Option<Vec<Entry>>, OutboundError> {
        let mut ldap = self.ldap.clone();
        let search = ldap
            .with_search_options(SearchOptions::new().sizelimit(most))
            .search(base, scope, &filter, attributes);
        let result = within(TIMEOUT, DIRECTORY, async { Ok(search.await?) }).await?;
        if result.1.rc == SIZE_LIMIT_EXCEEDED {
            return Ok(None);
        }
        result.success()?.0.into_iter().map(entry).collect::<Result<_, _>>().map(Some)
    }

    /// The one entry that has this value, with its groups. Two such entries are none.
    pub async fn find(&self, attribute: &str, value: &str) -> Result<Option<Entry>, OutboundError> {
        self.find_one(&equals(attribute, value)).await
    }

    /// As people type their name at Windows: `user@domain`, or `DOMAIN\user`.
    pub async fn find_by_logon_name(&self, name: &str) -> Result<Option<Entry>, OutboundError> {
        let Some((user, domain)) =
            name.split_once('@').or(name.split_once('\\').map(|(domain, user)| (user, domain)))
        else {
            return Ok(None);
        };
        if name.contains('@')
            && let Some(entry) = self.find("userPrincipalName", name).await?
        {
            return Ok(Some(entry));
        }
        Ok(self.find("sAMAccountName", user).await?.filter(|entry| entry.is_in_domain(domain)))
    }

    /// By the id that an entry keeps when it is renamed. Active Directory's is binary.
    pub async fn find_by_id(&self, id: &str) -> Result<Option<Entry>, OutboundError> {
        let attribute = self.directory.get("uuidLDAPAttribute").unwrap_or_default();
        match uuid::Uuid::try_parse(id).ok().filter(|_| is_guid(attribute)) {
            Some(guid) => {
                let escaped = guid.to_bytes_le().map(|byte| format!("\\{byte:02x}")).concat();
                self.find_one(&format!("({attribute}={escaped})")).await
            }
            None => self.find(attribute, id).await,
        }
    }

    async fn find_one(&self, condition: &str) -> Result<Option<Entry>, OutboundError> {
        let found = self.search(self.users(condition), self.directory.wanted_attributes(), 2).await?;
        let people = found.map(|found| Vec::from_iter(found.into_iter().filter(|own| !own.is_machine())));
        match people.and_then(|found| <[Entry; 1]>::try_from(found).ok()) {
            Some([entry]) => self.with_groups(entry).await.map(Some),
            None => Ok(None),
        }
    }

    pub async fn with_groups(&self, mut entry: Entry) -> Result<Entry, OutboundError> {
        for (data, rule) in self.directory.rules() {
            if let Rule::Memberships(search, _) = rule {
                entry.memberships.insert(data.id.clone(), self.groups(&search, &entry).await?);
            }
        }
        Ok(entry)
    }

    async fn groups(&self, search: &GroupSearch, entry: &Entry) -> Result<Vec<String>, OutboundError> {
        let Some(member) =
            search.listed_by.as_ref().map_or(Some(&entry.dn), |name| entry.values(name).first())
        else {
            return Ok(Vec::new());
        };
        let mut wanted = equals(&search.member_attribute, member);
        if search.nested {
            // Only Active Directory knows this rule. Any other takes it for no match, and is asked level by level.
            wanted += &equals(&format!("{}{IN_CHAIN}", search.member_attribute), member);
        }
        let (mut names, mut seen) = (Vec::new(), HashSet::new());
        for _ in 0..GROUP_DEPTH {
            let filter = format!("(&{}{}(|{wanted}))", classes(&search.classes), search.filter);
            let found = self
                .search((&search.base, Scope::Subtree, filter), vec![search.name_attribute.clone()], GROUPS)
                .await?;
            let found = found.filter(|_| seen.len() <= GROUPS as usize);
            let mut found =
                found.ok_or_else(|| refused(format!("the user is in more than {GROUPS} groups")))?;
            found.retain(|group| seen.insert(group.dn.clone()));
            names.extend(
                found.iter().filter_map(|group| group.values(&search.name_attribute).first().cloned()),
            );
            if found.is_empty() || !search.nested || self.directory.is_active_directory() {
                break;
            }
            wanted = found.iter().map(|group| equals(&search.member_attribute, &group.dn)).collect();
        }
        Ok(names)
    }

    /// Every user's entry, without groups.
    pub async fn everyone(&self) -> Result<Vec<Entry>, OutboundError> {
        let ((base, scope, filter), mut ldap) = (self.users("(objectClass=*)"), self.ldap.clone());
        let paged: Vec<Box<dyn Adapter<_, _>>> =
            vec![Box::new(EntriesOnly::new()), Box::new(PagedResults::new(500))];
        let mut stream = ldap
            .with_timeout(TIMEOUT)
            .streaming_search_with(paged, base, scope, &filter, self.directory.wanted_attributes())
            .await?;
        let (mut entries, mut count) = (Vec::new(), 0);
        while let Some(found) = stream.next().await? {
            count += 1;
            if count > STAFF_LIST_ROWS {
                return Err(refused(format!("the directory has more than {STAFF_LIST_ROWS} users")));
            }
            entries.extend(Some(entry(found)?).filter(|own| !own.is_machine()));
        }
        stream.finish().await.success()?;
        Ok(entries)
    }
}
