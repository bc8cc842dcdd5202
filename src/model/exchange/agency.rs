//! An agency, and the clients that are its systems.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Editable, fields};
use crate::model::Time;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::validate;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agency, Record};

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct AgencyRep {
    pub id: Option<String>,
    /// Unique in the realm.
    pub code: Option<String>,
    pub name: Option<String>,
    /// A client belongs to one agency at most.
    pub client_ids: Option<Vec<String>>,
}

impl Editable for Agency {
    const RESOURCE: &str = "TGIX_AGENCY";
    type Rep = AgencyRep;

    fn read(rep: &AgencyRep, old: Option<&Self>, realm: &Realm, _: Time) -> Result<Self, Invalid> {
        let code = validate::identifier(fields::given_or_kept(&rep.code, old.map(|old| &old.code), "code")?)
            .at("code")?;
        let name = validate::identifier(fields::given_or_kept(&rep.name, old.map(|old| &old.name), "name")?)
            .at("name")?;
        let id = fields::id(&rep.id, old.map(Self::id))?;
        let own = |client_id: &String, _: &mut Notes| {
            let client = fields::client(realm, client_id)?;
            // An agency with the same code is a duplicate of the whole, and is reported as that.
            match realm.exchange.agency_of(&client).filter(|other| other.id != id && other.code != code) {
                Some(other) => Err(Invalid::new(reason::exchange::other_agency(client_id, &other.code))),
                None => Ok(client),
            }
        };
        let clients = match old.filter(|_| rep.client_ids.is_none()) {
            Some(old) => old.clients.clone(),
            None => Notes::default().each("clientIds", &rep.client_ids, own)?,
        };
        Ok(Self { id, code, name, clients })
    }

    fn view(&self, realm: &Realm, _: Time) -> AgencyRep {
        let client_ids =
            Some(self.clients.iter().filter_map(|client| fields::client_id(realm, client)).collect());
        AgencyRep {
            id: Some(self.id.clone()),
            code: Some(self.code.clone()),
            name: Some(self.name.clone()),
            client_ids,
        }
    }
}
