"""Runs the services of docker-compose.yml as processes, with only addresses and paths changed."""

import re
import shutil

from native import FRESHROUTE, NATS_SERVER, ROOT, free_address, read_yaml

PROGRAMS = {"nats": NATS_SERVER, "prom/prometheus": shutil.which("prometheus")}


class Compose:
    def __init__(self, machine, variables):
        self.machine = machine
        self.variables = variables
        self.file = read_yaml("docker-compose.yml")
        self.services = self.file["services"]
        self._addresses = {
            f"{name}:{port.split(':')[-1]}": free_address()
            for name, service in self.services.items()
            for port in service.get("ports", [])
        }

    def url(self, name):
        [address] = [to for it, to in self._addresses.items() if it.startswith(f"{name}:")]
        return f"http://{address}"

    def start(self, name):
        service = self.services[name]
        self.mount(name)
        program = FRESHROUTE if "build" in service else PROGRAMS[service["image"].split(":")[0]]
        arguments = [self._setting(name, it) for it in service["command"]]
        variables = service.get("environment", {}).items()
        self.machine.start(
            name, [program, *arguments], {key: self._setting(name, it) for key, it in variables}
        )

    def mount(self, name):
        """Lays out the files that the service would see."""
        for target, source in self._mounts(name).items():
            if source in self.file["volumes"]:
                self.path(name, target).mkdir(parents=True)
                continue
            source = ROOT / source
            for file in filter(lambda it: not it.is_dir(), [source, *source.rglob("*")]):
                copy = self.path(name, target) / file.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_text(self.translate(name, file.read_text()))

    def path(self, name, inside):
        return self.machine.folder / name / inside.lstrip("/")

    def translate(self, name, text):
        """An address that no service offers is a KeyError."""
        hosts = "|".join([r"0\.0\.0\.0", *self.services])
        text = re.sub(
            rf"\b({hosts}):\d+",
            lambda found: self._addresses[found[0].replace("0.0.0.0", name)],
            text,
        )
        if targets := "|".join(map(re.escape, self._mounts(name))):
            text = re.sub(rf"(?<![\w/])({targets})", lambda it: str(self.path(name, it[0])), text)
        return text

    def _setting(self, name, text):
        text = re.sub(r"\$\{(\w+):-(.*?)\}", lambda it: self.variables.get(it[1], it[2]), text)
        return self.translate(name, text)

    def _mounts(self, name):
        service = self.services[name]
        volumes = [volume.split(":") for volume in service.get("volumes", [])]
        mounts = {target: source for source, target, *_ in volumes}
        for secret in service.get("secrets", []):
            mounts[f"/run/secrets/{secret}"] = self.file["secrets"][secret]["file"]
        return mounts
