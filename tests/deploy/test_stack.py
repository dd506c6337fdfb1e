"""The Compose stack, as Prometheus and the dashboard see it."""

import json
import math
import re
import shutil
import socket
import unittest
from subprocess import DEVNULL, run
from urllib.parse import urlencode, urlsplit

import yaml
from compose import Compose
from native import FRESHROUTE, NATS_SERVER, ROOT, Machine, free_address, get, read_yaml

INSTANCES = ["freshroute-1", "freshroute-2"]
# A rate of revisions needs two with one cause, and so a second morning.
PACE = "2000"
DASHBOARD = json.loads((ROOT / "deploy/grafana/dashboards/freshroute.json").read_text())
QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
RULES = read_yaml("deploy/prometheus/alerts.yml")["groups"][0]["rules"]


def ask(prometheus, query):
    query = query.replace("$__rate_interval", "20s").replace("$__range", "30m")
    status, body = get(f"{prometheus}/api/v1/query?{urlencode({'query': query})}")
    assert status == 200, f"{query}: {body}"
    return [float(series["value"][1]) for series in json.loads(body)["data"]["result"]]


def queries_without_data(prometheus):
    answers = {query: ask(prometheus, query) for query in QUERIES}
    return [query for query, it in answers.items() if not it or not all(map(math.isfinite, it))]


class Stack(unittest.TestCase):
    """One run serves all these tests, so they are numbered."""

    @classmethod
    def setUpClass(cls):
        cls.machine = Machine()
        cls.addClassCleanup(cls.machine.close)
        cls.compose = Compose(cls.machine, {"DEMO_PACE": PACE})
        for name in ["nats", *INSTANCES, "fleet", "prometheus"]:
            cls.compose.start(name)
        cls.config = cls.compose.path("prometheus", "/etc/prometheus/prometheus.yml")
        # The queries go where Grafana would send them.
        [source] = read_yaml("deploy/grafana/provisioning/datasources/prometheus.yml")[
            "datasources"
        ]
        cls.prometheus = cls.compose.translate("grafana", source["url"])
        assert cls.prometheus == cls.compose.url("prometheus")
        cls.demo_prometheus = cls.start_plain_demo()
        for prometheus in [cls.prometheus, cls.demo_prometheus]:
            cls.machine.wait_for_ok(f"{prometheus}/-/ready")

    @classmethod
    def start_plain_demo(cls):
        demo, prometheus = free_address(), free_address()
        command = [FRESHROUTE, "demo", "--pace", PACE, "--http", demo]
        cls.machine.start("demo", command, {"NATS_SERVER_BIN": NATS_SERVER})
        config = yaml.safe_load(cls.config.read_text())
        [job] = config["scrape_configs"]
        job["static_configs"] = [{"targets": [demo]}]
        del job["authorization"]
        file = cls.config.with_name("demo.yml")
        file.write_text(yaml.safe_dump(config))
        flags = [f"--config.file={file}", f"--web.listen-address={prometheus}"]
        cls.machine.start("demo-prometheus", [shutil.which("prometheus"), *flags])
        return f"http://{prometheus}"

    def expect(self, query, *values):
        self.machine.wait_until(
            f"{query} is {values}",
            lambda: (found := tuple(ask(self.prometheus, query))) != values and f"it is {found}",
        )

    def test_1_both_instances_are_scraped_and_see_each_other(self):
        run(["promtool", "check", "config", self.config], check=True, stdout=DEVNULL)
        self.expect('up{job="freshroute"}', 1, 1)
        self.expect("freshroute_instances", 2, 2)

    def test_2_either_instance_shows_the_fleet_to_the_trial_token_alone(self):
        token = (ROOT / "deploy/compose/trial-token").read_text().strip()
        for url in map(self.compose.url, INSTANCES):
            self.assertEqual(get(f"{url}/")[0], 200)
            self.assertEqual(get(f"{url}/metrics/all")[0], 401)
            self.assertIn('fleet="demo"', get(f"{url}/metrics/all", token)[1])

    def test_3_every_query_has_data(self):
        self.machine.wait_until("all have data", lambda: queries_without_data(self.prometheus))

    def test_4_every_query_has_data_from_a_plain_demo(self):
        self.machine.wait_until("all have data", lambda: queries_without_data(self.demo_prometheus))
        self.machine.stop("demo-prometheus")
        self.machine.stop("demo")

    def test_5_the_rules_run_and_none_fires(self):
        [group] = json.loads(get(f"{self.prometheus}/api/v1/rules")[1])["data"]["groups"]
        self.assertEqual([rule["health"] for rule in group["rules"]], ["ok"] * len(RULES))
        self.expect("freshroute:fleets:ownerless", 0)
        self.assertEqual(ask(self.prometheus, 'ALERTS{alertstate="firing"}'), [])

    def test_6_the_first_refused_plan_fires_an_alert(self):
        # By hand, since `freshroute publish` would not send a faulty plan.
        broker = urlsplit(self.compose.url("nats"))
        with socket.create_connection((broker.hostname, broker.port), timeout=5) as connection:
            connection.sendall(b"CONNECT {}\r\nPUB freshroute.in.demo.plan 1\r\n{\r\nPING\r\n")
            with connection.makefile() as answers:
                self.assertIn("PONG\n", answers)
        self.expect('ALERTS{alertname="FreshroutePlanRefused", alertstate="firing"}', 1)
        self.expect("sum(freshroute_rejections_total)", 1)

    def test_7_the_fleet_is_ownerless_without_the_broker(self):
        self.machine.stop("fleet")
        self.machine.stop("nats")
        self.expect("freshroute:fleets:ownerless", 1)
        self.expect('count(ALERTS{alertname="FreshrouteNotConnected"})', 2)

    def test_8_grafana_finds_the_dashboard(self):
        self.compose.mount("grafana")
        file = self.compose.path("grafana", "/etc/grafana/provisioning/dashboards/freshroute.yml")
        [provider] = yaml.safe_load(file.read_text())["providers"]
        variables = self.compose.services["grafana"]["environment"]
        home = self.compose.path("grafana", variables["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
        self.assertTrue(home.is_file())
        self.assertEqual(str(home.parent), provider["options"]["path"])


class Names(unittest.TestCase):
    def test_every_metric_is_one_that_the_service_declares(self):
        # A query that falls back on zero has data even if its metric is misspelt.
        declared = (ROOT / "src/service/telemetry/mod.rs").read_text()
        for query in [*QUERIES, *(rule["expr"] for rule in RULES)]:
            for name in re.findall(r"freshroute_(\w+)", query):
                self.assertTrue(f'"{name.removesuffix("_bucket")}"' in declared, name)

    def test_every_alert_is_tested_both_firing_and_quiet(self):
        tested = {
            (check["alertname"], bool(check["exp_alerts"]))
            for test in read_yaml("tests/deploy/alerts.test.yml")["tests"]
            for check in test["alert_rule_test"]
        }
        alerts = [rule["alert"] for rule in RULES if "alert" in rule]
        self.assertEqual(tested, {(it, fires) for it in alerts for fires in [True, False]})
