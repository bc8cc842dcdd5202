"""Just enough of a browser for the login pages, whose forms have the same ids and fields in both servers."""

import html
import re
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

CALLBACK = "http://localhost:3000/callback"


class Browser:
    """It follows redirects within the site only, and stops at any other."""

    def __init__(self, site, realm, client, **parameters):
        self.site, self.cookies = site, {}
        query = {"client_id": client, "redirect_uri": CALLBACK, "response_type": "code", "scope": "openid"}
        self.go(f"{site.url}/realms/{realm}/protocol/openid-connect/auth?{urlencode(query | parameters)}")

    def go(self, url, form=None):
        self.url, self.page = url, ""
        if not url.startswith(f"{self.site.url}/"):
            return self
        # Not http.cookiejar: Keycloak's cookies are Secure on loopback, and it would keep them back.
        headers = {"Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items() if value)}
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        connection = HTTPConnection("127.0.0.1", self.site.port, timeout=120)
        connection.request(
            "POST" if form else "GET", url.removeprefix(self.site.url), form and urlencode(form), headers
        )
        answer = connection.getresponse()
        self.page = answer.read().decode()
        connection.close()
        self.cookies.update(cookie.split(";")[0].split("=", 1) for cookie in answer.headers.get_all("Set-Cookie", []))
        return self.go(answer.headers["Location"]) if "Location" in answer.headers else self

    def find(self, pattern):
        found = re.findall(pattern, self.page)
        if not found:
            raise RuntimeError(f"{urlsplit(self.url).path} has nothing like {pattern}:\n{self.page[-3000:]}")
        return [html.unescape(text) for text in found]

    def submit(self, form, **fields):
        return self.go(self.find(rf'<form[^>]* id="{form}"[^>]* action="([^"]*)"')[0], fields)

    def has_code(self):
        return self.url.startswith(CALLBACK) and "code=" in self.url
