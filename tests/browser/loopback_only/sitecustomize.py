"""Keeps a Python process on loopback. On PYTHONPATH, it covers a server and all its workers."""

import sys

import curl_cffi

LOOPBACK = ("127.0.0.1", "localhost", "::1", None)


def refuse_other_hosts(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if host not in LOOPBACK:
        raise OSError(f"only loopback may be reached, and not {host}")


def refuse_curl(*_, **__):
    raise OSError("curl may not be used")


sys.addaudithook(refuse_other_hosts)
curl_cffi.Curl.perform = curl_cffi.AsyncCurl.add_handle = refuse_curl
