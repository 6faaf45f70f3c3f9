"""A master and two workers in network namespaces, with one link cut mid-solve. Needs root."""

import os
import subprocess

import pytest

from tests.support import PROGRAM, assert_slow_optimum, reached_phase_2


def ip(*words):
    subprocess.run(["ip", *words], check=True)


@pytest.fixture
def hosts():
    """The master's namespace, then two more, each on its own link to it."""
    hub, *spokes = names = [f"coco-dw-{os.getpid()}-{number}" for number in range(3)]
    try:
        for name in names:
            ip("netns", "add", name)
        for n, spoke in enumerate(spokes, start=1):
            ip(
                "-n",
                hub,
                "link",
                "add",
                f"link{n}",
                "type",
                "veth",
                "peer",
                "uplink",
                "netns",
                spoke,
            )
            for name, device, host in ((hub, f"link{n}", 1), (spoke, "uplink", 2)):
                ip("-n", name, "address", "add", f"10.77.{n}.{host}/24", "dev", device)
                ip("-n", name, "link", "set", device, "up")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], check=False)


def test_a_cut_link_does_not_cost_the_optimum(hosts, cluster):
    def start(host, *words):
        return cluster.spawn(
            ["ip", "netns", "exec", host, *PROGRAM, *words, "--key", "cluster.key"]
        )

    kept, cut_off = (
        start(hosts[n], "worker", "--connect", f"tcp://10.77.{n}.1:5555") for n in (1, 2)
    )
    flags = ["--classic", "--workers", 2, "--json", "result.json", "--listen", "tcp://0.0.0.0:5555"]
    master = reached_phase_2(start(hosts[0], "solve", "slow.dat", *flags))
    ip("-n", hosts[2], "link", "set", "uplink", "down")

    print(output := master.ends_with(0))
    assert f":{cut_off.pid} was lost" in output
    assert_slow_optimum()
    kept.ends_with(0)
    assert "the master is gone" in cut_off.ends_with(1)
