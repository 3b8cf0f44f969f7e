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


def alone(events: list[Event]) -> float:
    """The seconds in which no two threads were making a node. Work that is parallel inside one node counts too."""
    depths: Counter[int] = Counter()
    seconds, last = 0.0, None
    for event in sorted((it for it in events if it["ph"] in ("B", "E")), key=lambda it: it["ts"]):
        if last is not None and sum(depth > 0 for depth in depths.values()) < 2:
            seconds += (event["ts"] - last) / 1e6
        last = event["ts"]
        if event["name"] == "node":
            depths[event["tid"]] += 1 if event["ph"] == "B" else -1
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", type=Path)
    events: list[Event] = json.loads(parser.parse_args().trace.read_bytes())
    calls, seconds = own_times(events)
    print(f"No two nodes were being made for {alone(events):.2f} s.")
    print(f"{'span':24}{'calls':>8}{'seconds':>10}")
    for name in sorted(seconds, key=lambda name: -seconds[name]):
        print(f"{name:24}{calls[name]:8}{seconds[name]:10.2f}")


if __name__ == "__main__":
    main()
