//! Reading a directory over TLS, and checking a password by binding with it.

use std::time::Duration;

use ldap3::adapters::{Adapter, EntriesOnly, PagedResults};
use ldap3::{
    Ldap, LdapConnAsync, LdapConnSettings, LdapError, ResultEntry, Scope, SearchEntry, SearchOptions,
    StdStream, ldap_escape,
};
use tokio::net::TcpStream;
use tokio::task::JoinHandle;
use tokio::time::timeout;
use url::Url;

use super::{Outbound, OutboundError, TIMEOUT, refused, resolve};
use crate::model::base::limits::STAFF_LIST_ROWS;
use crate::model::base::secret::Secret;
use crate::model::realm::connections::Directory;
use crate::model::sources::directory::Entry;
use crate::model::sources::directory::mappers::{GroupSearch, Rule};

/// Short, so that there is time left for the next server.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
const GROUPS: i32 = 1000;
/// Result codes (RFC 4511 §4.1.9).
const SIZE_LIMIT_EXCEEDED: u32 = 4;
/// Constraint violation, inappropriate authentication, invalid credentials, unwilling to perform.
const BIND_REFUSALS: [u32; 4] = [19, 48, 49, 53];
/// Active Directory's matching rule for membership at any depth.
const IN_CHAIN: &str = ":1.2.840.113556.1.4.1941:";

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
                refused(format!("the directory answered with result code {}", result.rc))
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
    async fn connect<'d>(&self, directory: &'d Directory, url: &Url) -> Result<Session<'d>, OutboundError> {
        let port = url.port().unwrap_or(if url.scheme() == "ldaps" { 636 } else { 389 });
        let addresses = resolve(
            url.host_str().unwrap_or_default(),
            port,
            self.admit(directory.connection.trust)?,
            &self.allowed,
        )
        .await?;
        let stream = TcpStream::connect(&addresses[..])
            .await
            .and_then(TcpStream::into_std)
            .map_err(|error| OutboundError::Unreachable(error.to_string()))?;
        let settings = LdapConnSettings::new()
            .set_connector(self.tls()?)
            .set_starttls(url.scheme() == "ldap")
            .set_std_stream(StdStream::Tcp(stream));
        let (connection, ldap) = LdapConnAsync::from_url_with_settings(settings, url).await?;
        Ok(Session { directory, ldap, driver: tokio::spawn(async move { drop(connection.drive().await) }) })
    }

    /// Bound as the directory's own service account, if it has one.
    pub async fn open_directory<'d>(&self, directory: &'d Directory) -> Result<Session<'d>, OutboundError> {
        let mut outcome = Err(refused("there is no server"));
        for url in directory.urls().map_err(refused)? {
            let connected = timeout(CONNECT_TIMEOUT, self.connect(directory, &url)).await;
            outcome = connected
                .unwrap_or_else(|_| Err(OutboundError::Unreachable("the directory took too long".into())));
            if outcome.is_ok() {
                break;
            }
        }
        let mut session = outcome?;
        if let Some(dn) = directory.get("bindDn").filter(|_| directory.get("authType") != Some("none"))
            && !session.bind(dn, &directory.get("bindCredential").unwrap_or_default().into()).await?
        {
            return Err(refused("the directory refused bindDn and bindCredential"));
        }
        Ok(session)
    }
}

impl Session<'_> {
    /// An empty password would be an anonymous bind, which servers accept (RFC 4513 §5.1.2).
    pub async fn bind(&mut self, dn: &str, password: &Secret) -> Result<bool, OutboundError> {
        if password.expose().is_empty() || dn.is_empty() {
            return Ok(false);
        }
        let result = self.ldap.with_timeout(TIMEOUT).simple_bind(dn, password.expose()).await?;
        if BIND_REFUSALS.contains(&result.rc) { Ok(false) } else { Ok(result.success().map(|_| true)?) }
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
        let result = timeout(TIMEOUT, search)
            .await
            .map_err(|_| OutboundError::Unreachable("the directory took too long".into()))??;
        if result.1.rc == SIZE_LIMIT_EXCEEDED {
            return Ok(None);
        }
        result.success()?.0.into_iter().map(entry).collect::<Result<_, _>>().map(Some)
    }

    /// The one entry that has this value, with its groups. Two such entries are none.
    pub async fn find(&self, attribute: &str, value: &str) -> Result<Option<Entry>, OutboundError> {
        self.find_one(&equals(attribute, value)).await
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
        match found.and_then(|found| <[Entry; 1]>::try_from(found).ok()) {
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
        let attribute = format!("{}{}", search.member_attribute, if search.nested { IN_CHAIN } else { "" });
        let filter =
            format!("(&{}{}{})", classes(&search.classes), search.filter, equals(&attribute, member));
        let found = self
            .search((&search.base, Scope::Subtree, filter), vec![search.name_attribute.clone()], GROUPS)
            .await?;
        let found = found.ok_or_else(|| refused(format!("the user is in more than {GROUPS} groups")))?;
        Ok(found.iter().filter_map(|group| group.values(&search.name_attribute).first().cloned()).collect())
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
        let mut entries = Vec::new();
        while let Some(found) = stream.next().await? {
            if entries.len() == STAFF_LIST_ROWS {
                return Err(refused(format!("the directory has more than {STAFF_LIST_ROWS} users")));
            }
            entries.push(entry(found)?);
        }
        stream.finish().await.success()?;
        Ok(entries)
    }
}
