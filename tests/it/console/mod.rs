//! The console and the sandbox's tools, driven by their links and forms.

mod access;
mod forms;
mod insight;
mod masking;
mod sandboxes;
mod uploads;

use scraper::{ElementRef, Html, Selector};

use crate::support::*;

pub struct Console {
    browser: Browser,
    root: String,
}

fn select<'h>(within: ElementRef<'h>, selector: &str) -> Vec<ElementRef<'h>> {
    within.select(&Selector::parse(selector).unwrap()).collect()
}

fn words(element: ElementRef<'_>) -> String {
    element.text().collect::<String>().trim().to_owned()
}

/// The action and the fields, as a browser would send them, of the first form with this button that has all of `names`.
#[track_caller]
fn form_of(page: &Reply, button: &str, names: &[&str]) -> (String, Vec<(String, String)>) {
    let html = Html::parse_document(&page.body);
    let is_it = |form: &ElementRef<'_>| {
        select(*form, "button").into_iter().any(|own| words(own) == button)
            && names.iter().all(|name| !select(*form, &format!("[name='{name}']")).is_empty())
    };
    let form = select(html.root_element(), "form").into_iter().find(is_it);
    let form =
        form.unwrap_or_else(|| panic!("no form {button} {names:?}: {} {}", page.status, page.text("main")));
    let value = |field: ElementRef<'_>| match (field.value().name(), field.attr("type")) {
        ("textarea", _) => Some(field.text().collect::<String>().replace('\n', "\r\n")),
        ("select", _) => select(field, "[selected]")
            .into_iter()
            .chain(select(field, "option"))
            .next()?
            .attr("value")
            .map(String::from),
        (_, Some("checkbox" | "radio")) => field.attr("checked").and(field.attr("value")).map(String::from),
        _ => field.attr("value").map(String::from),
    };
    let fields = select(form, "[name]")
        .into_iter()
        .filter_map(|field| Some((field.attr("name")?.to_owned(), value(field)?)));
    (form.attr("action").unwrap_or_default().to_owned(), fields.collect())
}

impl Console {
    #[track_caller]
    fn of(app: &TestApp, realm: &str, username: &str, password: &str) -> Self {
        let own = Self { browser: Browser::new(), root: format!("{}/admin/{realm}/console/", app.url) };
        let page = own.browser.submit(&own.open(""), &[("username", username), ("password", password)]);
        assert!(own.browser.follow(page).has(".tools"));
        own
    }

    fn operator(app: &TestApp) -> Self {
        Self::of(app, "master", "admin", ADMIN_PASSWORD)
    }

    fn with_roles(app: &TestApp, username: &str, roles: &[&str]) -> Self {
        app.admin_of("demo", username, roles);
        Self::of(app, "demo", username, &format!("{username}-password"))
    }

    fn open(&self, page: &str) -> Reply {
        self.browser.follow(self.browser.get(&format!("{}{page}", self.root)))
    }

    /// Follows the first link of the page's own that begins with these words.
    #[track_caller]
    fn click(&self, page: &Reply, label: &str) -> Reply {
        let html = Html::parse_document(&page.body);
        let link =
            select(html.root_element(), "main a").into_iter().find(|link| words(*link).starts_with(label));
        let link = link.unwrap_or_else(|| panic!("no link {label}: {}", page.text("main")));
        self.browser.follow(self.browser.get(link.attr("href").unwrap()))
    }

    #[track_caller]
    fn press(&self, page: &Reply, button: &str, changes: Pairs<'_>) -> Reply {
        let (action, mut fields) =
            form_of(page, button, &Vec::from_iter(changes.iter().map(|(name, _)| *name)));
        fields.retain(|(name, _)| !changes.iter().any(|(changed, _)| changed == name));
        fields.extend(changes.iter().map(|(name, value)| (name.to_string(), value.to_string())));
        self.browser.follow(send(self.browser.0.post(action).form(&fields)))
    }

    /// Opens a dialog, and sends it.
    #[track_caller]
    fn ask(&self, page: &Reply, label: &str, changes: Pairs<'_>) -> Reply {
        let dialog = self.click(page, label);
        self.press(&dialog, dialog.text(".editor button").trim(), changes)
    }

    #[track_caller]
    fn upload(&self, page: &Reply, button: &str, (name, file): (&str, &[u8]), changes: Pairs<'_>) -> Reply {
        let names = Vec::from_iter(changes.iter().map(|(name, _)| *name).chain([name]));
        let ((action, fields), mut body) = (form_of(page, button, &names), Vec::new());
        let fields = Vec::from_iter(fields.iter().map(|(name, value)| (&**name, &**value)));
        for (name, value) in merged(&fields, changes)
            .into_iter()
            .map(|(name, value)| (name, value.as_bytes()))
            .chain([(name, file)])
        {
            body.extend(
                [
                    format!("--edge\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n").as_bytes(),
                    value,
                    b"\r\n",
                ]
                .concat(),
            );
        }
        body.extend(b"--edge--\r\n");
        self.browser.follow(send(
            self.browser
                .0
                .post(action)
                .header("content-type", "multipart/form-data; boundary=edge")
                .body(body),
        ))
    }
}

impl Reply {
    #[track_caller]
    fn done(self) -> Self {
        assert!(self.has(".notice"), "{} {}", self.status, self.text("main"));
        self
    }

    #[track_caller]
    fn saying(self, words: &str) -> Self {
        assert!(self.text("main").contains(words), "{words}: {} {}", self.status, self.text("main"));
        self
    }
}
