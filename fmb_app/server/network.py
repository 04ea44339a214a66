"""This computer's addresses, found without sending anything."""

import socket
from ipaddress import ip_address

EVERYWHERE = ("0.0.0.0", "::")


def local_addresses() -> list[str]:
    """Return the IPv4 addresses at which other computers may reach this one."""
    import psutil

    up = {name for name, status in psutil.net_if_stats().items() if status.isup}
    found = [
        ip_address(each.address)
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if name in up and each.family == socket.AF_INET
    ]
    return [str(each) for each in found if not (each.is_loopback or each.is_link_local)]


def greeting(address: str, port: int, base_path: str) -> str:
    """Say where to open a server that listens on `address`."""

    def url(host: str) -> str:
        path = base_path.strip("/")
        return f"http://{f'[{host}]' if ':' in host else host}:{port}{'/' * bool(path)}{path}"

    if address not in EVERYWHERE:
        private = address == "localhost" or address.startswith("127.") or address == "::1"
        lines = [f"{'On this computer' if private else 'Students open'}: {url(address)}"]
    else:
        others = " or ".join(map(url, local_addresses()))
        lines = [
            f"On this computer: {url('localhost')}",
            f"Students open: {others}"
            if others
            else "Others cannot open it: join a network first.",
        ]
    return "\n  ".join(["FMB Explorer is running. Ctrl-C stops it.", *lines])
