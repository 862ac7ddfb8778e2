"""Put scrapes into a Prometheus at given times, without waiting for those times."""

import subprocess

from tests.parts import Prometheus, program


def prometheus_with(folder, scrapes):
    """`scrapes` are texts by their times, in order. It is not started yet."""
    prometheus = Prometheus(folder, "")
    prometheus.arguments.append("--storage.tsdb.retention.time=100y")
    with (folder / "scrapes.txt").open("w") as file:
        for time, text in scrapes.items():
            file.writelines(f"{line} {time}\n" for line in text.splitlines() if line[0] != "#")
        file.write("# EOF\n")
    loading = ["tsdb", "create-blocks-from", "openmetrics", file.name, folder / "data"]
    subprocess.run([program("promtool"), *loading], check=True, capture_output=True)
    return prometheus
