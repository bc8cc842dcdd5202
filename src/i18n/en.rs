use super::{ApiKey, Error, Landing, Login, Logout, Messages, Problem};

pub static MESSAGES: Messages = Messages {
    own_name: "English",
    language: "Language",
    product: "Digital identity service",
    tagline: "Sign in once, for every connected government service.",
    sandbox_label: "Sandbox",
    sandbox_banner: "For testing only. Do not enter real passwords or personal data.",
    login: Login {
        title: "Sign in",
        continue_to: "to continue to",
        username: "Username",
        username_or_email: "Username or email",
        password: "Password",
        show_password: "Show password",
        submit: "Sign in",
        advice: "Officials will never ask for your password. On a shared computer, sign out when you finish.",
        wrong_credentials: "Invalid username or password.",
        account_disabled: "Account is disabled, contact your administrator.",
        action_pending: "Your account is not fully set up. Contact your administrator.",
        form_expired: "This page was open for too long. Please sign in again.",
        form_foreign: "This sign-in could not be matched to your browser. Allow cookies for this site, then sign in again.",
        password_too_long: "A password can be at most 1,024 characters long.",
        form_unreadable: "The form was too long or held characters that cannot be used. Please type it again.",
        returning_title: "Returning to the application",
        returning_submit: "Continue",
    },
    logout: Logout {
        title: "Sign out",
        question: "Do you want to sign out?",
        consequence: "This ends your sign-in for every application that uses it in this browser.",
        submit: "Sign out",
        done_title: "You are signed out",
        done: "On a shared computer, close the browser as well.",
        back_to: "Back to",
    },
    error: Error {
        title: "We cannot continue",
        contact: "Go back and try again. If it keeps happening, send this page to the application's support team.",
        for_developers: "For the application's developer",
        sign_out_anyway: "Sign out without returning to the application",
        not_found: Problem {
            cause: "There is no page at this address.",
            fix: "Take endpoint URLs from the realm's discovery document, /realms/{realm}/.well-known/openid-configuration.",
        },
        unknown_realm: Problem {
            cause: "The application asked for a sign-in service that does not exist here.",
            fix: "Check the realm's name in the URL. Letter case matters.",
        },
        realm_disabled: Problem {
            cause: "This sign-in service is switched off.",
            fix: "Ask the operator to enable the realm.",
        },
        https_required: Problem {
            cause: "This sign-in service can only be used over a secure connection.",
            fix: "The realm requires HTTPS. The operator must serve it under an https public URL.",
        },
        unknown_client: Problem {
            cause: "The application that sent you here is not registered.",
            fix: "Check client_id, and that the client is registered in this realm. Letter case matters.",
        },
        client_disabled: Problem {
            cause: "The application that sent you here is switched off.",
            fix: "Ask the operator to enable the client.",
        },
        bearer_only: Problem {
            cause: "The application that sent you here is not allowed to sign people in.",
            fix: "A bearer-only client only receives tokens. Use another client, or switch bearerOnly off.",
        },
        redirect_not_registered: Problem {
            cause: "The application asked to send you to an address that is not registered for it.",
            fix: "Add this redirect URI to the client's redirectUris, or send one that is there. Scheme, host, port, \
                  path and query must match exactly. A * works only at the end of a registered path.",
        },
        logout_redirect_not_registered: Problem {
            cause: "The application asked to send you to an address that is not registered for it. You are not signed out yet.",
            fix: "Add this URI to the client's attribute post.logout.redirect.uris, or send one that is there.",
        },
        redirect_malformed: Problem {
            cause: "The application asked to send you to an address that is not valid.",
            fix: "Send an absolute, percent-encoded URI, with no user name, spaces or backslashes.",
        },
        redirect_carries_response: Problem {
            cause: "The application asked to send you to an address that is not safe.",
            fix: "Remove code, state, iss and the other response parameters from the URI. The server adds them.",
        },
        bad_hint: Problem {
            cause: "The application sent proof of a sign-in that is not valid. You are not signed out yet.",
            fix: "id_token_hint must be the whole ID token that this realm issued to this client. It may have expired.",
        },
        logout_without_client: Problem {
            cause: "The application did not say who it is. You are not signed out yet.",
            fix: "Send id_token_hint or client_id together with post_logout_redirect_uri.",
        },
        link_spent: Problem {
            cause: "This link has been used, or has expired.",
            fix: "Ask the operator for a new link. If you did not use this one, tell them: someone else may have the key.",
        },
        bad_request: Problem {
            cause: "The application sent a request that is incomplete or not valid.",
            fix: "Correct the parameter named below. Send each parameter once, percent-encoded as UTF-8.",
        },
        unavailable: Problem {
            cause: "The service cannot answer at the moment. Please try again shortly.",
            fix: "Nothing is wrong with the request. The operator's log has the cause.",
        },
    },
    api_key: ApiKey {
        title: "Collect your API key",
        offer: "The key is shown once, and this link then stops working. Have a safe place ready for it.",
        consumer: "Consumer system",
        submit: "Show the key",
        collected_title: "Your API key",
        collected: "Copy it to a safe place now. It cannot be shown again, not even by the operator.",
    },
    landing: Landing {
        heading: "TGIX identity provider",
        running: "OAuth 2.0 and OpenID Connect for the Thailand Government Information Exchange.",
        no_sandbox: "To sign in, start from the application that you want to use.",
        introduction: "Try your integration against these realms. Everyone in them is invented.",
        discovery: "Discovery",
        clients: "Clients",
        users: "Users",
        secret: "Client secret",
        try_sign_in: "Try signing in to",
        get_token: "Get a token from a terminal",
        redirects: "Redirect URIs may be anything under http://localhost:3000/, or on a loopback address with any port.",
        callback_title: "You are signed in",
        callback: "Your application would now exchange the code for tokens. Run this within a minute; it works once.",
        sign_out: "Sign out",
        home: "Back to the sandbox",
    },
};
