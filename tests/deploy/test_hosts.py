"""The Kubernetes and systemd settings start the real binary, on a broker with TLS."""

import base64
import binascii
import os
import shlex
import shutil
import subprocess
import unittest

from native import FRESHROUTE, NATS_SERVER, ROOT, Machine, free_address, get, read_yaml

TOKEN = "a-token-for-this-test"
UNIT = (ROOT / "deploy/systemd/freshroute.service").read_text()
INSTALLED = "/usr/local/bin/freshroute"


def credentials():
    """Well formed, which is enough for a broker that lets anyone in."""
    # These two bytes mark the seed of a user.
    seed = b"\x95\x00" + os.urandom(32)
    seed += binascii.crc_hqx(seed, 0).to_bytes(2, "little")
    parts = {"NATS USER JWT": "e30.e30.e30", "USER NKEY SEED": base64.b32encode(seed).decode()}
    return "".join(
        f"-----BEGIN {name}-----\n{text.rstrip('=')}\n------END {name}------\n\n"
        for name, text in parts.items()
    )


def unit_values(key):
    lines = UNIT.replace("\\\n", " ").splitlines()
    return [line.removeprefix(f"{key}=") for line in lines if line.startswith(f"{key}=")]


class Hosts(unittest.TestCase):
    def setUp(self):
        self.machine = Machine()
        self.addCleanup(self.machine.close)
        self.secrets = self.machine.folder / "secrets"
        self.secrets.mkdir()

    def start_broker(self):
        request = (
            "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=nats"
            " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        )
        subprocess.run(request.split(), cwd=self.machine.folder, check=True, capture_output=True)
        address = free_address()
        flags = (
            "--jetstream --store_dir . --tls --tlscert cert.pem --tlskey key.pem --net 127.0.0.1"
        )
        self.machine.start("nats", [NATS_SERVER, *flags.split(), "--port", address.split(":")[1]])
        return address

    def serve(self, arguments, variables, secrets, grace_s, ready="/readyz", alive="/healthz"):
        usage = subprocess.check_output([FRESHROUTE, "serve", "--help"], text=True, env={})
        for name in variables:
            self.assertRegex(usage, rf"env: {name}\b", "a misspelt variable would be ignored")
        self.assertGreater(grace_s, int(variables["FRESHROUTE_DRAIN_TIMEOUT"].removesuffix("s")))
        contents = {"service.creds": credentials(), "http-token": TOKEN}
        for file, secret in secrets.items():
            (self.secrets / file).write_text(contents[secret])
        address, scheme = free_address(), variables["FRESHROUTE_NATS_URL"].split(":")[0]
        variables = variables | {
            "FRESHROUTE_HTTP": address,
            "FRESHROUTE_NATS_URL": f"{scheme}://{self.start_broker()}",
            # In place of the system's authorities.
            "SSL_CERT_FILE": "cert.pem",
        }
        self.machine.start("freshroute", [FRESHROUTE, *arguments], variables)

        url = f"http://{address}"
        self.machine.wait_for_ok(url + ready)
        self.assertEqual(get(f"{url}/metrics/all", TOKEN)[0], 200)
        self.assertEqual(get(f"{url}/metrics/all")[0], 401)
        self.machine.stop("nats")
        self.machine.wait_until("it is not ready", lambda: get(url + ready)[0] != 503)
        self.assertEqual(get(url + alive)[0], 200)
        self.assertEqual(self.machine.stop("freshroute"), 0)

    def test_the_pod_answers_its_probes(self):
        pod = read_yaml("deploy/kubernetes/deployment.yml")["spec"]["template"]["spec"]
        [container], [volume] = pod["containers"], pod["volumes"]
        [mount], [port] = container["volumeMounts"], container["ports"]
        variables = {
            it["name"]: it["value"].replace(mount["mountPath"], str(self.secrets))
            for it in container["env"]
        }
        ready, alive = (container[it]["httpGet"] for it in ["readinessProbe", "livenessProbe"])
        self.assertIs(pod["enableServiceLinks"], False)
        self.assertEqual(variables["FRESHROUTE_HTTP"], f"0.0.0.0:{port['containerPort']}")
        self.assertEqual({ready["port"], alive["port"]}, {port["name"]})
        secrets = {it["path"]: it["key"] for it in volume["secret"]["items"]}
        grace_s = pod["terminationGracePeriodSeconds"]
        self.serve(container["args"], variables, secrets, grace_s, ready["path"], alive["path"])

    def test_the_unit_starts_and_stops(self):
        [command], [grace_s] = unit_values("ExecStart"), unit_values("TimeoutStopSec")
        _, *arguments = shlex.split(command.replace("${CREDENTIALS_DIRECTORY}", "secrets"))
        lines = (ROOT / "deploy/systemd/freshroute.env").read_text().splitlines()
        variables = dict(line.split("=", 1) for line in lines if not line.startswith("#"))
        loaded = [it.split(":") for it in unit_values("LoadCredential")]
        secrets = {name: os.path.basename(path) for name, path in loaded}
        self.serve(arguments, variables, secrets, int(grace_s))

    @unittest.skipUnless(shutil.which("systemd-analyze"), "systemd is not installed")
    def test_systemd_accepts_the_unit(self):
        unit = self.machine.folder / "freshroute.service"
        unit.write_text(UNIT.replace(INSTALLED, FRESHROUTE))
        verdict = subprocess.run(
            ["systemd-analyze", "verify", unit], check=False, capture_output=True, text=True
        )
        self.assertEqual(verdict.returncode, 0, verdict.stderr)
        # An unknown key is only a warning.
        self.assertNotIn(unit.name, verdict.stderr)
