//! Reasons are worded at the edge: the API keeps its English, and a report adds the caller's language.

use crate::support::*;

#[test]
fn each_problem_of_a_report_has_a_message_in_the_callers_language() {
    let app = TestApp::start();
    let english = "has 3 digits, and a national ID has 13";
    for (options, status) in [("dryRun=true", 400), ("dryRun=true&skipBadRows=true", 200)] {
        for (accepted, message) in
            [("th-TH,en;q=0.5", "มี 3 หลัก แต่เลขประจำตัวประชาชนมี 13 หลัก"), ("en", english), ("ja", english)]
        {
            let request = app
                .admin()
                .request("POST", &format!("tgix/staff?{options}"))
                .header("Accept-Language", accepted);
            let report = send(request.body("username,cid\nmalee,123\n")).expect_status(status).json();
            assert_eq!(
                [&report["problems"][0]["cause"], &report["problems"][0]["message"]],
                [english, message]
            );
        }
    }
}

#[test]
fn the_apis_own_errors_stay_english() {
    let app = TestApp::start();
    let request = app.admin().request("PUT", "").header("Accept-Language", "th");
    let refusal = send(request.body(r#"{"otpPolicyDigits": 9}"#)).expect_status(400).json();
    assert_eq!(refusal["errorMessage"], "otpPolicyDigits: must be between 6 and 8");
}
