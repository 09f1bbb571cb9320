"""The cache of compiled kernels."""

import os
import subprocess
import sys

SCRIPT = """
import mesodpd as dpd
print(dpd.analysis.radial_distribution(dpd.System.random(5, 3, "W", seed=1)))
"""


def test_damaged_machine_code_is_compiled_again(tmp_path):
    def run():
        variables = os.environ | {"MESODPD_CACHE": str(tmp_path)}
        command = [sys.executable, "-c", SCRIPT]
        return subprocess.run(command, env=variables, capture_output=True, check=True).stdout

    sound = run()
    damaged = {}
    for path in filter(lambda path: path.is_file(), tmp_path.rglob("*")):
        code = path.read_bytes()
        damaged[path] = code[:3000] + b"\xff" * 500 + code[3500:]
        path.write_bytes(damaged[path])
    assert damaged and run() == sound
    assert all(path.read_bytes() != code for path, code in damaged.items())
