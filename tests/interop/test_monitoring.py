"""/metrics as Prometheus's own parser reads it, held against the samples in deploy/monitoring and the manual."""

import json
import re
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
