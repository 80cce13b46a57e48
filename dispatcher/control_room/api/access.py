"""Says who may look and who may act: tokens, roles, and the names under which the server is reached."""

import hmac
import ipaddress
import socket
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from msgspec import Meta, Struct

from airport.errors import BeltwiseError
from airport.tables.toml_file import read_toml
from dispatcher.control_room.actions.requests import plain_name

Role = Literal["viewer", "operator", "handler"]

SHORTEST_TOKEN = 16
USUAL_PORTS = {"http": 80, "https": 443}


class Token(Struct, frozen=True, forbid_unknown_fields=True):
    """One entry of the tokens file. A handler's `name` is their label in the shifts of their `terminal`.

    With a `company`, it sees and changes only that company's flights and people.
    """

    name: Annotated[str, Meta(min_length=1, max_length=200)]
    role: Role
    token: str
    terminal: str | None = None
    company: Annotated[str, Meta(min_length=1, max_length=200)] | None = None

    def __post_init__(self) -> None:
        plain_name(self.name)
        if len(self.token) < SHORTEST_TOKEN or not all("!" <= letter <= "~" for letter in self.token):
            raise ValueError(f"a token needs {SHORTEST_TOKEN} or more ASCII characters, and no space")
        if self.terminal is not None and self.role != "handler":
            raise ValueError("only a handler's token can be held to one `terminal`")


class TokenFile(Struct, frozen=True, forbid_unknown_fields=True):
    """The file that `--tokens` names."""

    tokens: Annotated[tuple[Token, ...], Meta(min_length=1)]
    version: Literal[1] = 1

    def __post_init__(self) -> None:
        if max(Counter(entry.token for entry in self.tokens).values()) > 1:
            raise ValueError("two entries have the same token")


class Visitor(NamedTuple):
    """The sender of a request. Without tokens, they have no name."""

    name: str | None
    role: Role
    terminal: str | None = None
    company: str | None = None


class Address(NamedTuple):
    """A host's name in lower case, with a port if one was given."""

    name: str
    port: int | None = None

    @classmethod
    def of(cls, text: str) -> "Address | None":
        """Reads NAME, NAME:PORT or an origin such as https://NAME, and returns None for anything else."""
        try:
            parts = urlsplit(text if "://" in text else f"//{text}")
            port = parts.port or USUAL_PORTS.get(parts.scheme)
        except ValueError:
            return None
        return cls(parts.hostname, port) if parts.hostname and not parts.path and "@" not in text else None


@dataclass(frozen=True)
class Access:
    """The tokens and names of one server. With no tokens, whoever is on this machine is an operator."""

    tokens: tuple[Token, ...] = ()
    public: frozenset[Address] = frozenset()  # a proxy may answer under these too
    own_names: frozenset[str] = frozenset()

    @classmethod
    def of(cls, host: str, token_file: Path | None, public_names: Sequence[str] = ()) -> Self:
        """Builds it from the command line's flags, and refuses to let others in without tokens."""
        if token_file is None:
            if public_names or not is_loopback(host):
                what = "--allow-host" if is_loopback(host) else f"--host {host or repr(host)}"
                raise BeltwiseError(f"{what} opens the control room to others, so it needs --tokens FILE")
            return cls()
        return cls(
            read_toml(token_file, TokenFile).tokens,
            frozenset(map(_public_address, public_names)),
            frozenset({host.lower(), socket.gethostname().lower()}),
        )

    def visitor(self, token: str | None) -> Visitor | None:
        """Returns whose token this is, or None if it is nobody's."""
        if not self.tokens:
            return Visitor(None, "operator")
        given = (token or "").encode(errors="replace")
        matches = [entry for entry in self.tokens if hmac.compare_digest(entry.token.encode(), given)]
        return next((Visitor(it.name, it.role, it.terminal, it.company) for it in matches), None)

    def answers_to(self, name: str, own_address: str) -> bool:
        """Says whether a request for this host name is meant for this server."""
        return self.is_own(name, own_address) or any(name == address.name for address in self.public)

    def is_own(self, name: str, own_address: str) -> bool:
        """Says whether the name is one of this machine's."""
        return is_loopback(name) or name in self.own_names or name == own_address

    def is_public(self, origin: Address) -> bool:
        """Says whether `--allow-host` names this origin, with its port or with none."""
        return not self.public.isdisjoint({origin, Address(origin.name)})

    def check_terminals(self, served: Sequence[str]) -> None:
        """Refuses a handler's token that could show the tasks of a namesake in another terminal."""
        for number, token in enumerate(self.tokens, 1):
            if token.role == "handler" and token.terminal is None and len(served) > 1:
                raise BeltwiseError(
                    f"--tokens: entry {number} is a handler's, and needs a `terminal`: {' or '.join(served)}"
                )


def is_loopback(host: str) -> bool:
    """Says whether only this machine can reach the address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _public_address(text: str) -> Address:
    """Reads one value of `--allow-host`."""
    bare_ipv6 = text.count(":") > 1 and "[" not in text
    if "/" not in text and (address := Address.of(f"[{text}]" if bare_ipv6 else text)):
        return address
    raise BeltwiseError(f"--allow-host can't be {text!r}: give NAME or NAME:PORT")
