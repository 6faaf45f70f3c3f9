"""workers/launch-ssh.sh against a real sshd on loopback. Needs root."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.support import COCO2, ROOT, free_port, saved_result, wait_until


@pytest.fixture
def launch(cluster):
    here, port = Path.cwd(), free_port()
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", name], check=True)
    Path("/run/sshd").mkdir(exist_ok=True)
    Path("sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {here}/host\nAuthorizedKeysFile {here}/user.pub\n"
        "StrictModes no\nPasswordAuthentication no\nPidFile none\n"
    )
    Path("known_hosts").write_text(f"[127.0.0.1]:{port} {Path('host.pub').read_text()}")
    Path("ssh_config").write_text(
        f"HostName 127.0.0.1\nPort {port}\nIdentityFile {here}/user\n"
        f"UserKnownHostsFile {here}/known_hosts\n"
    )
    sshd = shutil.which("sshd") or "/usr/sbin/sshd"
    cluster.spawn([sshd, "-D", "-e", "-f", here / "sshd_config"]).wait_for("listening")

    program = here / "it's $(a) program"
    program.symlink_to(Path(sys.executable).with_name("coco-dw"))
    Path("hosts").write_bytes(b"# two hosts\r\nfirst\r\n\r\nsecond # the last")
    environment = os.environ | {"COCO_DW": str(program), "SSH_CONFIG": "ssh_config"}
    command = [ROOT / "workers/launch-ssh.sh", "hosts", cluster.address, "cluster.key"]
    return lambda *flags: cluster.spawn([*command, *flags], env=environment)


def test_workers_started_over_ssh_solve_the_plan(cluster, launch):
    launcher = launch()
    cluster.master(file=COCO2).ends_with(0)
    assert saved_result()["objective"] == pytest.approx(420535)
    assert launcher.ends_with(0).count("PHASE_3") == 2


def test_ending_the_script_ends_the_workers(cluster, launch):
    def workers():
        return [
            p
            for p in psutil.process_iter(["cmdline"])
            if cluster.address in (p.info["cmdline"] or [])
        ]

    launcher = launch("--stay")
    wait_until(lambda: launcher.output.count("Looking for the master") == 2)
    launcher.kill()
    launcher.wait()
    assert wait_until(lambda: not workers(), seconds=10)
