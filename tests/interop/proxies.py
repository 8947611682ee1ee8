"""The reverse proxies in deploy/, each moved to a loopback port and a folder of its own."""

from processes import ROOT, program

DEPLOY = ROOT / "deploy"
NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log access.log; client_body_temp_path .; proxy_temp_path .;
    fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    include site.conf;
}"""
APACHE = """
ServerName localhost
PidFile apache.pid
ErrorLog error.log
CustomLog access.log %r
"""
APACHE_MODULES = ["mpm_event", "authz_core", "ssl", "proxy", "proxy_http"]
CERTIFICATES = "/etc/letsencrypt/live/example.org"


def adapt(name, changes):
    """The file with its addresses and paths moved to this test's."""
    text = (DEPLOY / name).read_text()
    for old, new in changes.items():
        assert old in text, f"{name} no longer has {old}"
        text = text.replace(old, str(new))
    return text


def nginx(folder, address, server):
    changes = {"listen 443": f"listen {address}", "listen [::]:443": "# listen", CERTIFICATES: folder}
    (folder / "site.conf").write_text(adapt("nginx.conf", {"127.0.0.1:8080": server, **changes}))
    (folder / "nginx.conf").write_text(NGINX)
    return [program("nginx"), "-e", "stderr", "-c", "nginx.conf", "-p", folder]


def caddy(folder, address, server):
    site = f"https://{address} {{\nbind 127.0.0.1\ntls fullchain.pem privkey.pem"
    own = "{\nadmin off\nauto_https off\nocsp_stapling off\n}\n"
    (folder / "Caddyfile").write_text(own + adapt("Caddyfile", {"127.0.0.1:8080": server, "example.org {": site}))
    return [program("caddy"), "run", "--config", "Caddyfile"]


def haproxy(folder, address, server):
    (folder / "both.pem").write_text((folder / "fullchain.pem").read_text() + (folder / "privkey.pem").read_text())
    changes = {"127.0.0.1:8080": server, ":::443 v4v6": address, "/etc/haproxy/example.org.pem": "both.pem"}
    (folder / "haproxy.cfg").write_text(adapt("haproxy.cfg", changes))
    return [program("haproxy"), "-db", "-n", "100", "-f", "haproxy.cfg"]


def apache(folder, address, server):
    modules = "".join(f"LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so\n" for name in APACHE_MODULES)
    site = adapt("apache.conf", {"127.0.0.1:8080": server, "*:443": address, CERTIFICATES: folder})
    (folder / "apache.conf").write_text(f"{modules}Listen {address}{APACHE}{site}")
    return [program("apache2"), "-X", "-d", folder, "-f", "apache.conf"]
