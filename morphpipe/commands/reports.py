"""Runs in words: the summary of one frame or many, and where hardware and golden model differ."""

from typing import Any

from ..running.results import Result
from ..running.targets import target_named
from .console import counted

__all__ = ["add_up", "disagreement", "summary"]


def add_up(total: dict[str, Any], report: dict[str, Any]) -> dict[str, Any]:
    """`total` with one more frame's report. Counts are summed, and what varies becomes None."""
    if not total:
        return report | {"frames": 1}
    merged = {key: value if value == report.get(key) else None for key, value in total.items()}
    merged |= {key: total[key] + report[key] for key in ("pixels", "passes", "cycles")}
    merged["overrun"] = total["overrun"] or report["overrun"]
    fresh = [name for name in report["host_steps"] if name not in total["host_steps"]]
    return merged | {"host_steps": total["host_steps"] + fresh, "frames": total["frames"] + 1}


def summary(report: dict[str, Any]) -> str:
    """A report of one frame, or from `add_up`, for people."""
    size = f"{report['width']}x{report['height']}" if report["width"] and report["height"] else ""
    if "frames" in report:
        size = f"{counted(report['frames'], 'frame')} of {size or 'several sizes'}"
    target = target_named(report["on"])
    if not target.is_hardware:
        lines = [f"{size} on {target.title}"]
    elif not report["passes"]:
        lines = [f"{size} on the host alone, with no pass: {', '.join(report['host_steps'])}"]
    else:
        where = [target.title]
        where += [f"core {report['core']}"] * bool(report["core"] and not target.is_circuit)
        where += [f"{counted(report['lanes'], 'pixel')} a clock"] if report["lanes"] else []
        lines = [f"{size} on {', '.join(where)}"]
        lines += [f"{key}: {report[key]}" for key in ("passes", "cycles", "mismatches")]
        if report["host_steps"]:
            lines.append(f"host steps: {', '.join(report['host_steps'])}")
    if report.get("failed"):
        lines.append(f"left out: {report['failed']}")
    return "\n".join(lines)


def faulty_output(result: Result) -> tuple[str, Result]:
    """The name and result of the first output that differs from the golden model's."""
    return next((name, output) for name, output in result.outputs.items() if not output.agrees)


def disagreement(result: Result) -> str:
    """The first pixel, or else the first counter, that differs from the golden model's."""
    name, output = faulty_output(result)
    report, of = output.report, f" of {name}" * (output is not result)
    if not report["mismatches"]:
        wrong = report["wrong_counters"][0]
        return (
            f"the hardware's {wrong['counter']} counter gives {wrong['hardware']} "
            f"and the golden model {wrong['golden']}"
        )
    row, column = report["first_mismatch"]
    got, wanted = (x[row, column].astype(int).tolist() for x in (output.image, output.golden))
    place = f"row {row}, column {column}{of}"
    return f"the hardware gives {got} and the golden model {wanted} at {place}"
