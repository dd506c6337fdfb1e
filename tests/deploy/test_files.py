"""What no linter checks in the Compose file and the image."""

import re
import tomllib
import unittest

from native import ROOT, read_yaml

SERVICES = read_yaml("docker-compose.yml")["services"].values()


def reaches_the_build(path):
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    allowed = [it for line in lines if line.startswith("!") for it in ROOT.glob(line[1:])]
    return path.exists() and any(path.resolve().is_relative_to(it) for it in allowed)


class Files(unittest.TestCase):
    def test_ports_are_published_on_loopback_alone(self):
        for port in (port for service in SERVICES for port in service.get("ports", [])):
            self.assertRegex(port, r"^127\.0\.0\.1:")

    def test_images_have_full_versions(self):
        for image in (service["image"] for service in SERVICES if "build" not in service):
            self.assertRegex(image, r":v?\d+\.\d+\.\d+")

    def test_the_image_is_built_with_the_crates_rust(self):
        version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["rust-version"]
        self.assertIn(f"FROM rust:{version}.", (ROOT / "deploy/Dockerfile").read_text())

    def test_the_build_gets_each_file_that_it_names(self):
        copies = re.findall(
            r"^COPY (\w.*) \S+$", (ROOT / "deploy/Dockerfile").read_text(), re.MULTILINE
        )
        needed = [ROOT / name for names in copies for name in names.split()]
        manifest = tomllib.loads((ROOT / "Cargo.toml").read_text())
        for kind, folder in {"bench": "benches", "example": "examples", "test": "tests"}.items():
            # Cargo looks for a target that it does not build only if it has no path.
            sought = [target for target in manifest.get(kind, []) if "path" not in target]
            needed += [ROOT / folder / target["name"] for target in sought]
        for source in ROOT.glob("src/**/*.rs"):
            if "tests" not in source.with_suffix("").relative_to(ROOT).parts:
                code = source.read_text().split("#[cfg(test)]\nmod tests")[0]
                included = re.findall(r'include_(?:str|bytes)!\("(.+?)"\)', code)
                needed += [source.parent / name for name in included]
        self.assertEqual([path for path in needed if not reaches_the_build(path)], [])
