//! Staff lists. A row adds a person or changes one who exists. An empty cell changes nothing, and no role is taken away.

use std::collections::HashMap;

use serde_json::json;

use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, AdminContext, Result};
use crate::flows::realm::insert_users;
use crate::model::audit::event::Operation;
use crate::model::base::ids::UserId;
use crate::model::base::limits::PAGE_BYTES;
use crate::model::base::memory::Room;
use crate::model::base::reason::{self, Reason};
use crate::model::base::text;
use crate::model::people::national_id::{NATIONAL_ID, NationalId, has_proven_id};
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::model::realm::{Realm, size};
use crate::model::staff::memberships::Memberships;
use crate::model::staff::report::StaffReport;
use crate::model::staff::{Column, Entry, Place, StaffList, export};
use crate::store::BATCH;
use crate::{crypto, store};

#[derive(Clone, Copy)]
pub struct StaffOptions {
    pub dry_run: bool,
    pub skip_bad_rows: bool,
}

type Refused = (Column, Reason);

/// The realm's users whom a batch of rows could mean or clash with.
#[derive(Default)]
struct Known {
    users: Vec<User>,
    by_value: HashMap<(Column, String), Vec<usize>>,
}

impl Known {
    fn new(users: Vec<User>) -> Self {
        let mut by_value: HashMap<_, Vec<usize>> = HashMap::new();
        for (i, user) in users.iter().enumerate() {
            let id = NationalId::of(user).map(|id| id.digits().to_owned());
            for (column, value) in [
                (Column::Username, Some(user.username.clone())),
                (Column::Email, user.email.clone()),
                (Column::NationalId, id),
            ] {
                value.into_iter().for_each(|value| by_value.entry((column, value)).or_default().push(i));
            }
        }
        Self { users, by_value }
    }

    fn with(&self, column: Column, value: &str) -> impl Iterator<Item = &User> + use<'_> {
        self.by_value.get(&(column, value.to_owned())).into_iter().flatten().map(|i| &self.users[*i])
    }

    /// By username; in a row that has none, by address or else by national ID.
    fn meant_by(&self, realm: &Realm, entry: &Entry) -> std::result::Result<Option<&User>, Refused> {
        let keys =
            if entry.get(Column::Username).is_some() { &Column::KEYS[..1] } else { &Column::KEYS[1..] };
        let holders = |column: Column| {
            let spellings = entry.get(column).map(text::spellings).unwrap_or_default();
            let value = spellings.into_iter().find(|own| self.with(column, own).next().is_some());
            self.with(column, &value.unwrap_or_default())
        };
        let Some(column) = keys.iter().copied().find(|own| holders(*own).next().is_some()) else {
            return Ok(None);
        };
        let mut found = holders(column);
        match found.next() {
            Some(first) if found.any(|other| other.id != first.id) => {
                Err((column, reason::staff_cell::several_users()))
            }
            Some(first) if first.service_account_of.is_some() => {
                Err((column, reason::staff_cell::service_account()))
            }
            // Whoever had typed in someone else's ID would get that person's roles.
            Some(first)
                if column == Column::NationalId
                    && (!has_proven_id(first) || realm.user_profile.is_self_asserted(NATIONAL_ID)) =>
            {
                Err((column, reason::staff_cell::unproven_id(text::masked(&first.username))))
            }
            first => Ok(first),
        }
    }

    fn check_unique(&self, realm: &Realm, user: &User, entry: &Entry) -> std::result::Result<(), Refused> {
        let (settings, email) = (&realm.settings, entry.get(Column::Email));
        let name = entry.get(Column::Username).or(email).filter(|_| settings.login_with_email_allowed);
        for (own, theirs, value) in [
            (Column::Email, Column::Email, email.filter(|_| !settings.duplicate_emails_allowed)),
            (
                Column::Email,
                Column::Username,
                email.filter(|email| settings.login_with_email_allowed || user.username == *email),
            ),
            (Column::Username, Column::Email, name),
            (Column::NationalId, Column::NationalId, entry.get(Column::NationalId)),
        ] {
            if let Some(other) =
                value.and_then(|value| self.with(theirs, value).find(|other| other.id != user.id))
            {
                return Err((
                    own,
                    reason::staff_cell::taken(theirs.heading(), text::masked(&other.username)),
                ));
            }
        }
        Ok(())
    }
}

impl AdminContext {
    /// Every person, in order of username. Unlike other reads it is audited, since it gives out every national ID.
    pub async fn staff_rows(&self) -> Result<Vec<[String; export::WIDTH]>> {
        self.require(Rights::VIEW_USERS)?;
        self.record_action("tgix/staff.csv", json!({ "users": true })).await?;
        self.read(|admin| admin.staff_rows()).await
    }
}

