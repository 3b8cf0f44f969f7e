"""Sums a trace that REELMEND_TRACE wrote: how often each span ran, and its time without the spans inside it."""

import argparse
import json
from collections import Counter, defaultdict
from pathlib import Path
from typing import NotRequired, TypedDict


class Event(TypedDict):
    """An entry of Chrome's trace format. The phase is B where a span begins, and E where it ends."""

    ph: str
    name: str
    tid: int
    ts: float
    args: NotRequired[dict[str, str]]


def own_times(events: list[Event]) -> tuple[Counter[str], dict[str, float]]:
    """The calls and the seconds of each span, summed over the threads."""
    calls: Counter[str] = Counter()
    seconds: dict[str, float] = defaultdict(float)
    open_spans: dict[int, list[str]] = defaultdict(list)
    last_microsecond: dict[int, float] = {}
    for event in events:
        if event["ph"] not in ("B", "E"):
            continue
        thread, now = event["tid"], event["ts"]
        stack = open_spans[thread]
        if stack:
            seconds[stack[-1]] += (now - last_microsecond[thread]) / 1e6
        last_microsecond[thread] = now
        if event["ph"] == "B":
            args = event.get("args", {})
            which = (args.get("operation") or args.get("stage", "")).strip('"')
            stack.append(f"{event['name']} {which}".strip())
            calls[stack[-1]] += 1
        else:
            stack.pop()
    return calls, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", type=Path)
    calls, seconds = own_times(json.loads(parser.parse_args().trace.read_bytes()))
    print(f"{'span':24}{'calls':>8}{'seconds':>10}")
    for name in sorted(seconds, key=lambda name: -seconds[name]):
        print(f"{name:24}{calls[name]:8}{seconds[name]:10.2f}")


if __name__ == "__main__":
    main()
