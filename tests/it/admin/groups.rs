use crate::support::*;

#[test]
fn groups_form_a_tree_that_can_be_searched_moved_and_pruned() {
    let app = TestApp::start();
    let admin = app.admin();
    let [top, other] = ["กรม", "other"].map(|name| admin.create("groups", json!({ "name": name })));
    let children = format!("groups/{top}/children");
    let child = admin
        .post(&children, json!({ "name": "unit", "attributes": { "code": ["7"] } }))
        .expect_status(201)
        .json();
    let unit = child["id"].as_str().unwrap();
    admin.post("groups", json!({ "name": "กรม" })).conflict("Top level group named 'กรม' already exists.");
    admin.post(&children, json!({ "name": "unit" })).conflict("Sibling group named 'unit' already exists.");
    assert_eq!(admin.get("group-by-path/กรม/unit").ok(), child);
    assert_eq!(admin.get("groups").ok()[1]["subGroupCount"], 1);
    for search in ["search=NI", "q=code:7"] {
        let found = admin.get(&format!("groups?{search}")).ok();
        assert_eq!(
            (column(&found, "path"), column(&found[0]["subGroups"], "path")),
            (vec!["/กรม"], vec!["/กรม/unit"])
        );
    }
    assert_eq!(
        [admin.get("groups/count").ok(), admin.get("groups/count?top=true").ok()],
        [json!({ "count": 3 }), json!({ "count": 2 })]
    );

    admin.set(&format!("users/bob-id/groups/{unit}"), json!({}));
    admin.post(&format!("groups/{other}/role-mappings/realm"), named(&["auditor"])).expect_status(204);
    admin.post(&format!("groups/{unit}/children"), json!({ "id": top })).bad_field("id");
    admin.post(&format!("groups/{other}/children"), json!({ "id": top })).expect_status(204);
    admin.set(&format!("groups/{unit}"), json!({ "name": "desk" }));
    assert_eq!(admin.list("users/bob-id/groups", "path"), "/other/กรม/desk");
    assert_eq!(
        [
            admin.list(&format!("groups/{unit}/members"), "username"),
            admin.list("roles/auditor/groups", "name")
        ],
        ["bob", "other"]
    );
    assert_eq!(
        app.client("web").password_grant("bob", &[]).tokens().claims()["realm_access"]["roles"],
        json!(["auditor"])
    );

    admin.delete(&format!("groups/{other}")).expect_status(204);
    assert_eq!([admin.list("groups", "id"), admin.list("users/bob-id/groups", "id")], ["", ""]);
}

#[test]
fn subgroups_come_ten_at_a_time_and_nest_only_so_deep() {
    let app = TestApp::with(
        |realm| realm["groups"] = json!([{ "id": "top", "name": "top", "subGroups": (10..22).map(|n| json!({ "name": n.to_string() })).collect::<Value>() }]),
    );
    let admin = app.admin();
    assert_eq!(
        [
            admin.list("groups/top/children", "name").len(),
            admin.list("groups/top/children?first=10", "name").len()
        ],
        [29, 5]
    );
    let deepest = (1..25).fold("top".to_owned(), |parent, _| {
        admin.create(&format!("groups/{parent}/children"), json!({ "name": "deeper" }))
    });
    assert!(
        admin
            .post(&format!("groups/{deepest}/children"), json!({ "name": "deeper" }))
            .expect_status(400)
            .body
            .contains("at most 25 deep")
    );
}
