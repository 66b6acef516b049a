#!/usr/bin/env python3
"""Asks `surety serve` whether a miner's executor is eligible.

    python3 eligible.py http://127.0.0.1:8787 EXECUTOR_UUID HOTKEY_OR_H160 [CONTRACT]

Exits with 0 if it is, 1 if it is not, and 2 if there is no answer to trust.
"""

import http.client
import json
import sys
import urllib.error
import urllib.parse
import urllib.request


class NoAnswer(Exception):
    """The server failed or is stale. That says nothing of the miner: keep your last decision, and ask again."""


def eligibility(server, executor_uuid, miner, contract=None):
    """Returns (True, None) or (False, why). Anyone can deposit on a UUID, so name the miner that runs it."""
    query = {"executorUuid": executor_uuid, "miner": miner}
    if contract:
        query["contract"] = contract
    url = f"{server.rstrip('/')}/v1/ranking/executors?{urllib.parse.urlencode(query)}"
    try:
        with urllib.request.urlopen(url, timeout=10) as response:
            answer = json.load(response)
        if answer["meta"]["stale"]:
            raise NoAnswer(f"the index is stale ({answer['meta']['staleReason']})")
        rows = answer["data"]
        if any(row["eligible"] for row in rows):
            return True, None
        return False, rows[0]["message"] if rows else "The miner has no such executor."
    except urllib.error.HTTPError as error:
        raise NoAnswer(f"HTTP {error.code}: {error.read(1000)!r}") from error
    except (OSError, http.client.HTTPException, ValueError, KeyError, TypeError) as error:
        raise NoAnswer(repr(error)) from error


def main(arguments):
    if len(arguments) not in (3, 4):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        eligible, why = eligibility(*arguments)
    except NoAnswer as error:
        print(f"No answer: {error}", file=sys.stderr)
        return 2
    print("Eligible." if eligible else f"Not eligible. {why}")
    return 0 if eligible else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
