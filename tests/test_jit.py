import os
import subprocess
import sys

SCRIPT = """
from monitor.jit import kernel

@kernel
def cube(x):
    return x**3

print(cube(2.0))
"""


def run(folder, **environment):
    script = folder / "script.py"
    if not script.exists():
        script.write_text(SCRIPT)
    command = [sys.executable, script]
    return subprocess.check_output(command, env=os.environ | environment, text=True).strip()


def test_a_truncated_cache_costs_only_time(tmp_path):
    assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) == "8.0"
    files = list(tmp_path.rglob("*.nb?"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:20])
    assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) == "8.0"


def test_nowhere_to_cache_costs_only_time(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    assert run(tmp_path, **nowhere) == "8.0"


def test_a_change_to_a_part_in_another_file_is_compiled(tmp_path):
    (tmp_path / "middle.py").write_text(
        "from monitor.jit import inline\nimport part\n"
        "@inline\ndef twice(x): return 2 * part.power(x)"
    )
    (tmp_path / "script.py").write_text(
        "from middle import twice\n" + SCRIPT.replace("x**3", "twice(x)")
    )
    for power, result in ((3, "16.0"), (4, "32.0")):
        part = f"from monitor.jit import inline\n@inline\ndef power(x): return x**{power}"
        (tmp_path / "part.py").write_text(part)
        assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path), PYTHONDONTWRITEBYTECODE="1") == result
