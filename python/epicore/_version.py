"""The version, which Cargo.toml sets."""

from epicore import _core

VERSION: str = _core.version()
