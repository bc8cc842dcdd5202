//! Admitting many agencies at once, each with an invitation to its first administrator.

use std::collections::{HashMap, HashSet};

use crate::flows::admin::{Admin, Result};
use crate::model::audit::event::Operation;
use crate::model::base::{ids, reason, text};
use crate::model::exchange::agency_list::{self, AgencyList, AgencyListReport, InvitationLink};
use crate::model::exchange::member::MemberRole;
use crate::model::realm::exchange_records::Agency;
use crate::model::realm::rights::Rights;
use crate::store;

impl Admin<'_, '_> {
    /// All or nothing. An agency that is there already stays as it is, and is invited again only while it has no administrator.
    pub fn admit_agencies(&mut self, list: AgencyList, dry_run: bool) -> Result<AgencyListReport> {
        self.require(Rights::MANAGE_CLIENTS)?;
        self.require(Rights::MANAGE_USERS)?;
        let (realm, mut report) = (self.realm, AgencyListReport::default());
        let known = realm
            .exchange
            .all::<Agency>()
            .flat_map(|own| [&own.id, &own.code].map(|key| (text::key(key), own)));
        let known = HashMap::<_, _>::from_iter(known);
        let namesake = |code: &str| known.get(&text::key(code)).copied();
        let clashes = list.entries.iter().filter_map(|entry| {
            let other = namesake(&entry.code).filter(|own| text::key(&own.name) != text::key(&entry.name))?;
            Some(reason::agency_list::row(
                entry.row,
                reason::agency_list::other_name(&other.name).at("code").whole(),
            ))
        });
        agency_list::refuse(clashes.collect())?;
        list.notes.into_iter().for_each(|note| self.notes.add("", note));
        let members = store::exchange::members::with_users(self.tx, realm.id, None)?.into_iter();
        let run = HashSet::<_>::from_iter(
            members.filter(|(own, _)| own.role == MemberRole::Admin).map(|(own, _)| own.agency),
        );
        for entry in list.entries {
            let agency = match namesake(&entry.code) {
                Some(agency) => {
                    report.unchanged += 1;
                    agency.clone()
                }
                None => {
                    report.created += 1;
                    let new = Agency {
                        id: ids::given_or_new(None)?,
                        code: entry.code,
                        name: entry.name,
                        clients: Vec::new(),
                    };
                    if !dry_run {
                        store::exchange::save(self.tx, realm.id, [&new])?;
                        self.record_change(realm, Operation::Create, &new.id, [None, Some(&new)]);
                    }
                    new
                }
            };
            let Some(email) = entry.email.filter(|_| !run.contains(&agency.id)) else { continue };
            report.invited += 1;
            if !dry_run
                && let Some(invitation_url) =
                    self.invite(&agency, email.clone(), MemberRole::Admin)?.invitation_url
            {
                report.links.push(InvitationLink {
                    code: agency.code,
                    name: agency.name,
                    email,
                    invitation_url,
                });
            }
        }
        Ok(report)
    }
}
