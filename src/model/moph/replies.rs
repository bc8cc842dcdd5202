//! What each reply says of a person, in the guides' fields and formats.

use serde_json::{Value, json};

use super::person::Person;
use super::provider::{Provider, Workplace};
use crate::model::{Time, bangkok_time};

const ISO_DAY: &str = "%Y-%m-%d";

pub fn expiration_date(time: Time) -> String {
    bangkok_time(time).format("%Y-%m-%d %H:%M:%S").to_string()
}

fn or_null(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

pub fn scopes_detail(person: &Person<'_>) -> Value {
    let [name, surname] = person.thai_names();
    json!({
        "id_card": person.national_id,
        "hash_id_card": person.national_id_hash,
        "non_th_id_card": "",
        "hash_non_th_id_card": "",
        "bio_id": "",
        "hash_bio_id": "",
        "name_prefix": person.text("titleName"),
        "name": name,
        "surname": surname,
        "birthdate": person.birthdate(ISO_DAY),
        "nationality": person.nationality(),
        "mobile_no": person.text("mobile"),
        "ial": person.ial(),
    })
}

pub fn health_profile(person: &Person<'_>, id_card_encrypt: &str) -> Value {
    let ([first, last], [first_en, last_en]) = (person.thai_names(), person.english_names());
    let [gender_th, gender_eng] = person.gender();
    let birth_date = person.birthdate("%d/%m/%Y");
    let created = person.user.created_at.format("%Y-%m-%dT%H:%M:%S%.6fZ").to_string();
    let verified_at =
        person.ial_verified_at().map(|time| bangkok_time(time).format("%d/%m/%y %H:%M").to_string());
    let parts = ["street", "subDistrict", "locality", "region"].map(|name| person.text(name));
    let address = parts.iter().any(|part| !part.is_empty()).then(|| {
        let [address, sub_district, district, province] = parts;
        json!({
            "address": address,
            "sub_district": sub_district,
            "district": district,
            "province": province,
            "type": person.text("addressType"),
        })
    });
    let is_thai = matches!(person.nationality().to_lowercase().as_str(), "thai" | "th" | "tha" | "ไทย");
    json!({
        "first_name_th": first,
        "middle_name_th": person.text("middleName"),
        "last_name_th": last,
        "first_name_eng": first_en,
        "middle_name_eng": person.text("middleNameEn"),
        "last_name_eng": last_en,
        "account_title_th": person.text("titleName"),
        "account_title_eng": person.text("titleNameEn"),
        "id_card_type": "ID_CARD",
        "id_card_num": person.national_id,
        "hash_id_card_num": person.national_id_hash,
        "account_sub_category": if is_thai { "Thai" } else { "Foreigner" },
        "birth_date": birth_date,
        "status_dt": created,
        "register_dt": created,
        "created_at": created,
        "updated_at": created,
        "gender_th": gender_th,
        "gender_eng": gender_eng,
        "province": person.text("region"),
        "addresses": Vec::from_iter(address),
        "account_id": person.account.number,
        "mobile_number": person.text("mobile"),
        "ial": {
            "level": person.ial(),
            "auth_method_name": person.text("ialMethod"),
            "verified_at": verified_at.unwrap_or_default(),
        },
        "birth_date_array": Vec::from_iter(birth_date.split_terminator('/')),
        "id_card_encrypt": id_card_encrypt,
    })
}

/// The optional parts of a provider's profile.
#[derive(Clone, Copy)]
pub struct Flags {
    pub center_tokens: bool,
    pub permissions: bool,
    pub position_type: bool,
}

/// Without the Account Center's tokens.
pub fn workplace(workplace: &Workplace, flags: Flags) -> Value {
    let mut shown = json!(workplace);
    if let Some(fields) = shown.as_object_mut() {
        fields.retain(|name, _| match name.as_str() {
            "is_hr_admin" | "is_director" => flags.permissions,
            "position_type" => flags.position_type,
            _ => true,
        });
    }
    shown
}

pub fn provider_profile(person: &Person<'_>, provider: &Provider, organization: Vec<Value>) -> Value {
    let ([first, last], [first_en, last_en]) = (person.thai_names(), person.english_names());
    json!({
        "account_id": person.account.number,
        "hash_cid": person.national_id_hash,
        "provider_id": provider.provider_id,
        "title_th": or_null(person.text("titleName")),
        "special_title_th": provider.special_title_th,
        "name_th": format!("{first} {last}").trim(),
        "name_eng": format!("{first_en} {last_en}").trim(),
        "created_at": person.account.created_at.format("%Y-%m-%dT%H:%M:%S%.3fZ").to_string(),
        "title_en": or_null(person.text("titleNameEn")),
        "special_title_en": provider.special_title_en,
        "firstname_th": first,
        "lastname_th": last,
        "firstname_en": first_en,
        "lastname_en": last_en,
        "email": person.email(),
        "date_of_birth": or_null(&person.birthdate(ISO_DAY)),
        "organization": organization,
    })
}
