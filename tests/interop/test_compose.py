"""The Compose file, as far as it can be held to the manual without a Docker engine."""

import ipaddress
import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
MANUAL = (ROOT / "docs/install.md").read_text().split("## Docker Compose")[1].split("\n## ")[0]


def test_the_manual_trusts_the_address_that_a_hosts_proxy_arrives_from():
    [network] = COMPOSE["networks"]["default"]["ipam"]["config"]
    assert ipaddress.ip_address(network["gateway"]) in ipaddress.ip_network(network["subnet"])
    assert f"TGIX_TRUSTED_PROXY={network['gateway']}`" in MANUAL


def test_each_setting_that_the_manual_offers_is_passed_on():
    service = COMPOSE["services"]["idp"]
    assert set(re.findall(r"TGIX_\w+", MANUAL)) <= service["environment"].keys()
    assert any(volume.startswith("${TGIX_OUTBOUND_CA") and volume.endswith(":ro") for volume in service["volumes"])
