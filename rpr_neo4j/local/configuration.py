"""Write what Neo4j reads as it starts: its settings, its first password and its plugins."""

import hashlib
import secrets
import shlex
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from rpr_neo4j.common.whole_files import write_whole
from rpr_neo4j.errors import InputError

HOST = "127.0.0.1"
USER = "neo4j"

_DEFAULTS = {
    "server.default_listen_address": HOST,
    "server.http.enabled": "false",
    "server.https.enabled": "false",
    "server.bolt.enabled": "true",
    "server.bolt.telemetry.enabled": "false",
    "server.directories.import": "import",
    "dbms.security.auth_enabled": "true",
    "dbms.usage_report.enabled": "false",
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
}
_OPENED_PACKAGES = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")
_HEAP_FLAGS = {"server.memory.heap.initial_size": "-Xms", "server.memory.heap.max_size": "-Xmx"}
_HASH_ROUNDS = 1024


def owner_settings(folder: Path) -> dict[str, str]:
    """Read the `name=value` lines that the owner keeps in `settings.conf`, if any."""
    file = folder / "settings.conf"
    lines = map(str.strip, file.read_text("utf-8").splitlines()) if file.exists() else ()
    settings = {}
    for line in lines:
        if line and not line.startswith("#"):
            name, equals, value = line.partition("=")
            if not equals:
                raise InputError(f"{file} has the line {line!r}. Write it as name=value.")
            settings[name.strip()] = value.strip()
    return settings


def write_settings(folder: Path, port: int, settings: Mapping[str, str]) -> None:
    """Write `neo4j.conf`: Bolt on loopback and nothing else, then the given settings."""
    address = f"{HOST}:{port}"
    bolt = {"server.bolt.listen_address": address, "server.bolt.advertised_address": address}
    lines = ["# Rewritten at every start. Put your own settings in ../settings.conf."]
    lines += [f"{name}={value}" for name, value in {**_DEFAULTS, **settings, **bolt}.items()]
    (folder / "conf").mkdir(exist_ok=True)
    write_whole(folder / "conf" / "neo4j.conf", "\n".join([*lines, ""]).encode())


def java_options(settings: Mapping[str, str]) -> list[str]:
    """Return the options that Neo4j's own launcher would give to Java for these settings."""
    return [
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED_PACKAGES),
        "--enable-native-access=ALL-UNNAMED",
        "-Djava.awt.headless=true",
        *(flag + settings[name] for name, flag in _HEAP_FLAGS.items() if name in settings),
        *shlex.split(settings.get("server.jvm.additional", "")),
    ]


def ensure_password(folder: Path) -> None:
    """Generate a password for a new database, and set it before Neo4j ever listens.

    This writes the file that `neo4j-admin dbms set-initial-password` does. That command
    would show the password in the list of processes.
    """
    file = folder / "password"
    if file.exists() and (folder / "data" / "databases").exists():
        return
    if not file.exists():
        write_whole(file, secrets.token_hex(16).encode())
    salt = secrets.token_bytes(32)
    digest = salt + file.read_bytes().strip()
    for _ in range(_HASH_ROUNDS):
        digest = hashlib.sha256(digest).digest()
    entry = f"{USER}:SHA-256,{digest.hex()},{salt.hex()},{_HASH_ROUNDS}:\n"
    (folder / "data" / "dbms").mkdir(parents=True, exist_ok=True)
    write_whole(folder / "data" / "dbms" / "auth.ini", entry.encode())


def install_plugins(folder: Path, jars: Iterable[Path]) -> list[Path]:
    """Replace the jars that the last start installed, and return all that Neo4j will load.

    Jars that the owner put in `plugins/` stay.
    """
    plugins = folder / "plugins"
    plugins.mkdir(exist_ok=True)
    for installed in plugins.glob("managed-*.jar"):
        installed.unlink()
    for number, jar in enumerate(jars):
        shutil.copyfile(jar, plugins / f"managed-{number}-{jar.name}")
    return sorted(plugins.glob("*.jar"))
