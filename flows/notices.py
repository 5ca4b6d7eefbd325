"""Tells the webhook how each scheduled run ended."""

import json
import logging
import os
import time
import urllib.request
from datetime import date
from typing import Any

from ..schemas.config import Config, Schedule
from ..schemas.errors import InputError
from ..schemas.outcome import RunResult
from .artifacts import headlines

log = logging.getLogger("prefect.lgdflow")


def webhook_url(schedule: Schedule) -> str | None:
    """Return the webhook's URL, or `None` if the schedule has no webhook.

    A setting that begins with `$` names an environment variable, which must hold an http or https
    URL.
    """
    if schedule.webhook is None or not schedule.webhook.startswith("$"):
        return schedule.webhook
    url = os.environ.get(schedule.webhook[1:], "")
    if not url.startswith(("http://", "https://")):
        raise InputError(f"schedule.webhook: {schedule.webhook} does not hold an http or https URL")
    return url


def notify_success(config: Config, result: RunResult, *, new: bool) -> None:
    """Tell the webhook that a month has a published run, and send its headline figures.

    `new` is false if the month already had that run, and was not run again.
    """
    more = headlines(result) | {"report": str(result.report), "warnings": len(result.warnings)}
    text = "the run is published." if new else "the month already has a run, which stays."
    notify(config, result.as_of, "succeeded", text, more | {"new": new})


def notify(
    config: Config, month: date, status: str, text: str, more: dict[str, Any] | None = None
) -> None:
    """Post a month's status to the webhook as JSON, if a webhook is configured.

    The post is tried up to three times. A failure is logged without the URL, and does not affect
    the run.
    """
    notice = {
        "bank": config.bank,
        "as_of": str(month),
        "status": status,
        "text": f"lgdflow {month:%Y-%m}: {text}",
    }
    body, headers = json.dumps(notice | (more or {})).encode(), {"Content-Type": "application/json"}
    for attempt in range(3 if config.schedule.webhook else 0):
        time.sleep(2 * attempt)
        try:
            request = urllib.request.Request(webhook_url(config.schedule) or "", body, headers)
            with urllib.request.urlopen(request, timeout=20):
                return
        except Exception as error:
            log.warning("The webhook failed with %s.", type(error).__name__)
