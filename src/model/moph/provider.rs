//! A health worker's record and workplaces. The fields have the guide's names, in the admin API too.

use std::collections::HashSet;

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::WORKPLACES;
use crate::model::base::reason;
use crate::model::base::validate;

/// In an update, the fields that are left out stay, an empty text clears, and `organization` is replaced whole.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ProviderRep {
    /// Whose it is. Only a realm file needs it.
    pub username: Option<String>,
    /// Shown, and not read.
    #[serde(rename = "userId")]
    pub user_id: Option<String>,
    /// 15 or 16 digits. The server gives one unless the first record does; it never changes.
    pub account_id: Option<String>,
    /// 13 digits or capital letters, unique in the realm.
    pub provider_id: Option<String>,
    pub special_title_th: Option<String>,
    pub special_title_en: Option<String>,
    /// The main workplace first: many clients read no further.
    pub organization: Option<Vec<Workplace>>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Provider {
    pub provider_id: String,
    pub special_title_th: Option<String>,
    pub special_title_en: Option<String>,
    pub organization: Vec<Workplace>,
}

/// Needs `position`, `hname_th`, and `hcode` or `hcode9`.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Workplace {
    pub business_id: String,
    pub position: String,
    /// Four digits.
    pub position_id: String,
    pub position_type: String,
    pub affiliation: String,
    pub license_id: Option<String>,
    /// Five digits.
    pub hcode: String,
    /// Nine digits. Made from `hcode` unless given.
    pub code9: String,
    /// Two capital letters and seven digits.
    pub hcode9: String,
    pub level: String,
    pub hname_th: String,
    pub hname_eng: String,
    pub type_name: String,
    pub department: String,
    pub ministry: String,
    pub hospital_main: bool,
    /// Thirteen digits.
    pub tax_id: String,
    /// YYYY-MM-DD, Common Era.
    pub license_expired_date: Option<String>,
    pub license_id_verify: bool,
    pub expertise: Option<String>,
    pub expertise_id: Option<String>,
    pub special_expertise: Vec<Named>,
    pub employee_job_lines: Option<String>,
    pub moph_station_ref_code: Option<String>,
    pub is_private_provider: bool,
    pub address: WorkplaceAddress,
    pub is_hr_admin: bool,
    pub is_director: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Named {
    pub id: String,
    pub name: String,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WorkplaceAddress {
    pub address: Option<String>,
    pub moo: Option<String>,
    pub building: Option<String>,
    pub soi: Option<String>,
    pub street: Option<String>,
    pub province: Option<String>,
    pub district: Option<String>,
    pub sub_district: Option<String>,
    /// Five digits.
    pub zip_code: Option<String>,
}

/// In `shape`, `0` is a digit, `A` a capital letter, and `X` either.
fn has_shape(text: &str, shape: &str) -> bool {
    let fits =
        |(c, own): (u8, u8)| (own != b'A' && c.is_ascii_digit()) || (own != b'0' && c.is_ascii_uppercase());
    text.len() == shape.len() && text.bytes().zip(shape.bytes()).all(fits)
}

impl ProviderRep {
    pub fn account_number(&self) -> Result<Option<&str>, Invalid> {
        match self.account_id.as_deref() {
            Some(number) if ![15, 16].iter().any(|length| has_shape(number, &"0".repeat(*length))) => {
                Err(reason::health_worker::account_id().at("account_id"))
            }
            number => Ok(number),
        }
    }
}

impl Provider {
    pub fn apply(mut self, rep: &ProviderRep) -> Result<Self, Invalid> {
        self.provider_id = rep.provider_id.clone().unwrap_or(self.provider_id);
        if !has_shape(&self.provider_id, "XXXXXXXXXXXXX") {
            return Err(reason::health_worker::provider_id().at("provider_id"));
        }
        for (name, own, given) in [
            ("special_title_th", &mut self.special_title_th, &rep.special_title_th),
            ("special_title_en", &mut self.special_title_en, &rep.special_title_en),
        ] {
            if let Some(title) = given {
                *own = Some(validate::label(title).at(name)?).filter(|title| !title.is_empty());
            }
        }
        self.organization = rep.organization.clone().unwrap_or(self.organization);
        if self.organization.len() > WORKPLACES {
            return Err(reason::health_worker::many_workplaces(WORKPLACES).at("organization"));
        }
        let mut seen = HashSet::new();
        for (i, workplace) in self.organization.iter_mut().enumerate() {
            let place = format!("organization[{i}]");
            workplace.check().at(&place)?;
            let codes = [&workplace.hcode, &workplace.hcode9];
            if !codes.into_iter().filter(|code| !code.is_empty()).all(|code| seen.insert(code.clone())) {
                return Err(reason::health_worker::duplicate_workplace().at(place));
            }
        }
        Ok(self)
    }
}

impl Workplace {
    fn check(&mut self) -> Result<(), Invalid> {
        check_texts(&serde_json::to_value(&*self).unwrap_or_default())?;
        validate::identifier(&self.position).at("position")?;
        validate::identifier(&self.hname_th).at("hname_th")?;
        for (name, value, shape, words) in [
            ("hcode", self.hcode.as_str(), "00000", reason::health_worker::hcode()),
            ("code9", &self.code9, "000000000", reason::health_worker::code9()),
            ("hcode9", &self.hcode9, "AA0000000", reason::health_worker::hcode9()),
            ("position_id", &self.position_id, "0000", reason::health_worker::position_id()),
            ("tax_id", &self.tax_id, "0000000000000", reason::health_worker::tax_id()),
            (
                "address.zip_code",
                self.address.zip_code.as_deref().unwrap_or_default(),
                "00000",
                reason::health_worker::zip_code(),
            ),
        ] {
            if !value.is_empty() && !has_shape(value, shape) {
                return Err(reason::field::must_be(words).at(name));
            }
        }
        if self.hcode.is_empty() && self.hcode9.is_empty() {
            return Err(Invalid::new(reason::health_worker::no_code()));
        }
        if self.code9.is_empty() && !self.hcode.is_empty() {
            self.code9 = format!("00{}00", self.hcode);
        }
        let is_day =
            |day: &str| day.len() == 10 && day.parse::<NaiveDate>().is_ok_and(|day| day.year() < 2400);
        if self.license_expired_date.as_deref().is_some_and(|day| !is_day(day)) {
            return Err(reason::health_worker::date().at("license_expired_date"));
        }
        Ok(())
    }

    /// The code that it is best known by.
    pub fn code(&self) -> &str {
        if self.hcode.is_empty() { &self.hcode9 } else { &self.hcode }
    }
}

fn check_texts(value: &serde_json::Value) -> Result<(), Invalid> {
    use serde_json::Value::{Array, Object, String};
    match value {
        String(text) => validate::label(text).map(drop),
        Array(items) => {
            items.iter().enumerate().try_for_each(|(i, item)| check_texts(item).at(format!("[{i}]")))
        }
        Object(fields) => fields.iter().try_for_each(|(name, field)| check_texts(field).at(name)),
        _ => Ok(()),
    }
}
