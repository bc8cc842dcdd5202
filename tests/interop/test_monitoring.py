"""/metrics as Prometheus's own parser reads it, held against the samples in deploy/monitoring and the manual."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import requests
import yaml
from prometheus_client.openmetrics.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[2]
# The server here has no certificate.
ONLY_WITH_TLS = {"tgix_tls_certificate_expiry_timestamp_seconds": set()}
ADDED_BY_PROMETHEUS = {"instance", "job"}


@pytest.fixture(scope="module")
def labels_by_metric(server) -> dict[str, set[str]]:
    """A metric with labels appears with its first count, so there is a request before the scrape."""
    form = {"grant_type": "password", "client_id": "admin-cli", "username": "admin", "password": "wrong"}
    requests.post(f"{server.url}/realms/master/protocol/openid-connect/token", form, timeout=30)
    reply = requests.get(f"{server.url}/metrics", timeout=30)
    assert reply.headers["Content-Type"].startswith("application/openmetrics-text")
    samples = [sample for family in text_string_to_metric_families(reply.text) for sample in family.samples]
    return {sample.name: set(sample.labels) for sample in samples} | ONLY_WITH_TLS


def sample_queries() -> list[str]:
    groups = yaml.safe_load((ROOT / "deploy/monitoring/alerts.yml").read_text())["groups"]
    panels = json.loads((ROOT / "deploy/monitoring/dashboard.json").read_text())["panels"]
    rules = [rule for group in groups for rule in group["rules"]]
    return [query["expr"] for query in rules + [target for panel in panels for target in panel["targets"]]]


def test_the_samples_use_only_metrics_and_labels_that_exist(labels_by_metric):
    ours = [query for query in sample_queries() if "tgix_" in query]
    assert ours
    for query in ours:
        metrics = set(re.findall(r"tgix_\w+", query))
        assert metrics <= labels_by_metric.keys(), query
        grouped = re.findall(r"\w+", " ".join(re.findall(r"by \((.*?)\)", query)))
        matched = re.findall(r'(\w+)[=!][=~]?"', query)
        labels = ADDED_BY_PROMETHEUS.union(*(labels_by_metric[metric] for metric in metrics))
        assert {*grouped, *matched} <= labels, query


def test_the_manual_lists_every_metric_and_no_other(labels_by_metric):
    listed = set(re.findall(r"`(tgix_\w+)`", (ROOT / "docs/operations.md").read_text()))
    assert listed == {re.sub(r"_(bucket|count|sum)$", "", name) for name in labels_by_metric}


MINUTES = 45
# Each series of a busy, healthy node: its first value, and what it grows by in a second.
HEALTHY = {
    'up{job="tgix-idp"': (1, 0),
    "tgix_database_up{": (1, 0),
    "tgix_database_connections_in_use{": (2, 0),
    "tgix_database_connections_limit{": (10, 0),
    "tgix_http_requests_in_progress{": (3, 0),
    'tgix_events_total{type="LOGIN"': (0, 20),
    'tgix_events_total{type="LOGIN_ERROR"': (0, 1),
    'tgix_http_requests_total{status="200"': (0, 100),
    'tgix_http_requests_total{status="503"': (0, 0),
    "tgix_http_requests_shed_total{": (0, 0),
    'tgix_http_request_duration_seconds_bucket{route="/token",le="0.5"': (0, 100),
    'tgix_http_request_duration_seconds_bucket{route="/token",le="5"': (0, 100),
    'tgix_http_request_duration_seconds_bucket{route="/token",le="+Inf"': (0, 100),
    "tgix_outbox_messages{": (0, 0),
    "tgix_tls_certificate_expiry_timestamp_seconds{": (90 * 86400, 0),
}
FAULTS = {
    "TgixNodeDown": {'up{job="tgix-idp"': (0, 0)},
    "TgixNoNodeReady TgixDatabaseDown": {"tgix_database_up{": (0, 0)},
    "TgixDatabaseConnectionsFull": {"tgix_database_connections_in_use{": (10, 0)},
    "TgixCommitsStalled": {'tgix_events_total{type="LOGIN"': (9, 0), 'tgix_events_total{type="LOGIN_ERROR"': (9, 0)},
    "TgixServerErrors": {'tgix_http_requests_total{status="503"': (0, 5)},
    "TgixOverloaded": {"tgix_http_requests_shed_total{": (0, 1)},
    "TgixSlowTokens": {'tgix_http_request_duration_seconds_bucket{route="/token",le="0.5"': (0, 50)},
    "TgixFailedLogins": {'tgix_events_total{type="LOGIN_ERROR"': (0, 9)},
    "TgixOutboxStuck": {"tgix_outbox_messages{": (500, 0)},
    "TgixCertificateExpiring": {"tgix_tls_certificate_expiry_timestamp_seconds{": (86400, 0)},
}


def scenario(seconds, fault, firing):
    def series(name, start, rate):
        labels = name + ("" if name.endswith("{") else ",") + 'instance="node"}'
        return {"series": labels, "values": f"{start}+{rate * seconds}x{MINUTES * 60 // seconds}"}

    expected = [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in firing]
    ever = f'group by (alertname) (max_over_time(ALERTS{{alertstate="firing"}}[{MINUTES}m]))'
    return {
        "interval": f"{seconds}s",
        "input_series": [series(name, *course) for name, course in (HEALTHY | fault).items()],
        "promql_expr_test": [{"expr": ever, "eval_time": f"{MINUTES}m", "exp_samples": expected}],
    }


@pytest.mark.parametrize("seconds", [15, 60])
def test_each_alert_fires_for_its_own_fault_and_none_on_a_healthy_node(seconds, tmp_path):
    rules = ROOT / "deploy/monitoring/alerts.yml"
    alerts = {rule["alert"] for group in yaml.safe_load(rules.read_text())["groups"] for rule in group["rules"]}
    assert alerts == {name for names in FAULTS for name in names.split()}
    tests = [scenario(seconds, fault, names.split()) for names, fault in ({"": {}} | FAULTS).items()]
    # Out of step with the scrapes, as a real server's rules are.
    (tmp_path / "test.yml").write_text(
        yaml.safe_dump({"rule_files": [str(rules)], "evaluation_interval": "37s", "tests": tests})
    )
    done = subprocess.run(["promtool", "test", "rules", tmp_path / "test.yml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
