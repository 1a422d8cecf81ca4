"""The version, which Cargo.toml sets."""

from epicore._base import engine

VERSION: str = engine.version()
