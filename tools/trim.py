"""Remove from this virtual environment the large parts of libraries that hull-monitor never runs.

`make install` runs it. `uv sync --reinstall` puts them back.
"""

import shutil
import sys
import sysconfig
from pathlib import Path

if sys.prefix == sys.base_prefix:
    sys.exit("run this with the Python of a virtual environment: .venv/bin/python tools/trim.py")

packages = Path(sysconfig.get_path("purelib"))
own_tests = [
    folder
    for library in ("h5py", "llvmlite", "numba", "numpy", "scipy")
    for folder in (packages / library).glob("**/tests")
]
# Of plotly, the pages need only the script. These are its classes for Python and for notebooks.
plotly = [packages / "plotly" / name for name in ("graph_objs", "labextension", "validators")]
for folder in (
    *own_tests,
    *plotly,
    Path(sys.prefix, "share/jupyter/labextensions/jupyterlab-plotly"),
):
    shutil.rmtree(folder, ignore_errors=True)
(packages / "plotly/package_data/widgetbundle.js").unlink(missing_ok=True)