impl Admin<'_, '_> {
    pub fn import_staff(&mut self, mut list: StaffList, options: StaffOptions) -> Result<StaffReport> {
        self.require(Rights::MANAGE_USERS)?;
        let (mut unchanged, memberships) = (0, Memberships::of(self.realm));
        let (mut created, mut updated, mut claimed) = (Vec::new(), Vec::new(), HashMap::new());
        let (mut before, mut room) =
            (HashMap::new(), self.room(Room::for_users(self.realm.template.is_some())));
        let mut entries = std::mem::take(&mut list.entries).into_iter().peekable();
        while entries.peek().is_some() {
            let batch: Vec<Entry> = entries.by_ref().take(BATCH).collect();
            let values = |columns: &[Column]| {
                Vec::from_iter(
                    batch.iter().flat_map(|entry| columns.iter().filter_map(|own| entry.get(*own))),
                )
            };
            let (names, ids) = (values(&[Column::Username, Column::Email]), values(&[Column::NationalId]));
            let names = Vec::from_iter(names.into_iter().flat_map(text::spellings));
            let names = Vec::from_iter(names.iter().map(String::as_str));
            let known = Known::new(store::user_search::known_by(self.tx, self.realm.id, &names, &ids)?);
            for entry in batch {
                let name = match entry.get(Column::Username).or(entry.get(Column::Email)) {
                    Some(name) => text::spellings(name).pop().unwrap_or_default(),
                    None => generated_username()?,
                };
                let meant = known.meant_by(self.realm, &entry);
                let mut outcome =
                    meant.and_then(|old| self.person((&entry, &name), old, &known, &memberships));
                if let Ok((user, old)) = &outcome
                    && !old.as_ref().is_some_and(|old| is_same(user, old))
                {
                    room.take(size::of_user(user))?;
                }
                // Only those who change are locked, and the row is then applied to them as they now are.
                if let Ok((user, Some(old))) = &outcome
                    && !options.dry_run
                    && !is_same(user, old)
                {
                    let locked = store::users::lock(self.tx, self.realm.id, &old.id)?;
                    outcome = self.person((&entry, &name), locked.as_ref(), &known, &memberships);
                }
                if let Ok((user, Some(old))) = &outcome
                    && !is_same(user, old)
                {
                    match self.require_cover_of_memberships(old) {
                        Err(AdminError::Forbidden(right)) => {
                            outcome = Err((Column::Roles, reason::right::needed(right)))
                        }
                        other => other?,
                    }
                }
                match outcome.and_then(|both| {
                    claim(self.realm, &both.0, (entry.place, &list), &mut claimed).map(|()| both)
                }) {
                    // A user takes three times the memory of their row, so they are made again when they are stored.
                    Ok((_, None)) => created.push((entry, name)),
                    Ok((user, Some(old))) if is_same(&user, &old) => unchanged += 1,
                    Ok((user, Some(old))) => {
                        let has_consequences = (old.enabled, &old.email) != (user.enabled, &user.email);
                        before.extend(has_consequences.then(|| (old.id.clone(), old)));
                        updated.push(user);
                    }
                    Err((column, cause)) => list.refuse(entry.place, column, cause),
                }
            }
        }
        drop(claimed);
        let mut report =
            StaffReport { created: created.len(), updated: updated.len(), unchanged, ..list.report };
        report.problems.sort_by_key(|own| (own.table, own.row));
        report.bad_rows = report.problems.chunk_by(|a, b| (a.table, a.row) == (b.table, b.row)).count();
        if report.bad_rows > 0 && !options.skip_bad_rows {
            return Err(AdminError::BadRows(report.into()));
        }
        self.keep_sandbox_small(created.len())?;
        report.stored = !options.dry_run;
        if report.stored {
            self.store_new_staff(&created, &memberships)?;
            self.store_changed_staff(&mut updated, &before)?;
        }
        Ok(report)
    }

    /// The command line's own work is not limited.
    fn room(&self, usual: Room) -> Room {
        if self.caller.bearer().is_some() { usual } else { Room::default() }
    }

    fn newcomer(&self, name: &str) -> User {
        let mut user = User { enabled: true, ..User::blank(UserId::random(), name, self.tx.now) };
        user.take_defaults(self.realm);
        user
    }

