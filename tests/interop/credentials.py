"""A server for schemathesis, and the real credentials and ids that take its requests past the door."""

import itertools
import json
import re
import time
from copy import deepcopy
from http.cookiejar import DefaultCookiePolicy

import requests
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from keys import new_key
from processes import Listener, Server
from py_vapid import Vapid
from relay_client import RelayClient
from stpush_client import BusinessLine, message

PASSWORD = "open sesame"


def replace(fields, **real):
    """A field that schemathesis left out or gave another type stays so."""
    fields.update({name: value for name, value in real.items() if isinstance(fields.get(name), type(value))})


class Credentials:
    def __init__(self, folder, closed_port):
        key = new_key()
        (folder / "key.p8").write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
        apns = f"app=app,topic=a.b,team=T,key-id=K,key={folder}/key.p8,url=https://127.0.0.1:{closed_port}"
        flags = ["--apns", apns, "--metrics-listen", "127.0.0.1:0", "--max-campaigns", "100000"]
        self.server = Server(folder / "server", "--admin-password", PASSWORD, "--relay-allow", "127.0.0.1", *flags)
        self.metrics_url = self.server.line().removeprefix("metrics on ").removesuffix("/metrics")
        self.session = requests.Session()
        self.session.cookies.set_policy(DefaultCookiePolicy(allowed_domains=[]))
        self.vapid = Vapid(key).sign({"sub": "mailto:sender@example.org", "aud": self.server.url})
        self.app = self.server.add_app("fuzzed")
        upa = ["--upa", self.app["app_id"], "--package", self.app["package"]]
        self.device = Listener(self.server.url, folder / "device", *upa)

    def __enter__(self):
        self.token = self.device.next("token")["token"]
        login = {"grant_type": "client_credentials", "timestamp": 0, **self.app}
        self.access = {"Authorization": self.post("/v1/L1/auth", json=login)["access_token"]}
        self.endpoint = self.post("/v1/webpush/app/registration")["endpoint"]
        self.admin, self.spares = self.log_in(), itertools.count()
        self.relayed = RelayClient(self.server.url, self.server.add_app("relaying", "--relay"), self.server.url)
        return self

    def __exit__(self, *_):
        self.relayed.device.leave()
        self.device.kill()
        self.server.kill()

    def post(self, path, **request):
        return self.session.post(self.server.url + path, **request).json()

    def base_url(self, path):
        return self.metrics_url if path == "/metrics" else self.server.url

    def succeeded(self, case, response):
        if case.path.startswith("/v1/L1"):
            return response.status_code == 200 and response.json()["result"] in (0, "0")
        if response.status_code == 303:
            is_to_login = response.headers["location"][0].startswith("/console/login")
            return is_to_login == (case.path == "/console/logout")
        # schemathesis opens no WebSocket.
        return response.status_code == 426 if case.path == "/" else response.status_code < 300

    def filled_in(self, case):
        parts = {name: deepcopy(getattr(case, name)) for name in ("path_parameters", "query", "headers")}
        # The mark for "no body" must stay the same object.
        body = deepcopy(case.body) if isinstance(case.body, dict) else case.body
        case = case.operation.Case(method=case.method, media_type=case.media_type, body=body, **parts)
        body = case.body if isinstance(case.body, dict) else {}
        match case.operation.definition.raw["tags"]:
            case ["Web Push"]:
                self.fill_web_push(case)
            case ["Matrix"] if isinstance(body.get("notification"), dict):
                if isinstance(devices := body["notification"].get("devices"), list):
                    devices.append({"pushkey": self.endpoint})
            case ["Devices"] if case.path != "/":
                self.fill_registration(case)
            case ["UPA"]:
                self.fill_upa(case, body)
            case ["Relay"]:
                self.fill_relay(case, body)
            case ["STPush"]:
                self.fill_stpush(case, case.query if case.method == "GET" else body)
            case ["Console"]:
                self.fill_console(case, body)
        return case

    def fill_web_push(self, case):
        case.path_parameters = dict.fromkeys(case.path_parameters, self.endpoint.split("/")[-1])
        case.headers.update(self.vapid)

    def fill_registration(self, case):
        """Each request gets a new device, since some remove theirs."""
        kind = "webpush" if case.path_parameters.get("type") == "webpush" else "apns"
        device = self.post(f"/v1/{kind}/app/registration", json={"token": "0" * 64})
        real = {"type": kind, "app_id": "app", "uaid": device["uaid"], "channel_id": device["channelID"]}
        case.path_parameters = {name: real[name] for name in re.findall(r"{(\w+)}", case.path)}
        case.headers["Authorization"] = f"Bearer {device['secret']}"

    def fill_upa(self, case, body):
        case.headers.update(self.access)
        replace(body, app_id=self.app["app_id"], app_secret=self.app["app_secret"])
        if isinstance(tokens := body.get("registration_tokens"), list):
            tokens[:1] = [self.token]
        if "{message_id}" in case.path:
            send = {"registration_tokens": [self.token], "ttl": 1, "original_source_name": "a"}
            sent = self.post("/v1/L1/send", json={**send, "original_source_ip": "127.0.0.1"}, headers=self.access)
            case.path_parameters = {"message_id": sent["message_id"]}

    def fill_relay(self, case, body):
        """A real app comes only together with the real endpoint, so that no made-up address is ever dialled."""
        case.path_parameters = dict.fromkeys(case.path_parameters, self.relayed.registration["app_id"])
        replace(body, **self.relayed.registration | self.relayed.answer)
        body.pop("app_key", None)
        if case.path.endswith("/unregister"):
            replace(body, secret="A" * 43)

    def fill_stpush(self, case, fields):
        line = BusinessLine(self.server.url, self.app, "json" if case.media_type == "application/json" else "form")
        if "msg_id" in fields:
            fields["msg_id"] = line.push(message())
        if all(type(fields.get(name)) is int for name in ("valid_time", "expires_time")):
            fields["expires_time"] = max(fields["expires_time"], fields["valid_time"] + 1, int(time.time()) + 3600)
        fields.pop("sign", None)
        fields["apikey"] = self.app["apikey"]
        fields.update(line.signed(case.method, case.path.removeprefix("/v1/"), fields))

    def fill_console(self, case, body):
        """A request that ends its session or its app gets one of its own."""
        action = case.path.split("/")[-1]
        cookie, csrf = self.log_in() if action == "logout" else self.admin
        case.headers["Cookie"] = cookie
        is_destructive = case.method == "POST" and action in ("remove", "rotate")
        app = self.server.add_app(f"spare{next(self.spares)}") if is_destructive else self.app
        case.path_parameters = {"app": app["app_id"]} if "{app}" in case.path else {}
        if "{key}" in case.path:
            self.server.command("key", "add", f"spare{next(self.spares)}")
            case.path_parameters["key"] = json.loads(self.server.command("key", "list", "--json"))[-1]["id"]
        if "{id}" in case.path:
            case.path_parameters["id"] = BusinessLine(self.server.url, app).push(message())
        if action == "remove":
            replace(body, name=app["name"])
        if is_destructive and action == "rotate":
            replace(body, generation=self.hidden("generation", case.formatted_path, cookie))
        replace(body, csrf=csrf, password=PASSWORD, recipient=self.token)

    def hidden(self, name, path, cookie):
        page = self.session.get(self.server.url + path, headers={"Cookie": cookie}).text
        return re.search(f'name="{name}" value="(\\w+)"', page)[1]

    def log_in(self):
        """Returns the session's cookie and CSRF token."""
        url = f"{self.server.url}/console/login"
        cookie = self.session.get(url).headers["set-cookie"].split(";")[0]
        form = {"password": PASSWORD, "csrf": self.hidden("csrf", "/console/login", cookie)}
        accepted = self.session.post(url, form, headers={"Cookie": cookie}, allow_redirects=False)
        cookie = accepted.headers["set-cookie"].split(";")[0]
        return cookie, self.hidden("csrf", "/console/apps", cookie)
