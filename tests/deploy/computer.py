"""A Debian computer in a scratch folder, on which the commands of docs/deployment.md run.

Paths move into the folder, and ports to free ones on loopback. A command with a path that cannot be
moved is refused before it runs, and only the programs in `_TOOLS` can be found. apt, pip, useradd,
systemctl, docker and the editor have stand-ins. As root, each program runs as a user of its own.
"""

import os
import pwd
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from numba.core.caching import _CacheLocator

from tests.fleet import DEPLOY, password
from tests.parts import BIN, ROOT, Process, free_port, program, until

_TOOLS = (
    "cat", "chmod", "chown", "cp", "createdb", "createuser", "curl", "date", "env", "install", "ls",
    "mkdir", "mktemp", "mosquitto_passwd", "mv", "openssl", "pg_dump", "pg_restore", "promtool",
    "psql", "rm", "sed", "setpriv", "tail", "test",
)  # fmt: skip
_PACKAGES = {"python3-venv", "mosquitto", "prometheus", "openssl", "curl", "postgresql"}
_DEBIAN_UNITS = Path("/lib/systemd/system")
_IS_ROOT = os.geteuid() == 0
_PORTS = 1883, 1884, 8883, 9090, 9464, 9465


def commands_by_heading(page):
    sections, commands = {}, None
    for text, language, block in re.findall(r"(?s)(.*?)(?:```(\w*)\n(.*?)```|\Z)", page):
        for heading in re.findall(r"(?m)^#+ (.*)", text):
            commands = sections.setdefault(heading, [])
        assert language == "sh" or not block, f"this block would not be run: {block}"
        commands += [block.replace("\\\n", "").splitlines()] if block else []
    return sections


def _postgres_tool(name):
    debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")))[-1:]
    return Path(program("initdb", *debian)).resolve().with_name(name)