    /// `name` is the username that a new person gets.
    fn person(
        &self,
        (entry, name): (&Entry, &str),
        old: Option<&User>,
        known: &Known,
        memberships: &Memberships<'_>,
    ) -> std::result::Result<(User, Option<User>), Refused> {
        let realm = self.realm;
        if old.is_none() && entry.get(Column::Username).is_some_and(|name| name.contains([' ', '`', ':'])) {
            return Err((Column::Username, reason::staff_cell::not_a_username()));
        }
        let mut user = old.cloned().unwrap_or_else(|| self.newcomer(name));
        if NationalId::of(&user)
            .zip(entry.get(Column::NationalId))
            .is_some_and(|(own, given)| own.digits() != given)
        {
            return Err((Column::NationalId, reason::staff_cell::other_person()));
        }
        memberships.apply(entry, &mut user)?;
        if old.is_some_and(|old| is_same(&user, old)) {
            return Ok((user, old.cloned()));
        }
        known.check_unique(realm, &user, entry)?;
        self.require_manager_of(&user)
            .map_err(|error| (Column::Roles, Reason::recognised(&error.to_string())))?;
        realm.user_profile.check(&user).map_err(|invalid| (Column::Username, invalid.whole()))?;
        realm
            .static_breach_by(&user, self.tx.now)
            .map_or(Ok((user, old.cloned())), |breach| Err((Column::Roles, breach)))
    }

    /// Each row comes with its username, and has been checked.
    fn store_new_staff(&mut self, rows: &[(Entry, String)], memberships: &Memberships<'_>) -> Result<()> {
        for (i, batch) in rows.chunks(BATCH).enumerate() {
            let made = batch.iter().map(|(entry, name)| {
                let mut user = self.newcomer(name);
                memberships
                    .apply(entry, &mut user)
                    .map(|()| user)
                    .map_err(|(_, cause)| AdminError::invalid("", cause))
            });
            let users = made.collect::<Result<Vec<User>>>()?;
            insert_users(self.tx, self.realm, &users, (i * BATCH, rows.len()))?;
            self.record_staff(Operation::Create, &users);
        }
        Ok(())
    }

    fn store_changed_staff(&mut self, updated: &mut [User], before: &HashMap<UserId, User>) -> Result<()> {
        let realm = self.realm;
        for user in updated.iter_mut() {
            match before.get(&user.id) {
                Some(old) => self.store_change(old, user)?,
                None => store::users::update(self.tx, realm, user)?,
            }
        }
        for batch in updated.chunks(BATCH) {
            store::users::assign_roles(
                self.tx,
                realm.id,
                batch.iter().flat_map(|user| user.roles.iter().map(|role| (&user.id, role))),
            )?;
            store::users::join_groups(
                self.tx,
                realm.id,
                batch.iter().flat_map(|user| user.groups.iter().map(|group| (&user.id, group))),
            )?;
            self.record_staff(Operation::Update, batch);
        }
        Ok(())
    }

    fn record_staff(&mut self, operation: Operation, users: &[User]) {
        let shown = users.iter().map(|user| {
            let [name, .., roles, groups, enabled] = export::row(self.realm, user);
            json!([user.id, name, roles, groups, enabled])
        });
        let shown = shown.collect();
        self.record_uncached(operation, ("USER", "tgix/staff"), [None, Some(shown)]);
    }

    fn staff_rows(&mut self) -> Result<Vec<[String; export::WIDTH]>> {
        let (mut rows, mut last) = (Vec::new(), String::new());
        let mut room = self.room(Room::new(PAGE_BYTES[1], reason::memory::staff_export));
        loop {
            let batch = store::user_search::after(self.tx, self.realm.id, &last)?;
            let Some(end) = batch.last() else { return Ok(rows) };
            last.clone_from(&end.username);
            for user in batch.iter().filter(|user| user.service_account_of.is_none()) {
                room.take(
                    rows.push_mut(export::row(self.realm, user)).iter().map(|cell| 32 + cell.len()).sum(),
                )?;
            }
        }
    }
}

/// For someone who is known only by national ID. A username is in every token, and the ID must not be.
fn generated_username() -> Result<String> {
    Ok(format!("staff-{}", crypto::random_secret(10)?.expose().to_lowercase()))
}

/// Memberships only grow, so counting them is enough.
fn is_same(new: &User, old: &User) -> bool {
    !new.profile_differs(old)
        && (new.enabled, new.roles.len(), new.groups.len())
            == (old.enabled, old.roles.len(), old.groups.len())
}

/// No two rows may come to one user, or give two users one way of signing in.
fn claim(
    realm: &Realm,
    user: &User,
    (place, list): (Place, &StaffList),
    claimed: &mut HashMap<String, Place>,
) -> std::result::Result<(), Refused> {
    let email = user.email.as_ref().filter(|_| !realm.settings.duplicate_emails_allowed);
    let names = [(Column::Username, Some(&user.username)), (Column::Email, email)];
    if let Some((column, other)) =
        names.iter().find_map(|(column, name)| Some((*column, claimed.get((*name)?)?)))
    {
        return Err((column, reason::staff_cell::duplicate(list.row_name(*other, place))));
    }
    claimed.extend(names.into_iter().filter_map(|(_, name)| Some((name?.clone(), place))));
    Ok(())
}
