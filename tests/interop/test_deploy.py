"""The files in deploy/. The Dockerfile needs an engine, so nothing here builds it."""

import re
import socket
import subprocess
import tomllib

import pytest
import requests
import zxingcpp
from PIL import Image
from processes import PATIENCE, WAKELINE, eventually, free_port, program
from proxies import DEPLOY, adapt, apache, caddy, haproxy, nginx


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(params=[nginx, caddy, haproxy, apache])
def proxied(request, serve, tmp_path):
    """The example settings behind an example proxy. Gives the public URL, the certificate and the server."""
    port, certificate = free_port(), tmp_path / "fullchain.pem"
    make = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout privkey.pem -out fullchain.pem".split()
    extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:false"]
    subprocess.run([program("openssl"), *make, *extensions], cwd=tmp_path, check=True, capture_output=True)
    settings = tmp_path / "wakeline.toml"
    settings.write_text(adapt("wakeline.toml", {"https://example.org": f"https://127.0.0.1:{port}"}))
    server = serve("--config", settings, "--rate-burst", "3", "--new-device-rate", "1")
    command = request.param(tmp_path, f"127.0.0.1:{port}", server.url.removeprefix("http://"))
    with subprocess.Popen(command, cwd=tmp_path, env={"HOME": str(tmp_path)}) as proxy:
        try:
            eventually("the proxy listens", lambda: proxy.poll() is not None or is_listening(port))
            assert proxy.poll() is None, "the proxy did not start"
            yield tomllib.loads(settings.read_text())["public_url"], str(certificate), server
        finally:
            proxy.kill()


def test_a_push_passes_through_the_proxy_under_a_sub_path(proxied, listen, tmp_path):
    url, certificate, _ = proxied
    device = listen(url, "--ca", certificate)
    endpoint = device.next("endpoint")["endpoint"]
    assert re.fullmatch(r"https://[\d.:]+/push/wpush/v1/[\w-]+", endpoint)
    accepted = requests.post(endpoint, "hi", headers={"ttl": "60"}, verify=certificate)
    assert (accepted.status_code, device.next("message")["data"]) == (201, "aGk")
    assert requests.delete(accepted.headers["location"], verify=certificate).status_code == 204
    gateway = requests.get(url.replace("/push", "/_matrix/push/v1/notify"), verify=certificate)
    assert gateway.json() == {"unifiedpush": {"gateway": "matrix"}}
    subprocess.run([WAKELINE, "doctor", url, "--ca", certificate], check=True, env={}, timeout=PATIENCE)
    assert not [log for log in tmp_path.glob("*.log") if "wpush" in log.read_text()]


def test_rates_apply_behind_the_proxy_whatever_address_a_client_claims(proxied):
    url, certificate, _ = proxied
    register = f"{url}/v1/webpush/app/registration"
    # From another address than the proxy's own, which is believed.
    curl = [program("curl"), "-s", "--noproxy", "*", "--interface", "127.0.0.9", "--cacert", certificate, "-d", ""]
    claims = [["-H", f"X-Forwarded-For: 127.0.1.{number}", "-w", " %{http_code}"] for number in range(1, 10)]
    statuses = [subprocess.check_output([*curl, *claim, register], text=True)[-3:] for claim in claims]
    assert statuses[:3] == ["200"] * 3 and "429" in statuses


def test_doctor_says_that_the_server_behind_the_proxy_is_down(proxied):
    url, certificate, server = proxied
    server.kill()
    result = subprocess.run([WAKELINE, "doctor", url, "--ca", certificate], env={}, text=True, capture_output=True)
    assert re.search("HTTP 50[23]: the server is overloaded or down", result.stderr), result.stderr


def test_every_setting_that_the_example_suggests_exists(tmp_path, closed_port):
    settings = tmp_path / "wakeline.toml"
    text, count = re.subn(r"(?m)^# (\w+ = )", r"\1", (DEPLOY / "wakeline.toml").read_text())
    text = text.replace('= ""', '= "sesame"')
    settings.write_text(re.sub(r'"app=', f'"url=https://127.0.0.1:{closed_port},app=', text))
    assert count > 5
    # The file is read and its values parsed, but this stops the server before it opens or calls anything.
    command = [WAKELINE, "serve", "--config", settings, "--tls-cert", tmp_path / "missing.pem"]
    result = subprocess.run(command, env={}, text=True, capture_output=True, timeout=PATIENCE)
    assert "cannot read" in result.stderr and str(tmp_path / "missing.pem") in result.stderr


def test_systemd_accepts_the_unit_and_rates_it_safe(tmp_path):
    unit = tmp_path / "wakeline.service"
    unit.write_text(adapt("wakeline.service", {"/usr/local/bin/wakeline": WAKELINE}))
    analyze = program("systemd-analyze")
    verified = subprocess.run([analyze, "verify", "--recursive-errors=no", unit], capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")
    subprocess.run([analyze, "security", "--offline=true", "--threshold=20", "--no-pager", unit], check=True)


def test_the_qr_code_in_the_terminal_holds_the_invitation(server):
    printed = server.command("key", "add", "phone").splitlines()
    drawn = [line for line in printed if line and set(line) <= set(" ▀▄█")]
    rows = [[0 if cell in dark else 255 for cell in line] for line in drawn for dark in ("▀█", "▄█")]
    picture = Image.frombytes("L", (len(rows[0]), len(rows)), bytes(sum(rows, [])))
    codes = zxingcpp.read_barcodes(picture.resize((picture.width * 4, picture.height * 4), Image.Resampling.NEAREST))
    assert [code.text for code in codes] == [printed[-1].split()[1]]
