"""The example in deploy/nginx, in real nginx on loopback."""

import ssl
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.live import tool, wait_for
from tests.rig.programs import listens

EXAMPLE = Path(__file__).parents[3] / "deploy" / "nginx" / "beltwise.conf"
NAME = "room.localhost"  # Chromium takes it for loopback, and the server does not
TEMPORARY = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"


@contextmanager
def proxied(folder, port, *urls):
    """A client of nginx, which listens on the port and has these instances behind it."""
    request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={NAME}"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout room.key -out room.crt"
    subprocess.run([tool("openssl", "openssl"), *f"{request} {files}".split()], cwd=folder, check=True)
    site = EXAMPLE.read_text().replace("listen 8443", f"listen 127.0.0.1:{port}")
    servers = "".join(f"server {url.removeprefix('http://')} max_fails=0;" for url in urls)
    site = site.replace("server 127.0.0.1:8000 max_fails=0;", servers).replace("/etc/beltwise", str(folder))
    assert servers in site
    paths = "".join(f"{kind}_temp_path {kind};" for kind in TEMPORARY)
    main = "daemon off; master_process off; pid pid; events {} http { access_log off;"
    (folder / "nginx.conf").write_text(f"{main} {paths}\n{site} }}")
    command = [tool("nginx", "nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    with subprocess.Popen(command) as process:
        try:
            wait_for(lambda: listens(port), 20)
            trust = ssl.create_default_context(cafile=folder / "room.crt")
            url = f"https://127.0.0.1:{port}"
            with httpx.Client(base_url=url, verify=trust, trust_env=False, timeout=60) as client:
                yield client
        finally:
            process.terminate()