class Computer:
    def __init__(self, side):
        self.side, self.ports = side, {port: free_port() for port in (*_PORTS, 5432)}
        self.root = Path(tempfile.mkdtemp(prefix=f"hull-{side}-"))
        self.root.chmod(0o755)
        self.project = self.root / "project"
        # Each user that exists here, and the account that plays it.
        self._users, self._packages, self._running, self.enabled = {}, set(), {}, set()
        self.edit = None
        for folder in ("bin", "tmp", "etc/systemd/system", "usr/local/bin", "var/lib", "project"):
            (self.root / folder).mkdir(parents=True)
        (self.root / "tmp").chmod(0o1777)
        (self.root / "variables").touch()
        for name in _TOOLS:
            is_postgres = name.startswith(("create", "pg_", "psql"))
            (self.root / "bin" / name).symlink_to(
                _postgres_tool(name) if is_postgres else program(name)
            )
        self._environment = {
            "PATH": f"{self.root}/usr/local/bin:{self.root}/bin",
            "HOME": str(self.root),
            "TMPDIR": f"{self.root}/tmp",
            "PGHOST": f"{self.root}/tmp",
            "PGPORT": str(self.ports[5432]),
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for name, process in self._running.items():
            process.stop(signal.SIGQUIT if name == "postgresql" else signal.SIGKILL)
        shutil.rmtree(self.root)

    def path(self, name):
        return self.root / name.lstrip("/")

    def logs(self):
        return "\n".join(
            f"{log}:\n{log.read_text()[-3000:]}" for log in self.root.glob("log/*/log")
        )

    def run(self, command):
        """Returns what it prints."""
        only = re.search(r"# (aboard|ashore)$", command)
        if only and (only[1] == "aboard") != (self.side == "ship"):
            return None
        name, *arguments = shlex.split(command, comments=True)
        if stand_in := getattr(self, f"_do_{Path(name).name}", None):
            return stand_in(*arguments) or ""
        if name == "mosquitto_passwd" and "-b" not in arguments:
            return self._bash(self._as_here(command), f"{password(arguments[-1])}\n" * 2)
        return self._bash(self._as_here(command))

    def _bash(self, command, typed=""):
        """Variables last from one command to the next."""
        variables = self.root / "variables"
        script = f"set -aeuo pipefail; . {variables}\n{command}\nexport -p >{variables}"
        ended = self._call([program("bash"), "-c", script], input=typed)
        assert "command not found" not in ended.stderr, (command, ended.stderr)
        return ended.stdout

    def _call(self, arguments, **options):
        options = {"env": self._environment, "cwd": self.project, "umask": 0o022} | options
        ended = subprocess.run(arguments, capture_output=True, text=True, timeout=200, **options)
        assert ended.returncode == 0, f"{arguments}\n{ended.stdout}{ended.stderr}\n{self.logs()}"
        return ended

    def _moved(self, text):
        text = re.sub(r"(?m)^\s*#(?!!| url_file).*\n", "", text)
        text = re.sub(r"(?<![\w.}/])(?=/(etc|var|opt|usr/local)/)", str(self.root), text)
        text = re.sub(r"0\.0\.0\.0(?=:946[45])|(?<=listener 8883 )0\.0\.0\.0", "127.0.0.1", text)
        ports = "|".join(map(str, _PORTS))
        text = re.sub(
            rf"(:|listener )({ports})\b", lambda m: f"{m[1]}{self.ports[int(m[2])]}", text
        )
        known = rf"{self.root}/|/usr/s?bin/(prometheus|mosquitto) |(?<=#!)/bin/sh|/CN=|://+"
        unmoved = re.search(r"(?<![\w.}+])/|\.\.|~|0\.0\.0\.0", re.sub(known, "x", text))
        assert not unmoved, f"this reaches outside the scratch folder or loopback: {text}"
        hosts = set(re.findall(r"https?://([^:/\s]+)", text))
        assert hosts <= {"localhost", "127.0.0.1"}, f"this reaches beyond loopback: {text}"
        return text

    def _as_here(self, command):
        def owner(found):
            account = self._users[found[2]]
            return f"{found[1]}{account.pw_gid if found[1] == ' -g ' else account.pw_uid}"

        command = re.sub(r"( -[og] |chown (?:-R )?)(\w+)", owner, self._moved(command))
        return re.sub(
            r"runuser -u (\w+) -- (\S+)", lambda m: shlex.join(self._as(m[1], m[2])), command
        )

    def _as(self, user, name):
        account = self._users[user]
        if not _IS_ROOT:
            return ["env", f"PGUSER={user}", name]
        change = [f"--reuid={account.pw_uid}", f"--regid={account.pw_gid}", "--clear-groups"]
        if name.endswith("/hullmon"):  # the tests' Python may lie in root's home
            allowed = self._call(["setpriv", "--dump"]).stdout
            right = "dac_read_search" if "dac_read_search" in allowed else "dac_override"
            change += [f"--inh-caps=+{right}", f"--ambient-caps=+{right}"]
        return ["env", f"PGUSER={user}", "setpriv", *change, name]

    def _add_user(self, name, played_by, *folders):
        self._users[name] = pwd.getpwnam(played_by) if _IS_ROOT else pwd.getpwuid(os.getuid())
        for folder in folders:
            self._give(name, self.path(folder))

    def _give(self, user, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for path in (folder, *folder.rglob("*")):
            os.chown(path, self._users[user].pw_uid, self._users[user].pw_gid)

    def copy_project(self):
        """With Prometheus's intervals at a second. deploy/hullmon has to wait for its user."""
        own = shutil.copytree(DEPLOY, self.project / "deploy")
        (own / self.side / "compose.yaml").unlink()
        shutil.rmtree(own / ("shore" if self.side == "ship" else "ship"))
        for path in {*own.glob(f"{self.side}/*"), *own.glob("*/*.conf")}:
            text = self._moved(path.read_text())
            path.write_text(re.sub(r"(interval|timeout): \w+", r"\1: 1s", text))
        (own / "hullmon").unlink()

    def _do_useradd(self, *arguments):
        assert arguments == ("--system", "--home", "/var/lib/hull-monitor", "hullmon")
        self._add_user("hullmon", "nobody")
        (self.project / "deploy/hullmon").write_text(
            self._as_here((DEPLOY / "hullmon").read_text())
        )

    def _do_apt(self, verb, *arguments):
        assert verb in ("update", "install")
        packages = set(arguments) - {"--no-install-recommends"}
        assert packages <= _PACKAGES
        self._packages |= packages
        if "mosquitto" in packages:
            self._add_user("mosquitto", "mosquitto", "/var/lib/mosquitto")
            self.path("/etc/mosquitto/certs").mkdir(parents=True)
        if "prometheus" in packages:
            # It recommends the node exporter, which listens on every interface.
            assert "--no-install-recommends" in arguments
            self._add_user("prometheus", "prometheus", "/var/lib/prometheus/metrics2")
            self.path("/etc/prometheus").mkdir()
            self.path("/etc/prometheus/prometheus.yml").touch()
            self._start("prometheus")  # as Debian does
        if "postgresql" in packages:
            self._install_postgres()

    def _install_postgres(self):
        """As in Debian, a role is open only to the user of the same name, so root has none."""
        self._add_user("postgres", "postgres", "/var/lib/postgresql")
        data = self.path("/var/lib/postgresql")
        options = ["-N", "-U", "postgres", "-E", "UTF8", "--no-locale", data]
        self._call([*self._as("postgres", str(_postgres_tool("initdb"))), *options])
        (data / "pg_hba.conf").write_text("local all all peer map=played\n")
        (data / "pg_ident.conf").write_text(
            "".join(f"played {self._users[u].pw_name} {u}\n" for u in ("postgres", "hullmon"))
        )
        place = ["-D", data, "-h", "", "-k", self.path("/tmp"), "-F"]
        self._spawn("postgresql", [*self._as("postgres", str(_postgres_tool("postgres"))), *place])
        until(lambda: "ready to accept" in self._running["postgresql"].log, "PostgreSQL")

    def _do_python3(self, *arguments):
        assert arguments == ("-m", "venv", "/opt/hull-monitor") and "python3-venv" in self._packages
        self.path("/opt/hull-monitor/bin").mkdir(parents=True)

    def _do_pip(self, *arguments):
        """The kernels come compiled, which saves half a minute."""
        assert arguments == ("install", ".")
        shutil.copy(BIN / "hullmon", self.path("/opt/hull-monitor/bin/hullmon"))
        for compiled in (ROOT / "monitor").glob("**/__pycache__/*.nb[ic]"):
            name = _CacheLocator.get_suitable_cache_subpath(str(compiled.parent))
            (folder := self.path("/var/cache/hull-monitor") / name).mkdir(
                parents=True, exist_ok=True
            )
            shutil.copy(compiled, folder)

    def _do_editor(self, *files):
        self.edit(*map(self.path, files))

    def _do_docker(self, tool, flag, file, *arguments):
        """`up` only runs the health check, against the service that systemctl has started."""
        assert (tool, flag) == ("compose", "-f")
        service = yaml.safe_load((ROOT / file).read_text())["services"]["hullmon"]
        if arguments == ("up", "-d"):
            return self.check_health(service)
        assert arguments[:4] == ("exec", "-T", "hullmon", "hullmon")
        mounted = [volume.split(":")[1] for volume in service["volumes"]]
        assert all(each.startswith(tuple(mounted)) for each in arguments if each[0] == "/")
        return self.run(shlex.join(arguments[3:]))

    def check_health(self, service):
        *start, script = service["healthcheck"]["test"]
        assert start == ["CMD", "python", "-c"]
        (port,) = re.findall(r'"127\.0\.0\.1:(\d+)"', script)
        self._call([sys.executable, "-c", script.replace(port, str(self.ports[int(port)]))])

    def add_container_users(self):
        self._users |= {"9464": self._users["hullmon"], "1883": self._users["mosquitto"]}

    def _do_systemctl(self, verb, *arguments):
        assert verb in ("daemon-reload", "enable", "start", "stop", "restart", "reload")
        for name in (each for each in arguments if each != "--now"):
            unit = self._unit(name.removesuffix(".timer"))
            if verb == "enable":
                self.enabled.add(name)
            if name == "grafana-server":
                assert unit["Environment"] == ["GF_SERVER_HTTP_ADDR=127.0.0.1"]
            elif name.endswith(".timer"):
                assert self.path(f"/etc/systemd/system/{name}").exists()
            elif verb == "reload":
                self._running[name].process.send_signal(signal.SIGHUP)
            else:
                if verb in ("stop", "restart") and name in self._running:
                    assert self._running.pop(name).stop() == 0, self.logs()
                if verb in ("start", "restart") or "--now" in arguments:
                    self._start(name)

    def _unit(self, name):
        """Each key's values. An empty one clears those before it."""
        own, unit = self.path(f"/etc/systemd/system/{name}.service"), {}
        files = [_DEBIAN_UNITS / own.name if name in self._packages else own]
        files = files * (name != "grafana-server") + sorted(own.parent.glob(f"{own.name}.d/*.conf"))
        for key, value in (p for f in files for p in re.findall(r"(?m)^(\w+)=(.*)", f.read_text())):
            unit[key] = [*unit.get(key, []), value] if value else []
        return unit

    def _start(self, name):
        unit = self._unit(name)
        ((line,), (user,)) = unit["ExecStart"], unit.get("User", [None])
        if name == "mosquitto":
            line = self._moved(line)
        first, *arguments = shlex.split(line.replace("$ARGS", ""))
        if name == "prometheus":
            assert f"--web.listen-address=127.0.0.1:{self.ports[9090]}" in arguments
            assert any(each.startswith("--storage.tsdb.retention.size=") for each in arguments)
            # Debian has these two built in.
            arguments.append(f"--config.file={self.path('/etc/prometheus/prometheus.yml')}")
            arguments.append(f"--storage.tsdb.path={self.path('/var/lib/prometheus/metrics2')}")
        for key, parent in (("StateDirectory", "/var/lib"), ("CacheDirectory", "/var/cache")):
            for folder in unit.get(key, []):
                if not (self.path(parent) / folder).exists() or key == "CacheDirectory":
                    self._give(user, self.path(parent) / folder)
        arguments = [*(self._as(user, first) if user else [first]), *arguments]
        variables = dict(each.split("=", 1) for each in unit.get("Environment", []))
        options = {"cwd": self.root, "umask": int(unit.get("UMask", ["022"])[0], 8)}
        if unit.get("Type") == ["oneshot"]:
            self._call(arguments, env=self._environment | variables, **options)
        elif unit.get("Type") == ["notify"]:
            self._spawn_until_ready(name, arguments, variables, **options)
        else:
            self._spawn(name, arguments, variables, **options)

    def _spawn_until_ready(self, name, arguments, variables, **options):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notices:
            notices.bind("")
            notices.setblocking(False)
            variables["NOTIFY_SOCKET"] = f"@{notices.getsockname()[1:].decode()}"
            process = self._spawn(name, arguments, variables, **options)

            def is_ready():
                assert process.poll() is None, self.logs()
                try:
                    return notices.recv(99) == b"READY=1"
                except BlockingIOError:
                    return False

            until(is_ready, name, 120)

    def _spawn(self, name, arguments, variables=None, **options):
        assert name not in self._running
        self._running[name] = started = Process(self.root / "log" / name, arguments)
        started.start(env=self._environment | (variables or {}), **({"cwd": self.root} | options))
        return started.process
