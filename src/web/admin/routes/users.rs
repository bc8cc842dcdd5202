use super::HUNDRED;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, Result};
use crate::keycloak::{CredentialRep, UserRep};
use crate::model::base::ids::UserId;
use crate::model::base::reason;
use crate::model::base::search::Pattern;
use crate::model::base::{search, text};
use crate::model::people::national_id::NationalId;
use crate::model::people::search::{UserField, UserFilter};
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, PlainText, Table};
use crate::web::admin::query::{BRIEF, Kind, PAGE, Parameter, Query};
use crate::web::admin::reply::Created;

const SEARCH_WORDS: usize = 16;

const FILTERS: &[Parameter] = &[
    (
        "search",
        Kind::Text,
        "In username, email or name: a prefix, *infix*, \"exact\", id:ID, username:NAME or email:ADDRESS. The next four are then ignored",
    ),
    ("username", Kind::Text, "Any part of it"),
    ("email", Kind::Text, "Any part of it"),
    ("firstName", Kind::Text, "Any part of it"),
    ("lastName", Kind::Text, "Any part of it"),
    ("exact", Kind::Flag, "Match those four whole"),
    ("enabled", Kind::Flag, ""),
    ("idpAlias", Kind::Text, "Linked to this provider"),
    ("idpUserId", Kind::Text, "Who they are there"),
    ("emailVerified", Kind::Flag, ""),
    ("createdAfter", Kind::Text, "From this day in UTC, or this millisecond since 1970"),
    ("createdBefore", Kind::Text, "Up to and including this day or millisecond"),
    ("q", Kind::Text, "Attributes, matched exactly, as name:value name2:\"two words\""),
];

fn filter(query: &Query) -> Result<UserFilter> {
    let mut filter = UserFilter {
        enabled: query.flag("enabled")?,
        email_verified: query.flag("emailVerified")?,
        created: [query.moment("createdAfter", false)?, query.moment("createdBefore", true)?],
        ..UserFilter::default()
    };
    match query.text("search")?.map(str::trim) {
        Some(search) if let Some(ids) = search.strip_prefix("id:") => {
            filter.ids = Some(search::words(ids).map(|id| UserId(id.to_owned())).collect())
        }
        Some(search) => {
            let search = text::folded(search);
            match [("username:", UserField::Username), ("email:", UserField::Email)]
                .into_iter()
                .find_map(|(prefix, field)| Some((field, search.strip_prefix(prefix)?)))
            {
                Some((field, name)) => filter.fields.push((field, Pattern::exact(name.trim()))),
                None if NationalId::parse(&search).is_some() => {
                    filter.anywhere = vec![Pattern::search_word(&search)]
                }
                None => filter.anywhere = search::words(&search).map(Pattern::search_word).collect(),
            }
            if filter.anywhere.len() > SEARCH_WORDS {
                return Err(AdminError::invalid("search", reason::request::many_words(SEARCH_WORDS)));
            }
        }
        None => {
            let pattern = if query.is("exact")? { Pattern::exact } else { Pattern::containing };
            for (name, field) in UserField::NAMED {
                filter.fields.extend(query.text(name)?.map(|value| (field, pattern(&text::folded(value)))));
            }
        }
    }
    for (name, value) in query.attribute_pairs()? {
        match UserField::NAMED.into_iter().find(|(own, _)| *own == name) {
            Some((_, field)) => filter.fields.push((field, Pattern::exact(&text::folded(&value)))),
            None => filter.attributes.push((name, value)),
        }
    }
    filter.link = (query.text("idpAlias")?.map(String::from), query.text("idpUserId")?.map(String::from));
    filter.with_service_accounts =
        filter.ids.is_some() || !filter.fields.is_empty() || !filter.attributes.is_empty();
    Ok(filter)
}

/// A page of users, for each route that lists some.
pub fn list(admin: &mut Admin<'_, '_>, at: &At, filter: &UserFilter) -> Result<Vec<UserRep>> {
    let (users, full) = (admin.find_users(filter, at.query.page(HUNDRED)?)?, at.query.full(true)?);
    admin.user_views(&users, full)
}

pub fn add(table: &mut Table) {
    let (view, manage) = (Rights::VIEW_USERS, Rights::MANAGE_USERS);
    table
        .add("GET /users", Rights::QUERY_USERS, "Find users", |admin, at, ()| {
            list(admin, at, &filter(&at.query)?)
        })
        .query(FILTERS)
        .query(PAGE)
        .query(&[BRIEF]);
    table
        .add("GET /users/count", Rights::QUERY_USERS, "Count users", |admin, at, ()| {
            admin.count_users(&filter(&at.query)?)
        })
        .query(FILTERS);
    table.add_async(
        "POST /users",
        manage,
        "Create a user, with groups and a password",
        |request, rep: UserRep| {
            Box::pin(async move {
                let context = request.context().await?;
                let password = context.hash_credentials(None, &rep.credentials).await?;
                context
                    .change(move |admin| Ok(Created::at("/users", admin.create_user(rep, password)?)))
                    .await
            })
        },
    );
    table.add("GET /users/{user}", view, "Get a user", |admin, at, ()| admin.user_view(at.get("user")));
    table.add_async(
        "PUT /users/{user}",
        manage,
        "Change the fields that are sent; attributes are replaced whole",
        |request, rep: UserRep| {
            Box::pin(async move {
                let context = request.context().await?;
                let password = context.hash_credentials(request.at.find("user"), &rep.credentials).await?;
                context.change(move |admin| admin.update_user(request.at.get("user"), &rep, password)).await
            })
        },
    );
    table.add("DELETE /users/{user}", manage, "Delete a user", |admin, at, ()| {
        admin.delete_user(at.get("user"))
    });
    table.add(
        "GET /users/profile",
        Rights::VIEW_REALM.or(Rights::QUERY_USERS),
        "Get the user profile",
        |admin, _, ()| Ok(admin.realm.user_profile.clone()),
    );
    table.add("PUT /users/profile", Rights::MANAGE_REALM, "Replace the user profile", |admin, _, profile| {
        admin.update_user_profile(profile)
    });

    table.add_async(
        "PUT /users/{user}/reset-password",
        manage,
        "Set a password",
        |request, rep: CredentialRep| {
            Box::pin(async move {
                let context = request.context().await?;
                let password = context.hash_password(request.at.find("user"), &rep).await?;
                context.change(move |admin| admin.reset_password(request.at.get("user"), password)).await
            })
        },
    );
    let path = "/users/{user}/credentials";
    table.add(&format!("GET {path}"), view, "List credentials, without their secrets", |admin, at, ()| {
        admin.credentials(at.get("user"))
    });
    table.add(
        "GET /users/{user}/federated-identity",
        view,
        "List identities at other providers",
        |admin, at, ()| admin.identity_links(at.get("user")),
    );
    table.add(&format!("DELETE {path}/{{credential}}"), manage, "Delete a credential", |admin, at, ()| {
        admin.change_credential(at.get("user"), at.get("credential"), None)
    });
    table.add(
        &format!("PUT {path}/{{credential}}/userLabel"),
        manage,
        "Label a credential",
        |admin, at, PlainText(label)| {
            admin.change_credential(at.get("user"), at.get("credential"), Some(&label))
        },
    );
}
