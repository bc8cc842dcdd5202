use super::*;

#[test]
fn a_health_id_token_is_exchanged_by_json_or_form_for_one_that_the_published_key_verifies() {
    let moph = Moph::start();
    let token = moph.health_token("health-app", "doctor");
    let form =
        [("client_id", "provider-app"), ("secret_key", SECRET), ("token_by", "Health ID"), ("token", &token)];
    let key = send(moph.provider_key(SECRET)).expect_status(200);
    assert!(
        key.body.starts_with("-----BEGIN PUBLIC KEY-----\n")
            && key.header("content-type").unwrap().starts_with("text/plain")
    );
    let now = moph.app.clock.now();
    for request in [moph.exchange(&token, &[]), HTTP.post(moph.provider("token")).form(&form)] {
        let reply = send(request).ok();
        let issued = reply["data"]["access_token"].as_str().unwrap();
        let in_bangkok = (now + chrono::TimeDelta::hours(24 + 7)).format("%Y-%m-%d %H:%M:%S").to_string();
        let data = json!({
            "token_type": "Bearer", "expires_in": 86400, "access_token": issued, "expiration_date": in_bangkok,
            "account_id": "1700000000000003", "result": "Success", "username": "doctor", "login_by": "access_token_health_id",
        });
        assert_eq!(reply, json!({ "status": 200, "message": "OK", "data": data }));
        assert!(verifies(issued, &key.body));
        let (jti, at) = (&jwt_header(issued)["jti"], now.timestamp());
        let expected = json!({ "aud": "provider-app", "jti": jti, "iat": at, "nbf": at, "exp": at + 86400, "sub": "1700000000000003", "scopes": [] });
        assert_eq!(claims(issued), expected);
    }
    let events = json!(moph.app.events("demo")).to_string();
    assert!(events.contains("TOKEN_EXCHANGE") && !events.contains(&token[token.len() - 40..]));
}

/// Each field of `example` is there with the same JSON type. A null stands for a text that may be null.
fn has_types_of(actual: &Value, example: &Value, path: &str) {
    match example {
        Value::Object(fields) => fields.iter().for_each(|(name, field)| {
            has_types_of(
                actual.get(name).unwrap_or_else(|| panic!("{path}.{name} is missing")),
                field,
                &format!("{path}.{name}"),
            );
        }),
        Value::Null => assert!(actual.is_null() || actual.is_string(), "{path}"),
        _ => assert_eq!(std::mem::discriminant(actual), std::mem::discriminant(example), "{path}"),
    }
}

#[test]
fn the_profile_has_every_field_of_the_guide_and_those_that_clients_read_besides() {
    let moph = Moph::start();
    let profile = data(moph.profile(&moph.provider_token(), "", &[]));
    let person = json!({
        "account_id": "", "hash_cid": "", "provider_id": "", "title_th": null, "special_title_th": "", "name_th": "",
        "name_eng": "", "created_at": "", "title_en": null, "special_title_en": "", "firstname_th": "", "lastname_th": "",
        "firstname_en": "", "lastname_en": "", "organization": [], "email": "", "date_of_birth": "",
    });
    let address = json!({
        "address": "", "moo": null, "building": null, "soi": null, "street": null, "province": "", "district": "",
        "sub_district": "", "zip_code": "",
    });
    let workplace = json!({
        "business_id": "", "position": "", "affiliation": "", "license_id": "", "hcode": "", "code9": "", "hcode9": "",
        "level": "", "hname_th": "", "hname_eng": "", "tax_id": "", "license_expired_date": null, "license_id_verify": true,
        "expertise": "", "expertise_id": "", "moph_station_ref_code": null, "is_private_provider": false, "address": address,
        "position_id": "", "department": "", "ministry": "", "hospital_main": true, "special_expertise": [], "type_name": "",
        "employee_job_lines": null,
    });
    has_types_of(&profile, &person, "data");
    for shown in profile["organization"].as_array().unwrap() {
        has_types_of(shown, &workplace, "organization");
        assert_eq!(keys_of(shown).len(), keys_of(&workplace).len(), "nothing comes without its flag");
    }
    assert_eq!(column(&profile["organization"], "code9"), ["000987600", "009876500"]);
    let facts = [&profile["hash_cid"], &profile["name_th"], &profile["date_of_birth"]];
    assert_eq!(json!(facts), json!([sha256_hex(DOCTORS_ID), "สาธิต รักษาดี", "1982-07-21"]));
    assert!(!profile.to_string().contains(DOCTORS_ID));

    moph.set_attributes("provider-app", json!({ "tgix.nationalId": "none" }));
    assert_eq!(data(moph.profile(&moph.provider_token(), "", &[]))["hash_cid"], "");
}

#[test]
fn each_flag_adds_its_own_fields() {
    let moph = Moph::start();
    let token = moph.provider_token();
    let first = |query: &str| data(moph.profile(&token, query, &[]))["organization"][0].take();
    let plain = first("?moph_center_token=0&position_type=true");
    let added = |query: &str| {
        let mut shown = first(query);
        shown.as_object_mut().unwrap().retain(|name, _| plain.get(name).is_none());
        shown
    };
    assert_eq!(added("?position_type=1"), json!({ "position_type": "แพทย์" }));
    assert_eq!(added("?moph_idp_permission=1"), json!({ "is_hr_admin": true, "is_director": true }));
    let tokens = added("?moph_center_token=1");
    assert_eq!(
        keys_of(&tokens),
        ["moph_access_token_idp", "moph_access_token_idp_fdh", "moph_access_token_idp_pcu"]
    );
    assert!(tokens["moph_access_token_idp_pcu"].is_null());
    let fdh = tokens["moph_access_token_idp_fdh"].as_str().unwrap();
    assert!(jwt_header(fdh)["alg"] == "RS512" && verifies(fdh, &send(moph.provider_key(SECRET)).body));
    let claims = claims(fdh);
    let facts = [&claims["iss"], &claims["sub"], &claims["client"]["scope"]];
    assert_eq!(json!(facts), json!(["MOPH Account Center", "0999900000X03@09876", [{ "code": "fdh" }]]));
    assert!(json!(moph.app.events("demo")).to_string().contains("moph_access_token_idp"));

    moph.set_attributes("provider-app", json!({ "tgix.fdhTokens": "false", "tgix.pcuTokens": "true" }));
    let tokens = added("?moph_center_token=1");
    assert!(tokens["moph_access_token_idp_fdh"].is_null() && tokens["moph_access_token_idp_pcu"].is_string());
}
